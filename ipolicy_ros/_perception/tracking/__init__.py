"""Whatever moves."""
