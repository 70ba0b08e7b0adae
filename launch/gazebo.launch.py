"""A robot with a lidar in Gazebo. Its true pose stands in for a localiser."""

from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown
from launch_ros.actions import Node

from ipolicy_ros._ros.launching import Launch, config_file, describe
from launch import Action, LaunchDescription


def actions(launch: Launch) -> list[Action]:
    windows = [] if launch.flag("gui") else ["-s", "--headless-rendering"]
    gazebo = ExecuteProcess(
        cmd=["gz", "sim", "-r", *windows, launch.given["world"]],
        output="screen",
        on_exit=Shutdown(),
    )
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        namespace=launch.given["namespace"],
        parameters=[{"config_file": config_file("gazebo_bridge.yaml")}],
    )
    return [gazebo, bridge, *launch.stack(), *launch.map_server()]


def generate_launch_description() -> LaunchDescription:
    world = config_file("gazebo.sdf")
    return describe(
        actions,
        DeclareLaunchArgument("gui", default_value="true", description="Show Gazebo's window."),
        DeclareLaunchArgument("world", default_value=world, description="The world file."),
        map=config_file("gazebo.yaml"),
        params_file=config_file("gazebo_params.yaml"),
        use_sim_time="true",
        rviz="true",
    )
