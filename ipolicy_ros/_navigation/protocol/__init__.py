"""What the planner and the controllers tell each other."""
