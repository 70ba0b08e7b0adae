"""The built-in simulator and RViz. Its own namespace keeps its commands from a real robot."""

from ipolicy_ros._ros.launching import Launch, describe
from ipolicy_ros._simulation.simulator import DEMO_PEOPLE
from launch import Action, LaunchDescription


def actions(launch: Launch) -> list[Action]:
    if not any(launch.given[name] for name in ("map", "start", "obstacles", "params_file")):
        launch = launch.but(obstacles=DEMO_PEOPLE)
    return [launch.node("sim"), *launch.stack()]


def generate_launch_description() -> LaunchDescription:
    return describe(actions, simulated=True, namespace="demo", rviz="true")
