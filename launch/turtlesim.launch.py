"""The turtle drives to RViz's goals, around the obstacles of a map."""

from launch_ros.actions import Node

from ipolicy_ros._ros.launching import Launch, config_file, describe
from launch import LaunchDescription


def actions(launch: Launch) -> list[Node]:
    namespace = launch.given["namespace"]
    turtle = Node(package="turtlesim", executable="turtlesim_node", namespace=namespace)
    return [turtle, launch.node("turtlesim"), *launch.stack(), *launch.map_server()]


def generate_launch_description() -> LaunchDescription:
    return describe(
        actions,
        map=config_file("turtlesim.yaml"),
        params_file=config_file("turtlesim_params.yaml"),
        cmd_vel_topic="turtle1/cmd_vel",
        rviz="true",
    )
