"""A small simulator, and the whole stack run against it without ROS."""
