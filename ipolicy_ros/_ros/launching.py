"""What the launch files share. Every node parameter is also a launch argument."""

import copy
import os
from collections.abc import Callable, Collection, Iterator
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

from .._errors import ParameterError
from .._io.robot_file import PRESETS, suggestion
from .._model.checks import flag
from .._navigation.params_file import NodeName, ParamsFile
from .._navigation.settings import (
    CONTROLLER,
    COSTMAP,
    MAP,
    NAMES,
    PLANNER,
    RVIZ,
    SIM,
    SIMULATED_TOPICS,
    declarations,
)
from .io.topics import HEARTBEAT, POLICY, REPORTS

_PACKAGE = "ipolicy_ros"
_STACK = PLANNER, CONTROLLER, COSTMAP
_ARGUMENTS = {
    "namespace": ("", "The robot's namespace."),
    "params_file": ("", "A parameter file of ours or Nav2's. Launch arguments override it."),
    "map": ("", "A map file to serve, until another node publishes a map."),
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
    """Makes the actions of one launch, from its arguments. Raises ParameterError.

    `typed` are the names of those that are not left to their defaults.
    """

    def __init__(self, context: Any, typed: Collection[str]) -> None:
        self.given: dict[str, str] = dict(context.launch_configurations)
        self.given["yaml_filename"] = self.given["map"]
        self._typed = typed
        self._started: list[NodeName] = []  # by this one and by all its copies
        self._names_a_robot = bool(self.given["robot"])
        self._file = ParamsFile(name) if (name := self.given["params_file"]) else None
        if self._file is not None and self._file.is_nav2:
            self._names_a_robot |= "robot" in self._file.names_for(self._name(PLANNER))
            if not self._names_a_robot:
                self.given["robot"] = self._file.path

    def flag(self, name: str) -> bool:
        return flag(name, self.given[name] or "false")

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
        overrides: dict[str, Any] = {
            one.name: ParameterValue(given[one.name], value_type=str)
            for one in declarations(role)
            if given.get(one.name)
        }
        if "use_sim_time" in self._typed:  # Its default must not override a file.
            overrides["use_sim_time"] = self.flag("use_sim_time")
        name = self._name(role)
        self._started.append(name)
        # ROS refuses some files that Nav2's own launch files would have filled in first.
        file = self._file
        files = [file.path] if file and (not file.is_nav2 or file.names_for(name)) else []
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
            parameters=[*files, *filter(None, [overrides])],
            remappings=remappings,
            additional_env={"OPENBLAS_NUM_THREADS": "1"},  # Its idle threads spin.
            output="screen",
        )

    def warnings(self) -> list[str]:
        """Of the settings that none of the nodes that were made will use."""
        taken = {one.name for node in self._started for one in declarations(node.role)}
        unused = [name for name in NAMES if name in self._typed and name not in taken]
        texts = [f"{name} is not used, as no node that is started here has it." for name in unused]
        return texts + ([] if self._file is None else self._file_warnings(self._file))

    def _file_warnings(self, file: ParamsFile) -> list[str]:
        # The planner and the controller may share a file, and run on two computers.
        elsewhere = {node._replace(role=role) for node in self._started for role in _STACK}
        nodes = {*self._started, *elsewhere}
        texts = file.misplaced(nodes)
        if file.is_nav2 and self.given["robot"] != file.path:
            texts.append(
                f"The limits and the shape in params_file {file.path} are not used, as robot is "
                "given too. Leave that out to use them."
            )
        if not (file.is_nav2 or any(map(file.names_for, nodes))):
            text = (
                f"params_file {file.path} sets nothing for {self._name(PLANNER)} or its "
                "controller, and is not Nav2's. Put its keys under `/**: ros__parameters:`, or "
                "leave it out."
            )
            if not self._names_a_robot:  # Or the default robot would drive in its place.
                raise ParameterError(text)
            texts.append(text)
        return texts

    def _name(self, role: str) -> NodeName:
        namespace = self.given["namespace"]
        pushed = "" if namespace.startswith("/") else self.given.get("ros_namespace", "")
        return NodeName(f"{pushed}/{namespace}", role)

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

    known = [*arguments, *(one.name for one in more)]
    typed: set[str] = set()

    def note_typed(context: Any) -> None:
        typed.clear()
        typed.update(name for name, value in context.launch_configurations.items() if value)
        typed.update(defaults)

    def start(context: Any) -> list[Any]:
        launch = Launch(context, typed)
        made = actions(launch.for_our_simulator() if simulated else launch)
        for text in (*_unknown_arguments(context, known), *launch.warnings()):
            get_logger(_PACKAGE).warning(text)
        return made

    first = OpaqueFunction(function=note_typed)
    return LaunchDescription([first, *declared, *more, OpaqueFunction(function=start)])


def _unknown_arguments(context: Any, known: list[str]) -> Iterator[str]:
    """All from the command line. One of a file that includes ours must look like a slip."""
    on_command_line = {word.partition(":=")[0] for word in context.argv}
    for name in sorted(context.launch_configurations.keys() - set(known)):
        hint = suggestion(name, known)
        if hint or name in on_command_line:
            yield f"The launch argument {name} is none of ours, so we do not use it.{hint}"
