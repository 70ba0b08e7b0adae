"""What a robot tells its fleet: where it is, its shape, and the next metres of its route."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import ParameterError
from .._maps.walls import Walls
from .._model.checks import as_pose, at_least, number
from .._model.geometry import Floats, Pose
from .._model.limits import Limits
from .._perception.sensors.observation import directions
from .._planning.value_function import ValueFunction

VERSION = 1  # of the message
SPACING = 0.25  # metres between the points of a route
_MOST_POINTS = 60  # Two robots so learn of each other before they enter a lane of 25 m.
_MOST_BYTES = 10_000  # three times what a full reservation needs
_MOST_NAME = 100  # characters
_LARGEST_RADIUS = 3.0  # metres
_FASTEST = 10.0  # m/s
_ACROSS = np.radians([60, 90, 120, -60, -90, -120])  # The slanting rays find a thin door post.
_WIDE = 4.0  # metres to a wall, beyond which any two robots can pass


@dataclass(frozen=True, eq=False)
class Reservation:
    """Lengths are in metres, in the `frame` of the map."""

    name: str  # the robot's namespace
    sender: str  # No other controller shares it.
    frame: str
    pose: Pose
    speed: float  # in m/s
    top_speed: float
    radius: float  # of the disc that holds the body
    half_width: float
    ticket: float  # when its goal began. The lower one goes first.
    route: Floats  # rows (x, y), from the pose on
    widths: Floats  # of the free space across each point of the route
    is_stuck: bool = False
    is_cornered: bool = False  # It should have given way, but found no place to.
    waits_for: str = ""  # the `sender` that it gives way to

    @property
    def directions(self) -> Floats:
        """Unit vectors along the route, or the heading if it has none."""
        if len(self.route) < 2:
            return np.array([[math.cos(self.pose[2]), math.sin(self.pose[2])]])
        return _directions(self.route)

    def to_json(self) -> str:
        arrays = {"route": self.route.tolist(), "widths": self.widths.tolist()}
        return json.dumps({"version": VERSION, **vars(self), **arrays}, separators=(",", ":"))


def route_ahead(values: ValueFunction, walls: Walls, pose: Pose) -> tuple[Floats, Floats]:
    """A reservation's `route` and `widths`, in whole centimetres.

    Only mapped walls narrow it. What the sensors add may be the very robot that is to be passed.
    """
    speed = Limits(values.cspace.robot).fastest
    route = values.route(pose, _MOST_POINTS * SPACING / speed)
    points = np.array([pose[:2]])
    if route:
        dense = route.sampled(SPACING / speed / 2)[:, 1:3]
        along = np.append(0, np.cumsum(np.hypot(*np.diff(dense, axis=0).T)))
        marks = np.arange(0, along[-1] + SPACING / 2, SPACING)[:_MOST_POINTS]
        points = np.column_stack([np.interp(marks, along, part) for part in dense.T])
    return points.round(2), _widths(walls, points).round(2)


def _widths(walls: Walls, points: Floats) -> Floats:
    """For each point, the least distance from a wall on the route's left to one on its right."""
    x, y = _directions(points).T if len(points) > 1 else np.ones((2, 1))
    poses = np.column_stack([points, np.arctan2(y, x)]).tolist()
    ranges = np.array([walls.ranges(pose, _ACROSS, _WIDE, to_solid=True) for pose in poses])
    left, right = np.split(ranges.clip(max=_WIDE)[..., None] * directions(_ACROSS), 2, axis=1)
    return np.asarray(np.linalg.norm(left[:, None] - right[:, :, None], axis=-1).min(axis=(1, 2)))


def read_reservation(text: str) -> Reservation:
    """Nothing in it is trusted. Raises ParameterError unless a real robot could have sent it."""
    if len(text) > _MOST_BYTES:
        raise ParameterError(f"it has over {_MOST_BYTES} characters")
    try:
        return _checked(json.loads(text))
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError) as fault:
        raise ParameterError(str(fault)) from None


def _checked(keys: dict[str, Any]) -> Reservation:
    if keys["version"] != VERSION:
        raise ValueError("it is of another version")
    route = np.array(keys["route"], float)
    widths = np.array(keys["widths"], float)
    if widths.ndim != 1 or route.shape != (len(widths), 2) or not 0 < len(widths) <= _MOST_POINTS:
        raise ValueError("its route has the wrong shape")
    name, sender, frame, waits_for = (
        "".join(filter(str.isprintable, str(keys[key])[:_MOST_NAME]))
        for key in ("name", "sender", "frame", "waits_for")
    )
    reservation = Reservation(
        name=name,
        sender=sender,
        frame=frame,
        pose=as_pose("pose", keys["pose"]),
        speed=number("speed", keys["speed"]),
        top_speed=at_least("top_speed", keys["top_speed"], 1e-3),
        radius=at_least("radius", keys["radius"], 0),
        half_width=at_least("half_width", keys["half_width"], 0),
        ticket=float(keys["ticket"]),
        route=route,
        widths=widths,
        is_stuck=bool(keys["is_stuck"]),
        is_cornered=bool(keys["is_cornered"]),
        waits_for=waits_for,
    )
    if not np.isfinite([reservation.ticket, *widths, *route.ravel()]).all():
        raise ValueError("it holds a number that is not finite")
    if np.abs(np.diff(route, axis=0, prepend=[reservation.pose[:2]])).max() > 2 * SPACING:
        raise ValueError("its route jumps")
    if max(reservation.radius, reservation.half_width) > _LARGEST_RADIUS:
        raise ValueError("its robot is too large")
    if max(abs(reservation.speed), reservation.top_speed) > _FASTEST:
        raise ValueError("its robot is too fast")
    return reservation


def _directions(points: Floats) -> Floats:
    steps = np.gradient(points, axis=0)
    return np.asarray(steps / np.hypot(*steps.T).clip(SPACING / 100)[:, None])
