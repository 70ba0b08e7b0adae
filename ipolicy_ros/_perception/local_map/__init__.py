"""What is occupied and what is free around the robot."""
