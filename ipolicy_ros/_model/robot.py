"""A wheeled robot: its limits and its shape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from .._errors import ParameterError
from .checks import MOST_SPEED, at_least, number, one_of
from .footprint import Footprint, cover, disc_tree, read_footprint, signed_depth
from .geometry import Floats, Pose, invert, transform
from .poses import indices_within

_LEAST = 1e-3  # No robot is slower or smaller, and the kernels divide by these.
_LEAST_VALUES = {"footprint_padding": 0, "preferred_clearance": 0, "reverse_penalty": 1}
_WIDEST_TURN = 50.0  # metres of radius: four times a bus's
_LONGEST_REACH = 10.0  # metres from the axle: a lorry
CHOICES = {"keep_side": ("none", "right", "left"), "driving_style": ("auto", "gentle", "brisk")}
WIDEST_CORRIDOR = 4.2  # metres. A wider place has no lanes.
OPTIONAL_NUMBERS = (
    "acc_lim_x acc_lim_theta robot_radius wheel_separation max_wheel_speed jerk_lim_x "
    "acc_lim_sideways"
).split()
_UPPER_LIMITS = (
    "max_vel_x max_vel_theta acc_lim_x acc_lim_theta jerk_lim_x acc_lim_sideways max_wheel_speed"
).split()
LIMITS = (*_UPPER_LIMITS, "min_vel_x", "wheel_separation", "minimum_turning_radius")


@dataclass(frozen=True, kw_only=True)
class Robot:
    """Limits and shape, under Nav2's names.

    Attributes:
        max_vel_x: Top speed, in m/s.
        max_vel_theta: Top turn rate, in rad/s.
        min_vel_x: Below 0 allows reverse, 0 is forward only with turns on the spot, and above 0
            never stops before the goal.
        acc_lim_x: Acceleration and braking, in m/s^2. None is unlimited.
        acc_lim_theta: The same for turning, in rad/s^2.
        robot_radius: The radius of a round body about the axle's centre, in metres.
        footprint: The body's corners (x ahead, y left) in metres, or Nav2's string of them. It
            overrides `robot_radius`, as in Nav2.
        footprint_padding: The gap to keep between body and obstacles, in metres.
        wheel_separation: The distance between the wheels, in metres.
        max_wheel_speed: The top ground speed of one wheel, in m/s. With `wheel_separation` it
            limits speed and turn rate together.
        preferred_clearance: The gap to obstacles that the robot likes, in metres. Time that it
            spends nearer costs more, and it slows there. 0 is pure minimum time.
        jerk_lim_x: How fast the acceleration may change, in m/s^3, unless safety needs more.
            None is unlimited.
        acc_lim_sideways: The most that speed times turn rate may be, in m/s^2. None is unlimited.
        keep_side: "right" or "left" gives the two directions of a corridor a lane each.
        driving_style: "gentle" turns and brakes with less than the base can, unless safety needs
            more, and "brisk" does not. "auto" is gentle for a robot that has a `jerk_lim_x`.
        minimum_turning_radius: In metres, for a base that steers like a car, whose frame is the
            middle of its rear axle. 0 is a differential drive.
        reverse_penalty: A metre in reverse costs at least this many at top speed. 1 is pure
            minimum time.
    """

    max_vel_x: float
    max_vel_theta: float
    min_vel_x: float = 0.0
    acc_lim_x: float | None = None
    acc_lim_theta: float | None = None
    robot_radius: float | None = None
    footprint: Sequence[Sequence[float]] | str | None = None
    footprint_padding: float = 0.05
    wheel_separation: float | None = None
    max_wheel_speed: float | None = None
    preferred_clearance: float = 0.0
    jerk_lim_x: float | None = None
    acc_lim_sideways: float | None = None
    keep_side: str = "none"
    driving_style: str = "auto"
    minimum_turning_radius: float = 0.0
    reverse_penalty: float = 1.0

    def __post_init__(self) -> None:
        clean = vars(self)
        clean["footprint"] = read_footprint(self.footprint)
        if self.footprint is not None:
            clean["robot_radius"] = None
        elif self.robot_radius is None:
            raise ParameterError("The robot has no shape. Give robot_radius or footprint.")
        for name, value in clean.items():
            if name in CHOICES:
                clean[name] = one_of(name, value, CHOICES[name])
            elif name != "footprint":
                clean[name] = read_robot_number(name, value)
        if self.min_vel_x > self.max_vel_x:
            raise ParameterError(
                f"min_vel_x ({self.min_vel_x:g}) is above max_vel_x ({self.max_vel_x:g}). "
                "Lower it; 0 suits most robots."
            )
        if (self.wheel_separation is None) != (self.max_wheel_speed is None):
            raise ParameterError(
                "wheel_separation and max_wheel_speed only work together. Give both, or neither."
            )
        if self.max_wheel_speed is not None and self.max_wheel_speed <= self.min_vel_x:
            raise ParameterError(
                f"At min_vel_x ({self.min_vel_x:g}) the wheels, limited by max_wheel_speed "
                f"({self.max_wheel_speed:g}), leave nothing to turn with. Lower min_vel_x."
            )


def check_scale(robot: Robot) -> None:
    """Raises ParameterError for one that no node can drive, as its size and speed size its maps."""
    polygon = polygon_of(robot)
    name = "footprint" if polygon else "robot_radius"
    reach = max(math.hypot(*corner) for corner in polygon or [(robot.robot_radius or 0.0, 0.0)])
    if reach > _LONGEST_REACH:
        raise ParameterError(
            f"{name} reaches {reach:g} m from the axle; the limit is {_LONGEST_REACH:g}. "
            "Give it in metres."
        )
    if robot.minimum_turning_radius > _WIDEST_TURN:
        raise ParameterError(
            f"minimum_turning_radius is {robot.minimum_turning_radius:g}; the limit is "
            f"{_WIDEST_TURN:g}. Give it in metres."
        )
    for name, speed in (("max_vel_x", robot.max_vel_x), ("min_vel_x", robot.min_vel_x)):
        if abs(speed) > MOST_SPEED:
            raise ParameterError(
                f"{name} is {speed:g}; the limit is {MOST_SPEED:g} either way. Give it in m/s."
            )


def read_robot_number(name: str, value: Any) -> float | None:
    """One of `Robot`'s numbers, checked by itself."""
    if value is None and name in OPTIONAL_NUMBERS:
        return None
    if name == "min_vel_x":
        return number(name, value)
    if name == "minimum_turning_radius" and number(name, value) == 0:
        return 0.0
    return at_least(name, value, _LEAST_VALUES.get(name, _LEAST))


def is_car(robot: Robot) -> bool:
    return robot.minimum_turning_radius > 0


def refuse_car(robot: Robot, name: str, value: str, usual: str) -> None:
    """Raises ParameterError if it is one, and that setting is not the `usual` one."""
    if is_car(robot) and value != usual:
        raise ParameterError(
            f"{name} {value} turns on the spot, which a robot with a minimum_turning_radius "
            f"cannot. Use {usual}."
        )


def drives_gently(robot: Robot) -> bool:
    if robot.driving_style == "auto":
        return robot.jerk_lim_x is not None
    return robot.driving_style == "gentle"


def limits_of(robot: Robot) -> dict[str, float]:
    """Those of the `LIMITS` that it has."""
    return {name: value for name in LIMITS if (value := getattr(robot, name)) is not None}


def within(robot: Robot, limits: dict[str, float]) -> Robot:
    """The robot, with the stricter of its own limits and those of another's `limits_of`.

    A least speed above 0 is no limit but a need, and outranks them.
    """
    own = limits_of(robot)
    both = limits | own
    for name in own.keys() & limits.keys():
        both[name] = (min if name in _UPPER_LIMITS else max)(own[name], limits[name])
    both["min_vel_x"] = min(both["min_vel_x"], max(robot.min_vel_x, 0.0))
    both["max_vel_x"] = max(both["max_vel_x"], robot.min_vel_x)
    if both.get("max_wheel_speed", math.inf) <= robot.min_vel_x:
        del both["max_wheel_speed"], both["wheel_separation"]
    return robot if both == own else replace(robot, **both)  # type: ignore[arg-type]


def polygon_of(robot: Robot) -> Footprint | None:
    """The footprint in the form that `Robot` stores it in."""
    return robot.footprint if isinstance(robot.footprint, tuple) else None


def discs_of(robot: Robot) -> Floats:
    """Rows (x, y, radius) whose union holds the bare body."""
    polygon = polygon_of(robot)
    return cover(polygon) if polygon else np.array([[0.0, 0.0, robot.robot_radius]])


@lru_cache(maxsize=16)
def disc_tree_of(robot: Robot) -> Floats:
    return disc_tree(discs_of(robot))


def depth_in_body(robot: Robot, points: Floats) -> Floats:
    """How far inside the bare body each point (N x 2, in the robot's frame) lies, in metres."""
    if polygon := polygon_of(robot):
        return signed_depth(polygon, points)
    return np.asarray(discs_of(robot)[0, 2] - np.hypot(points[:, 0], points[:, 1]))


def moved_off_body(robot: Robot, pose: Pose, points: Floats, gap: float) -> Floats:
    """`points`, with those less than `gap` from the body moved straight away from the axle.

    Rounded to cells, they would seem to touch the body, and even a way out would be refused.
    """
    near = indices_within(points, pose, circumradius_of(robot) + gap)
    if not near:
        return points
    own = transform(invert(pose), points[near]) + 1e-9
    outwards = own / np.hypot(*own.T)[:, None]
    for _ in range(4):  # For a polygon, away from the axle is not the shortest way out.
        own += outwards * (depth_in_body(robot, own) + gap).clip(0)[:, None]
    points = points.copy()
    points[near] = transform(pose, own)
    return points


@lru_cache(maxsize=16)
def inradius_of(robot: Robot) -> float:
    """The radius of the largest disc about the axle's centre that lies inside the body."""
    return max(0.0, float(depth_in_body(robot, np.zeros((1, 2)))[0]))


@lru_cache(maxsize=16)
def circumradius_of(robot: Robot) -> float:
    """The radius of the disc about the axle's centre that holds the body."""
    x, y, radius = discs_of(robot).T
    return float((np.hypot(x, y) + radius).max())


def outline_of(robot: Robot) -> Floats:
    """The bare body's outline (N x 2), for drawing."""
    if polygon := polygon_of(robot):
        return np.array(polygon)
    angles = np.linspace(0, math.tau, 32, endpoint=False)
    return circumradius_of(robot) * np.column_stack([np.cos(angles), np.sin(angles)])
