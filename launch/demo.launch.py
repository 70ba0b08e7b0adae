"""The built-in simulator and RViz. Its own namespace keeps its commands from a real robot."""

from ipolicy_ros._ros.launching import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(
        lambda launch: [launch.node("sim"), *launch.stack()],
        simulated=True,
        namespace="demo",
        rviz="true",
    )
