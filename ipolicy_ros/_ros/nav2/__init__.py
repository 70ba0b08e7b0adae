"""What Nav2's clients call, on the planner node. Its modules need nav2_msgs.

The messages' fields differ from release to release, so each is set only where it exists.
"""
