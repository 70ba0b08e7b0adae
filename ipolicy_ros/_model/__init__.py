"""Geometry, goals, the robot, and how it can move."""
