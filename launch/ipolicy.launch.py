"""The planner, the controller and the costmap, for a robot that is already running."""

from ipolicy_ros._ros.launching import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(lambda launch: launch.stack() + launch.map_server())
