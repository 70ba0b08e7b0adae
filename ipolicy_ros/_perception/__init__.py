"""From sensors' readings to where the robot is, and what is around it."""
