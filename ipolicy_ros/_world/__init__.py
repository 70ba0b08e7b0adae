"""What is given: geometry, maps, the robot and its goal. Nothing here knows of planners."""
