"""The planner node, without ROS."""
