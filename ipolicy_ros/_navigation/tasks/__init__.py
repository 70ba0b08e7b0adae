"""What a robot can be asked to do, and how far it has got."""
