"""A car in Gazebo, in a street with a gap and a bay. The arguments are gazebo.launch.py's."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription

from ipolicy_ros._ros.launching import config_file
from ipolicy_ros._simulation.simulator import STREET_MAP
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    defaults = {
        "world": config_file("gazebo_car.sdf"),
        "map": str(STREET_MAP),
        "params_file": config_file("gazebo_car_params.yaml"),
    }
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, default_value=one) for name, one in defaults.items()),
            IncludeLaunchDescription(str(Path(__file__).with_name("gazebo.launch.py"))),
        ]
    )
