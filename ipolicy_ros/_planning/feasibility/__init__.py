"""Where a robot can arrive, leave and get to at all."""
