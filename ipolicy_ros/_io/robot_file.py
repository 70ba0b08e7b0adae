"""Robots by name, and from parameter files: ours or Nav2's."""

import dataclasses
import difflib
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import ParameterError
from .._model.checks import number, one_of, shown
from .._model.footprint import read_footprint
from .._model.robot import (
    CHOICES,
    OPTIONAL_NUMBERS,
    Robot,
    check_scale,
    outline_of,
    read_robot_number,
)
from .._util.yaml_text import Leaf, leaves_of, read_yaml
from . import nav2_file
from .nav2_sections import is_nav2
from .nav2_settings import Nav2Settings, read_nav2_settings

ROBOT_KEYS = tuple(field.name for field in dataclasses.fields(Robot))

# The room that a robot likes: a hand's breadth, more for a wide one, and more for a quick one.
_ROOM_METRES = 0.2
_ROOM_WIDTHS = 0.5
_ROOM_SECONDS = 0.3  # at top speed
_MOST_ROOM = 1.0  # metres. More would only cost time, in aisles that are not that wide.
# A glass of water stays on a tray at these.
_JERK = 2.5  # m/s^3
_SIDEWAYS = 0.8  # m/s^2
_REVERSE_PENALTY = 4.0  # A usual robot then turns round rather than reverse for over a metre or so.


def usual_clearance(robot: Robot) -> float:
    """The `preferred_clearance` that suits a robot's size and speed, in whole centimetres."""
    width = float(np.ptp(outline_of(robot)[:, 1]))
    room = _ROOM_METRES + _ROOM_WIDTHS * width + _ROOM_SECONDS * robot.max_vel_x
    return round(min(room, _MOST_ROOM), 2)


def _well_mannered(robot: Robot) -> Robot:
    return dataclasses.replace(
        robot,
        preferred_clearance=usual_clearance(robot),
        jerk_lim_x=_JERK,
        acc_lim_sideways=_SIDEWAYS,
        reverse_penalty=_REVERSE_PENALTY,
    )


_MACHINES = {
    "generic": Robot(
        max_vel_x=0.5, max_vel_theta=1.9, acc_lim_x=1.0, acc_lim_theta=3.2, robot_radius=0.2
    ),
    "turtlebot3_burger": Robot(
        max_vel_x=0.22,
        max_vel_theta=2.84,
        acc_lim_x=1.0,
        acc_lim_theta=3.2,
        robot_radius=0.124,
        wheel_separation=0.16,
        max_wheel_speed=0.22,
    ),
    "turtlebot3_waffle": Robot(
        max_vel_x=0.26,
        max_vel_theta=1.82,
        acc_lim_x=1.0,
        acc_lim_theta=3.2,
        robot_radius=0.238,
        wheel_separation=0.287,
        max_wheel_speed=0.26,
    ),
    "turtlebot4": Robot(
        max_vel_x=0.306,
        max_vel_theta=1.9,
        acc_lim_x=0.9,
        acc_lim_theta=3.2,
        robot_radius=0.175,
        wheel_separation=0.233,
        max_wheel_speed=0.306,
    ),
    "jackal": Robot(
        max_vel_x=2.0,
        min_vel_x=-0.5,
        max_vel_theta=4.0,
        acc_lim_x=2.0,
        acc_lim_theta=4.0,
        footprint=((0.254, 0.216), (-0.254, 0.216), (-0.254, -0.216), (0.254, -0.216)),
        footprint_padding=0.08,
    ),
    "car": Robot(  # a model of about a tenth of full size
        max_vel_x=0.8,
        min_vel_x=-0.4,
        max_vel_theta=1.5,
        acc_lim_x=1.0,
        acc_lim_theta=3.2,
        footprint=((0.45, 0.15), (-0.1, 0.15), (-0.1, -0.15), (0.45, -0.15)),
        minimum_turning_radius=0.7,
    ),
}
PRESETS = {name: _well_mannered(robot) for name, robot in _MACHINES.items()}


@dataclasses.dataclass(frozen=True)
class Description:
    """A robot, and what else its file holds."""

    robot: Robot
    nav2: Nav2Settings | None = None
    other_keys: tuple[str, ...] = ()  # of a file of ours. They are not read.


def load_robot(name: str) -> Robot:
    """A preset, or the robot that a parameter file describes."""
    return describe_robot(name).robot


def describe_robot(name: str, supplied: Collection[str] = ()) -> Description:
    """The same, for a user who has `supplied` some parameters, which a file may then lack."""
    if name in PRESETS:
        return Description(PRESETS[name])
    path = Path(os.path.expanduser(name))
    if not os.path.isfile(path):
        raise ParameterError(
            f"robot is {shown(name)}: no file, and none of {', '.join(PRESETS)}."
            f"{suggestion(name, list(PRESETS))}"
        )
    leaves = leaves_of(read_yaml(path, ParameterError))
    try:
        if not is_nav2(leaves):
            return _from_ours(leaves)
        robot = robot_from(PRESETS["generic"], nav2_file.robot_parameters(leaves, supplied))
        return Description(robot, read_nav2_settings(leaves))
    except ParameterError as fault:
        raise ParameterError(f"{path}: {fault}") from None


def robot_values(robot: Robot) -> dict[str, Any]:
    """A robot as ROS parameters, which have no None: 0 and "[]" stand for it."""
    values = {key: getattr(robot, key) or 0.0 for key in ROBOT_KEYS}
    return values | {"footprint": str([list(corner) for corner in robot.footprint or ()])}


def robot_from(base: Robot, given: dict[str, Any]) -> Robot:
    """`base`, with the given parameters in place of its own. The usual clearance scales along."""
    values = robot_values(base)
    if "robot_radius" in given:
        values["footprint"] = "[]"
    values |= {key: given[key] for key in ROBOT_KEYS if key in given}
    for key in OPTIONAL_NUMBERS:
        values[key] = number(key, values[key]) or None
    robot = Robot(**values)
    check_scale(robot)
    if "preferred_clearance" in given or base.preferred_clearance != usual_clearance(base):
        return robot
    return dataclasses.replace(robot, preferred_clearance=usual_clearance(robot))


def check_robot_value(key: str, value: Any) -> None:
    """Raises ParameterError if no robot can have this value, given as a ROS parameter."""
    if key == "footprint":
        read_footprint(value)
    elif key in CHOICES:
        one_of(key, value, CHOICES[key])
    elif key not in OPTIONAL_NUMBERS or number(key, value):
        read_robot_number(key, value)


def suggestion(word: str, known: list[str]) -> str:
    """A sentence that names the nearest known word, or nothing."""
    close = difflib.get_close_matches(word[:100], known, n=1, cutoff=0.8)
    return f" Did you mean {close[0]}?" if close else ""


def _from_ours(leaves: list[Leaf]) -> Description:
    given = {keys[-1]: value for keys, value in leaves}
    others = sorted(given.keys() - {*ROBOT_KEYS, "robot"})
    for key in others:
        if hint := suggestion(key, list(ROBOT_KEYS)):
            raise ParameterError(f"{key} is not a parameter.{hint}")
    preset = given.get("robot", "generic")
    if not isinstance(preset, str) or preset not in PRESETS:
        raise ParameterError(f"robot is {shown(preset)}. Use one of {', '.join(PRESETS)}.")
    if not given.keys() & {*ROBOT_KEYS, "robot"}:
        raise ParameterError(f"it describes no robot. Give some of {', '.join(ROBOT_KEYS)}.")
    return Description(robot_from(PRESETS[preset], given), other_keys=tuple(others))
