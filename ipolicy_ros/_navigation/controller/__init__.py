"""The controller node, without ROS."""
