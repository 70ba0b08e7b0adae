"""From each sensor's readings to observations, placed in time and space."""
