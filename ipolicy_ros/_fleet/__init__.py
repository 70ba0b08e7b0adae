"""Robots that give way to each other, with no central node."""
