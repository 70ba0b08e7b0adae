"""What one of Nav2's parameter files says besides the robot, by our parameters' names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._model.checks import shown
from .._util.yaml_text import Leaf
from .nav2_sections import COSTMAPS, Section, is_true, names_in, section_of

_TOPIC = re.compile(r"/?[A-Za-z]\w*(/[A-Za-z]\w*)*", re.ASCII)
_OWN_NAMESPACE = re.compile(r"^/?<robot_namespace>/")  # Nav2's launch files fill it in.
_ANY_HEADING = "3.15"  # radians of tolerance
# Our parameter for each kind of source, as the costmaps and the collision monitor name it.
_PARAMETERS = {
    "LaserScan": "scan_topics",
    "scan": "scan_topics",
    "PointCloud2": "cloud_topics",
    "pointcloud": "cloud_topics",
    "range": "range_topics",
}
_ZONE_ACTIONS = "stop", "slowdown", "limit"  # Our own stop rule stands for "approach".


class Note(NamedTuple):
    """Of something in a file that is not used. Setting `parameter` answers it, if there is one."""

    parameter: str
    text: str


@dataclass
class Nav2Settings:
    """The `values` are unchecked."""

    values: dict[str, Any] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


class _Source(NamedTuple):
    name: str
    parameter: str  # ours, for that kind of sensor
    topic: Any  # as the file has it
    marks: bool = True


def read_nav2_settings(leaves: list[Leaf]) -> Nav2Settings:
    settings = Nav2Settings(_plain_values(leaves))
    _read_odometry(leaves, settings)
    _read_sensors(leaves, settings)
    _read_filters(leaves, settings)
    settings.notes += _zone_notes(section_of(leaves, "collision_monitor"))
    return settings


def _plain_values(leaves: list[Leaf]) -> dict[str, Any]:
    """Those that Nav2 and we have under one name."""
    controller = section_of(leaves, "controller_server")
    goal = _first_plugin(controller, "goal_checker_plugin", "goal_checker")
    progress = _first_plugin(controller, "progress_checker_plugin", "progress_checker")
    planner = _first_plugin(section_of(leaves, "planner_server"), "planner_plugin", "GridBased")
    follower = section_of(leaves, "waypoint_follower")
    pause = _first_plugin(follower, "waypoint_task_executor_plugin", "wait_at_waypoint")
    if "PositionGoalChecker" in str(goal.get(("plugin",))):
        goal["yaw_goal_tolerance",] = _ANY_HEADING
    if not is_true(pause.get(("enabled",), "true")):
        pause["waypoint_pause_duration",] = "0"
    places = [
        (goal, "xy_goal_tolerance"),
        (goal, "yaw_goal_tolerance"),
        (progress, "movement_time_allowance"),
        (planner, "allow_unknown"),
        (follower, "stop_on_failure"),
        (pause, "waypoint_pause_duration"),
        (section_of(leaves, "global_costmap"), "global_frame"),
        # The last of these that a command passes through decides what the base gets.
        (controller, "enable_stamped_cmd_vel"),
        (section_of(leaves, "velocity_smoother"), "enable_stamped_cmd_vel"),
        (section_of(leaves, "collision_monitor"), "enable_stamped_cmd_vel"),
    ]
    values = {name: section[name,] for section, name in places if (name,) in section}
    if ("tolerance",) in planner:
        values["planner_tolerance"] = planner["tolerance",]
    return values


def _first_plugin(server: Section, key: str, usual: str) -> Section:
    """A server lists its plugins under `key`, or under its plural. The usual one comes first."""
    listed = names_in(server.get((f"{key}s",), server.get((key,)))) or [usual]
    name = usual if usual in listed else listed[0]
    return {keys[1:]: value for keys, value in server.items() if keys[:1] == (name,)}


def _read_odometry(leaves: list[Leaf], settings: Nav2Settings) -> None:
    for node in ("velocity_smoother", "bt_navigator", "controller_server"):
        stated = section_of(leaves, node).get(("odom_topic",), "odom")
        topic = _topic(stated, "odom")
        if not topic:
            settings.notes.append(_unused(_Source(f"{node}'s odometry", "odom_topic", stated)))
        elif topic != "odom":
            settings.values["odom_topic"] = topic


def _read_sensors(leaves: list[Leaf], settings: Nav2Settings) -> None:
    """The lidars of the first costmap that has any are used.

    A cloud or a sonar is only named: which heights are obstacles must be chosen with it.
    """
    costmaps = [list(_layer_sources(section_of(leaves, name))) for name in COSTMAPS]
    lidars = next(filter(None, map(_lidars_among, costmaps)), [])
    marking = list(dict.fromkeys(topic for topic, marks in lidars if marks))
    clearing = list(dict.fromkeys(topic for topic, _ in lidars if topic not in marking))
    if lidars and marking != ["scan"]:
        settings.values["scan_topics"] = " ".join(marking) or "none"
    if clearing:
        settings.values["clearing_scan_topics"] = " ".join(clearing)
    used = [*marking, *clearing] or ["scan"]
    monitor = _monitor_sources(section_of(leaves, "collision_monitor"))
    unused = {
        (source.parameter, str(source.topic)): source
        for source in (*monitor, *costmaps[1], *costmaps[0])
        if source.parameter != "scan_topics" or _topic(source.topic, "scan") not in used
    }
    settings.notes += map(_unused, unused.values())


def _lidars_among(sources: list[_Source]) -> list[tuple[str, bool]]:
    """The topic of each, and whether it marks."""
    lidars = (one for one in sources if one.parameter == "scan_topics")
    return [(topic, one.marks) for one in lidars if (topic := _topic(one.topic, "scan"))]


def _layer_sources(costmap: Section) -> Iterator[_Source]:
    for layer in _enabled_layers(costmap):
        for topic in names_in(costmap.get((layer, "topics"))):  # of a range layer
            yield _Source(f"{layer}'s sensor", "range_topics", topic)
        for name in names_in(costmap.get((layer, "observation_sources"))):
            kind = str(costmap.get((layer, name, "data_type"), "LaserScan"))
            topic = costmap.get((layer, name, "topic"), name)
            marks = is_true(costmap.get((layer, name, "marking"), "true"))
            yield _Source(f"{layer}'s source {name}", _PARAMETERS.get(kind, ""), topic, marks)


def _monitor_sources(monitor: Section) -> Iterator[_Source]:
    for name in names_in(monitor.get(("observation_sources",))):
        if is_true(monitor.get((name, "enabled"), "true")):
            parameter = _PARAMETERS.get(str(monitor.get((name, "type"), "scan")), "")
            topic = monitor.get((name, "topic"), "scan")
            yield _Source(f"collision_monitor's source {name}", parameter, topic)


def _read_filters(leaves: list[Leaf], settings: Nav2Settings) -> None:
    """The masks hold whenever they are published, so a filter need not be enabled."""
    topics = []
    for costmap in (section_of(leaves, name) for name in COSTMAPS):
        for keys, stated in costmap.items():
            if keys[1:] != ("filter_info_topic",):
                continue
            if topic := _topic(stated, ""):
                topics.append(topic)
            else:
                settings.notes.append(_unused(_Source(keys[0], "filter_info_topic", stated)))
    if topics:
        settings.values["filter_info_topic"] = " ".join(dict.fromkeys(topics))


def _zone_notes(monitor: Section) -> Iterator[Note]:
    for name in names_in(monitor.get(("polygons",))):
        is_enabled = is_true(monitor.get((name, "enabled"), "true"))
        if is_enabled and monitor.get((name, "action_type")) in _ZONE_ACTIONS:
            yield Note(
                "",
                f"collision_monitor's zone {name} is not used. To keep it, run that server "
                "behind our cmd_vel_topic.",
            )


def _enabled_layers(costmap: Section) -> list[str]:
    layers = names_in(costmap.get(("plugins",))) or sorted({keys[0] for keys in costmap if keys})
    return [layer for layer in layers if is_true(costmap.get((layer, "enabled"), "true"))]


def _unused(source: _Source) -> Note:
    remedy = f"Give its topic in {source.parameter}."
    if not source.parameter:
        remedy = "Only scans, clouds and ranges can be."
    return Note(source.parameter, f"{source.name}, on {shown(source.topic)}, is not used. {remedy}")


def _topic(value: Any, usual: str) -> str:
    """Empty for a placeholder. The usual name stays relative, so that it works in a namespace."""
    name = _OWN_NAMESPACE.sub("", value) if isinstance(value, str) else ""
    if not _TOPIC.fullmatch(name):
        return ""
    return usual if name == f"/{usual}" else name
