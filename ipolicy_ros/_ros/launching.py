"""What the launch files share. Every node parameter is also a launch argument."""

import copy
import os
from collections.abc import Callable
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

from .._navigation.settings import (
    CONTROLLER,
    COSTMAP,
    MAP,
    PLANNER,
    RVIZ,
    SIM,
    SIMULATED_TOPICS,
    declarations,
)
from .._world.robot_file import PRESETS
from .topics import HEARTBEAT, POLICY, REPORTS

_PACKAGE = "ipolicy_ros"
_STACK = PLANNER, CONTROLLER, COSTMAP
_ARGUMENTS = {
    "namespace": ("", "The robot's namespace."),
    "params_file": ("", "A parameter file. Launch arguments override it."),
    "map": ("", "A map file to serve. Leave it out if a map server or SLAM runs."),
    "use_sim_time": ("false", "Follow /clock."),
    "rviz": ("false", "Start RViz."),
    "nodes": (" ".join(_STACK), "The nodes to start on this computer."),
    "planner_namespace": ("", "The namespace of a shared planner, if it is not the robot's."),
    "cmd_vel_topic": ("cmd_vel", "Where the base listens."),
    "global_tf": ("false", "The robot has a namespace, but its transforms are on /tf."),
}
_TF = [("/tf", "tf"), ("/tf_static", "tf_static")]  # As in Nav2, each namespace has its own tree.


def config_file(name: str) -> str:
    return os.path.join(get_package_share_directory(_PACKAGE), "config", name)


class Launch:
    """Makes the actions of one launch, from its arguments."""

    def __init__(self, context: Any) -> None:
        self.given: dict[str, str] = dict(context.launch_configurations)
        self.given["yaml_filename"] = self.given["map"]

    def flag(self, name: str) -> bool:
        return self.given[name].lower() in ("true", "1")

    def but(self, **given: str) -> "Launch":
        """The same launch with some other arguments."""
        other = copy.copy(self)
        other.given = self.given | given
        return other

    def for_our_simulator(self) -> "Launch":
        if self.given["robot"] in ("", *PRESETS):
            return self
        return self.but(
            **{name: self.given[name] or usual for name, usual in SIMULATED_TOPICS.items()}
        )

    def stack(self) -> list[Any]:
        """The planner, the controller and the costmap; and RViz if it is wanted."""
        roles = self.given["nodes"].split()
        if unknown := set(roles) - set(_STACK):
            raise ValueError(f"nodes names {', '.join(unknown)}. Choose from {' '.join(_STACK)}.")
        return [*map(self.node, roles), *self._rviz()]

    def map_server(self) -> list[Any]:
        return [self.node(MAP)] if self.given["map"] else []

    def node(self, role: str) -> Any:
        given = self.given
        # As text, since launch refuses a footprint's nested lists. The node reads any spelling.
        overrides = {
            one.name: ParameterValue(given[one.name], value_type=str)
            for one in declarations(role)
            if given.get(one.name)
        }
        files = [os.path.expanduser(given["params_file"])] if given["params_file"] else []
        if files and not os.path.isfile(files[0]):  # launch would go on with the default robot.
            raise ValueError(f"params_file {files[0]} does not exist. Check the path.")
        remappings = [*self._tf(), ("cmd_vel", given["cmd_vel_topic"])]
        if given["odom_topic"]:  # for the nodes without that parameter
            remappings.append(("odom", given["odom_topic"]))
        if shared := given["planner_namespace"]:
            prefix = "/" + shared.strip("/")
            remappings += [(t, f"{prefix.rstrip('/')}/{t}") for t in (POLICY, HEARTBEAT, REPORTS)]
        return Node(
            package=_PACKAGE,
            executable=f"ipolicy_{role}",
            namespace=given["namespace"],
            parameters=[*files, {**overrides, "use_sim_time": self.flag("use_sim_time")}],
            remappings=remappings,
            additional_env={"OPENBLAS_NUM_THREADS": "1"},  # Its idle threads spin.
            output="screen",
        )

    def _tf(self) -> list[tuple[str, str]]:
        return [] if self.flag("global_tf") else _TF

    def _rviz(self) -> list[Any]:
        if not self.flag("rviz"):
            return []
        if "rviz2" not in get_packages_with_prefixes():
            return [LogInfo(msg="RViz is not installed. Install rviz2, or pass rviz:=false.")]
        return [self.node(RVIZ)]


def describe(
    actions: Callable[[Launch], list[Any]], *more: Any, simulated: bool = False, **defaults: str
) -> Any:
    """A launch description. `more` are further arguments, and `defaults` replace the usual ones."""
    arguments = dict(_ARGUMENTS)
    for role in (PLANNER, CONTROLLER, SIM) if simulated else (PLANNER, CONTROLLER):
        arguments |= {one.name: ("", one.help) for one in declarations(role)}
    arguments.pop("yaml_filename", None)  # It goes by `map`, as in Nav2.
    declared = [
        DeclareLaunchArgument(name, default_value=defaults.get(name, default), description=text)
        for name, (default, text) in arguments.items()
    ]

    def start(context: Any) -> list[Any]:
        launch = Launch(context)
        return actions(launch.for_our_simulator() if simulated else launch)

    return LaunchDescription([*declared, *more, OpaqueFunction(function=start)])
