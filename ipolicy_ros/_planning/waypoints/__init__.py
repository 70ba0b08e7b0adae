"""A way through waypoints, as one policy for each leg."""
