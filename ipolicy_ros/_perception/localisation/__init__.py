"""The robot's pose and velocity."""
