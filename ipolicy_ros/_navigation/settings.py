"""Every node parameter, declared once."""

import dataclasses
import os
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from .._control.follower import LAWS
from .._errors import ParameterError
from .._io.nav2_settings import Nav2Settings, Note
from .._io.robot_file import (
    PRESETS,
    ROBOT_KEYS,
    check_robot_value,
    describe_robot,
    robot_from,
    robot_values,
)
from .._model.checks import flag, number, one_of, shown
from .._model.geometry import Pose
from .._model.robot import Robot, refuse_car
from .._perception.sensors.cloud import Heights
from .._perception.sensors.stream import SensorKind
from .._planning.path.path_planner import PathOptions
from .._planning.schemes import SCHEMES
from .tasks.task import Approach

ROBOT_HELP = {
    "max_vel_x": "Top speed, in m/s.",
    "max_vel_theta": "Top turn rate, in rad/s.",
    "min_vel_x": "Least speed, in m/s: below 0 allows reverse, above 0 never stops on the way.",
    "acc_lim_x": "Acceleration and braking, in m/s^2. 0 is unlimited.",
    "acc_lim_theta": "Turning acceleration and braking, in rad/s^2. 0 is unlimited.",
    "robot_radius": "Radius of a round body about the axle's centre, in m.",
    "footprint": "Corners of the body in m, as a string: [[x, y], ...]. Overrides robot_radius.",
    "footprint_padding": "Gap to keep between body and obstacles, in m.",
    "wheel_separation": "Distance between the wheels, in m. 0 is no wheel-speed limit.",
    "max_wheel_speed": "Top ground speed of one wheel, in m/s. 0 is no wheel-speed limit.",
    "preferred_clearance": "Gap to obstacles that the robot likes, in m. 0 is pure minimum time. "
    "Unless set, it scales with the robot's width and speed.",
    "jerk_lim_x": "Change of acceleration, in m/s^3, unless safety needs more. 0 is unlimited.",
    "acc_lim_sideways": "Speed times turn rate, in m/s^2. 0 is unlimited.",
    "keep_side": "right or left gives the two directions of a corridor a lane each; or none.",
    "driving_style": "gentle turns and brakes with less than the base can, unless safety needs "
    "more, and brisk does not. auto is gentle for a robot with a jerk_lim_x.",
    "minimum_turning_radius": "In m, at the middle of the rear axle, for a base that steers like a "
    "car. 0 is a differential drive.",
    "reverse_penalty": "A metre in reverse costs at least this many at top speed. 1 is pure "
    "minimum time.",
}
PLANNER = "planner"
CONTROLLER = "controller"
SIM = "sim"
MAP = "map"
COSTMAP = "costmap"
RVIZ = "rviz"
_BOTH = (PLANNER, CONTROLLER)
_FROM_NAV2_FILES = (
    "enable_stamped_cmd_vel odom_topic scan_topics clearing_scan_topics filter_info_topic "
    "xy_goal_tolerance yaw_goal_tolerance allow_unknown movement_time_allowance stop_on_failure "
    "waypoint_pause_duration planner_tolerance"
).split()
ROS_OWN = {"use_sim_time", "qos_overrides", "start_type_description_service"}  # of any node
# The releases in which cmd_vel is a plain Twist: for the named robots' drivers, and for Nav2.
_UNSTAMPED_PRESETS = "humble", "iron"
_UNSTAMPED_NAV2 = "humble", "iron", "jazzy"
# A simulated robot keeps to these, whatever topics a Nav2 file names for the real one.
SIMULATED_TOPICS = {"odom_topic": "odom", "scan_topics": "auto"}
NAV2_SERVERS = (
    "navigate_to_pose navigate_through_poses follow_waypoints follow_path dock_robot spin backup "
    "drive_on_heading wait compute_path_to_pose compute_path_through_poses is_path_valid is_active"
).split()
_SHORTEST_APPROACH = 0.3  # metres
_SLAM_TOLERANCE = 5.0  # seconds. SLAM Toolbox's transform stalls while it draws the map.


def _setting(
    default: Any, nodes: tuple[str, ...], text: str, allowed: Any = None, fixed: bool = False
) -> Any:
    """`allowed` is a range of numbers or a list of words. A fixed one is read only at start."""
    about = {"nodes": nodes, "help": text, "allowed": allowed, "fixed": fixed}
    return field(default=default, metadata=about)


@dataclass(frozen=True)
class Settings:
    """Checked values. `robot_model` is what `robot` and the robot's parameters describe."""

    robot_model: Robot = PRESETS["generic"]
    # What the file that `robot` names holds, but is not used:
    notes: tuple[Note, ...] = field(default=(), compare=False)
    unread_keys: tuple[str, ...] = field(default=(), compare=False)
    robot: str = _setting(
        "generic",
        (*_BOTH, SIM, RVIZ),
        "A preset, or a parameter file of ours or Nav2's. It gives the defaults of the limits "
        "and the shape. Nav2's also gives those of its topics, tolerances and switches.",
        fixed=True,
    )
    global_frame: str = _setting(
        "map", (*_BOTH, SIM, MAP, COSTMAP, RVIZ), "The frame of the map.", fixed=True
    )
    transform_tolerance: float = _setting(
        0.5,
        _BOTH,
        "The age, in s, from which the localiser's transform is stale. Unless set, setting "
        f"allow_unknown makes it {_SLAM_TOLERANCE:g}.",
        (0.01, 3600),
    )
    correct_localiser: bool = _setting(
        True,
        _BOTH,
        "Correct the localiser's pose by the scans, and stop where they contradict the map.",
        fixed=True,
    )
    use_map: bool = _setting(
        True,
        _BOTH,
        "If false, drive by the sensors alone. Without a localiser, make global_frame odom.",
        fixed=True,
    )
    autostart_node: bool = _setting(
        True, _BOTH, "Configure and activate itself, as a lifecycle node.", fixed=True
    )
    left_to_others: str = _setting(
        "",
        (PLANNER,),
        "Nav2's actions and services, separated by spaces, that another server offers.",
        fixed=True,
    )
    pause_topics: str = _setting(
        "",
        (CONTROLLER,),
        "Bool topics, separated by spaces. The robot is paused while any is true.",
        fixed=True,
    )
    odom_topic: str = _setting("odom", _BOTH, "Where the base reports.", fixed=True)
    scan_topics: str = _setting(
        "auto",
        (*_BOTH, RVIZ),
        "LaserScan topics, separated by spaces, that must keep coming. auto uses scan from when "
        "it is first heard; none uses no lidar.",
        fixed=True,
    )
    clearing_scan_topics: str = _setting(
        "",
        _BOTH,
        "LaserScan topics, separated by spaces, that show free space but mark no obstacles.",
        fixed=True,
    )
    cloud_topics: str = _setting(
        "",
        _BOTH,
        "PointCloud2 topics of depth cameras or 3-D lidars, separated by spaces, that must keep "
        "coming.",
        fixed=True,
    )
    range_topics: str = _setting(
        "",
        _BOTH,
        "Range topics of sonars or infrared sensors, separated by spaces, that must keep coming.",
        fixed=True,
    )
    filter_info_topic: str = _setting(
        "costmap_filter_info keepout_costmap_filter_info speed_costmap_filter_info",
        (PLANNER,),
        "CostmapFilterInfo topics, separated by spaces, that say where masks are and what they "
        "mean.",
        fixed=True,
    )
    min_obstacle_height: float = _setting(
        0.05, _BOTH, "A step under this, in m, is neither an obstacle nor a drop.", (-5, 5)
    )
    max_obstacle_height: float = _setting(
        1.8, _BOTH, "The robot passes under points above this, in m over its frame.", (-5, 10)
    )
    xy_goal_tolerance: float = _setting(
        0.1, (PLANNER,), "How near counts as there, in m.", (1e-3, 100)
    )
    yaw_goal_tolerance: float = _setting(
        0.1, (PLANNER,), "The same for the heading, in rad. From 3.15 any will do.", (1e-3, 100)
    )
    planner_tolerance: float = _setting(
        0.0,
        (PLANNER,),
        "A goal that is occupied ends at the nearest place within this, in m. 0 refuses it.",
        (0, 10),
    )
    max_path_deviation: float = _setting(
        2.0,
        (PLANNER,),
        "How far, in m, the robot may leave a given path to go round something.",
        (0, 20),
    )
    approach_distance: float = _setting(
        0.7,
        (PLANNER,),
        "The straight stretch of a final approach, in m. Below 0 it is driven backwards.",
        (-20, 20),
    )
    approach_speed: float = _setting(0.1, (PLANNER,), "The speed on it, in m/s.", (0.01, 2))
    approach_padding: float = _setting(
        0.02, (PLANNER,), "What stands for footprint_padding on it, in m.", (0, 2)
    )
    waypoint_pause_duration: float = _setting(
        200.0, (PLANNER,), "How long follow_waypoints stands at each, in ms as in Nav2.", (0, 1e8)
    )
    stop_on_failure: bool = _setting(
        False, (PLANNER,), "End follow_waypoints at the first stop that it misses."
    )
    allow_unknown: bool = _setting(False, _BOTH, "Drive into unmapped space, as under SLAM.")
    obstacle_memory: float = _setting(
        10.0, (PLANNER,), "How long, in s, a sensed obstacle is kept out of sight.", (0.1, 1e6)
    )
    memory_limit_mb: float = _setting(
        256.0, (PLANNER,), "The most memory for samples, in MB.", (0.1, 1e6)
    )
    scheme: str = _setting("drivable", (PLANNER,), "drivable, or paper for research.", SCHEMES)
    controller_frequency: float = _setting(
        20.0, (CONTROLLER,), "Commands per second.", (1, 200), fixed=True
    )
    latency: float = _setting(
        0.1,
        (CONTROLLER, SIM),
        "The least time from a command until the wheels react, in s. A longer one is learned.",
        (0, 2),
    )
    control_law: str = _setting("lookahead", (CONTROLLER,), "lookahead or nearest_sample.", LAWS)
    enable_stamped_cmd_vel: bool = _setting(
        False,
        (CONTROLLER, SIM),
        "Use TwistStamped on cmd_vel. The named robots turn it on from Jazzy, and a Nav2 file "
        "from Kilted.",
        fixed=True,
    )
    patience: float = _setting(
        30.0, _BOTH, "How long, in s, to wait for a way, an input or the other node.", (0.1, 1e6)
    )
    fleet: str = _setting(
        "",
        (CONTROLLER, SIM),
        "A topic's prefix, such as /fleet. Robots that are given the same one give way to each "
        "other, and their simulators share one floor.",
        fixed=True,
    )
    movement_time_allowance: float = _setting(
        10.0, (CONTROLLER,), "How long, in s, to drive without progress.", (0.1, 1e6)
    )
    yaml_filename: str = _setting(
        "", (SIM, MAP), "The map file to serve. Empty is the demo map.", fixed=True
    )
    start: str = _setting(
        "", (SIM,), "The first pose, as a string: [x, y, yaw]. Empty is the demo's.", fixed=True
    )
    obstacles: str = _setting("[]", (SIM,), "Things that are not on the map, as a YAML string.")
    faults: str = _setting(
        "{}", (SIM,), "What is wrong with the simulated robot, as a YAML string.", fixed=True
    )

    def __post_init__(self) -> None:
        refuse_car(self.robot_model, "scheme", self.scheme, "drivable")
        refuse_car(self.robot_model, "control_law", self.control_law, "lookahead")
        if abs(self.approach_distance) < _SHORTEST_APPROACH:
            raise ParameterError(
                f"approach_distance is {self.approach_distance:g}, in which the robot cannot line "
                f"up. Give at least {_SHORTEST_APPROACH:g} m, with a minus for backwards."
            )
        if self.max_obstacle_height <= self.min_obstacle_height:
            raise ParameterError(
                f"max_obstacle_height ({self.max_obstacle_height:g}) is not above "
                f"min_obstacle_height ({self.min_obstacle_height:g}). Raise it."
            )

    @property
    def for_routes(self) -> tuple[Any, ...]:
        """What a policy depends on, besides the robot."""
        tolerances = self.xy_goal_tolerance, self.yaw_goal_tolerance
        others = self.planner_tolerance, self.allow_unknown, self.scheme, self.memory_limit_mb
        return *tolerances, *others

    @property
    def path_options(self) -> PathOptions:
        return PathOptions(self.max_path_deviation, self.xy_goal_tolerance, self.yaw_goal_tolerance)

    @property
    def of_robot(self) -> dict[str, Any]:
        """All the parameters that a robot's file can decide."""
        values = robot_values(self.robot_model)
        return values | {name: getattr(self, name) for name in _FROM_NAV2_FILES}

    @property
    def summary(self) -> str:
        stated = (f"{name} {value}" for name, value in self.of_robot.items() if value != "")
        return "The robot: " + ", ".join(stated)

    def file_warnings(self, role: str, given: Collection[str]) -> list[str]:
        """Of what the robot's file holds for that node, unless a parameter is `given` for it."""
        own = {one.name for one in declarations(role)}
        answered = {*given, *(set(NAMES) - own)}
        texts = [note.text for note in self.notes if note.parameter not in answered]
        if unread := [key for key in self.unread_keys if key not in answered]:
            texts.append(
                f"As robot, it gives only the limits and the shape, and not {', '.join(unread)}. "
                "Pass it as params_file."
            )
        return [f"{self.robot}: {text}" for text in texts]

    def offers(self, server: str) -> bool:
        """One of the `NAV2_SERVERS`."""
        return server not in self.left_to_others.lower().replace("/", "").split()

    def approach_to(self, pose: Pose) -> Approach:
        return Approach(pose, self.approach_distance, self.approach_speed, self.approach_padding)

    def fleet_topic(self, name: str) -> str:
        """It is the same in every namespace. It is empty for a robot that is in no fleet."""
        return f"/{self.fleet.strip('/')}/{name}" if self.fleet else ""

    @property
    def obstacle_heights(self) -> Heights:
        return Heights(self.min_obstacle_height, self.max_obstacle_height)

    @property
    def required_sensors(self) -> dict[str, SensorKind]:
        """By topic."""
        is_optional = self.scan_topics == "auto" and (self.use_map or bool(self.cloud_topics))
        named = {
            SensorKind.LIDAR: [] if is_optional else self.scans,
            SensorKind.CLOUD: self.cloud_topics.split(),
            SensorKind.RANGE: self.range_topics.split(),
        }
        return {topic: kind for kind, topics in named.items() for topic in topics}

    @property
    def sensor_topics(self) -> list[str]:
        """All that are listened to."""
        others = self.cloud_topics.split() + self.range_topics.split()
        return self.scans + self.clearing_scans + others

    @property
    def scans(self) -> list[str]:
        """The scan topics to listen to."""
        return {"auto": ["scan"], "none": []}.get(self.scan_topics, self.scan_topics.split())

    @property
    def clearing_scans(self) -> list[str]:
        """Those that only clear. One that is named for marking too, marks."""
        return [topic for topic in self.clearing_scan_topics.split() if topic not in self.scans]


_FIELDS = {one.name: one for one in dataclasses.fields(Settings) if one.metadata}
_TOPIC_LISTS = [kind.parameter for kind in SensorKind]
_TOPIC_LISTS += ["clearing_scan_topics", "filter_info_topic", "pause_topics", "left_to_others"]
_TOPIC_PREFIX = re.compile(r"/?[A-Za-z]\w{0,60}(/[A-Za-z]\w{0,60}){0,2}/?", re.ASCII)
_TOPIC = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_DECIDING = "robot", "allow_unknown", *ROBOT_KEYS  # Others take their defaults from these.
NAMES = [*_FIELDS, *ROBOT_KEYS]


@dataclass(frozen=True)
class Declaration:
    name: str
    default: Any
    help: str
    fixed: bool


def declarations(node: str, given: dict[str, Any] | None = None) -> list[Declaration]:
    """One node's parameters, with the defaults that the `given` robot gives them."""
    try:
        base = read_settings({name: given[name] for name in _DECIDING if given and name in given})
    except ParameterError:
        base = Settings()
    own = [
        Declaration(name, getattr(base, name), one.metadata["help"], one.metadata["fixed"])
        for name, one in _FIELDS.items()
        if node in one.metadata["nodes"]
    ]
    shape = robot_values(base.robot_model) if node in _FIELDS["robot"].metadata["nodes"] else {}
    return own + [Declaration(key, value, ROBOT_HELP[key], False) for key, value in shape.items()]


def read_settings(given: dict[str, Any]) -> Settings:
    """Check the parameters that a user set. Raises ParameterError."""
    values = {name: read_setting(name, given[name]) for name in _FIELDS if name in given}
    name = values.get("robot", "generic")
    release = os.environ.get("ROS_DISTRO")
    if name in PRESETS and name != "generic":
        values.setdefault("enable_stamped_cmd_vel", release not in _UNSTAMPED_PRESETS)
    # Nav2's stock file allows unknown space whatever localises the robot, so it does not count.
    if values.get("allow_unknown"):
        values.setdefault("transform_tolerance", _SLAM_TOLERANCE)
    description = describe_robot(name, given)
    notes: list[Note] = []
    if description.nav2 is not None:
        stated, notes = _checked(description.nav2, values.get("global_frame", "map"))
        values = {"enable_stamped_cmd_vel": release not in _UNSTAMPED_NAV2} | stated | values
    robot = robot_from(description.robot, given)
    return Settings(robot, tuple(notes), description.other_keys, **values)


def _checked(nav2: Nav2Settings, global_frame: str) -> tuple[dict[str, Any], list[Note]]:
    """The values that can be used, and notes on all else. A placeholder does not spoil a file."""
    values = {}
    notes = list(nav2.notes)
    for name, value in nav2.values.items():
        try:
            values[name] = read_setting(name, value)
        except ParameterError as fault:
            notes.append(Note(name, f"{fault} Until then, it is not used."))
    # Only a parameter reaches the nodes that know no robot.
    if (frame := values.pop("global_frame", global_frame).lstrip("/")) != global_frame:
        text = f"The global costmap's frame, {frame}, is not used. Give it as global_frame."
        notes.append(Note("global_frame", text))
    return values, notes


def impossible_names(given: dict[str, Any]) -> set[str]:
    """The parameters whose values are wrong whatever the others are."""
    names = set()
    for name, value in given.items():
        try:
            if name in _FIELDS:
                read_setting(name, value)
            else:
                check_robot_value(name, value)
        except ParameterError:
            names.add(name)
    return names


def usable_part(given: dict[str, Any]) -> Settings:
    """The settings that are valid by themselves, for a node that must live on to name the rest."""
    usable = (given.keys() & _FIELDS.keys()) - impossible_names(given)
    usable -= {"min_obstacle_height", "max_obstacle_height"}  # They may clash with each other.
    usable -= {"approach_distance"}  # Its range has a hole.
    values = {name: read_setting(name, given[name]) for name in usable}
    stamped = {one.name: one.default for one in declarations(CONTROLLER, values)}
    return Settings(**{"enable_stamped_cmd_vel": stamped["enable_stamped_cmd_vel"], **values})


def read_setting(name: str, value: Any) -> Any:
    """Read one parameter in any spelling that has just one meaning."""
    default = _FIELDS[name].default
    allowed = _FIELDS[name].metadata["allowed"]
    if isinstance(default, bool):
        return flag(name, value)
    if isinstance(default, float):
        low, high = allowed
        if not low <= (result := number(name, value)) <= high:
            raise ParameterError(f"{name} is {result:g}. Give a number from {low:g} to {high:g}.")
        return result
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value)) if name in _TOPIC_LISTS else str(list(value))
    if allowed:
        return one_of(name, value, allowed)
    if not isinstance(value, str):
        raise ParameterError(f"{name} is {shown(value)}. Give a string.")
    if name in _TOPIC_LISTS and not all(map(_TOPIC.fullmatch, value.split())):
        raise ParameterError(f"{name} is {shown(value)}. Give topics' names, with spaces between.")
    for word in value.split() if name == "left_to_others" else ():
        one_of(name, word.lstrip("/"), NAV2_SERVERS)
    if name == "odom_topic" and not _TOPIC.fullmatch(value):
        raise ParameterError(f"odom_topic is {shown(value)}. Give a topic's name, such as odom.")
    if name == "fleet" and value and not _TOPIC_PREFIX.fullmatch(value):
        raise ParameterError(f"fleet is {shown(value)}. Give a topic's prefix, such as /fleet.")
    return value
