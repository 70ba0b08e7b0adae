"""Someone who paces is expected to stay on their beat, and the robot would rather go round it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._model.geometry import Pose
from ..._perception.tracking.dynamic_obstacle import DynamicObstacle
from ..._planning.value_function import ValueFunction

_ROOM = 0.5  # metres from their shoulders, at which the third rule lets the robot pass at a walk
_TURNING = 0.5  # seconds for which they may go on beyond its end
_ROUTE_METRES = 8.0  # ahead of the robot, in which a beat matters
_STEP = 0.25  # metres between the places of that route


def within_beat(one: DynamicObstacle) -> DynamicObstacle:
    """The same, but its velocity foretells nothing beyond the end of its beat."""
    if one.beat is None or not one.speed:
        return one
    x, y, radius = one.beat
    to_middle = ((x - one.x) * one.vx + (y - one.y) * one.vy) / one.speed
    seconds = max(0.0, to_middle + radius) / one.speed + _TURNING
    return replace(one, foresight=min(one.foresight, seconds))


def beats_on_route(
    moving: Sequence[DynamicObstacle], values: ValueFunction, pose: Pose
) -> list[tuple[float, float, float, float]]:
    """A berth for each that the route has yet to pass, unless the route ends in it.

    Each is (x, y, radius, the heading at which the route comes up to it).
    """
    beats = [(*one.beat, one.radius) for one in moving if one.beat is not None]
    speed = values.cspace.robot.max_vel_x
    route = values.route(pose, _ROUTE_METRES / speed) if beats else None
    if not route:
        return []
    way = route.sampled(_STEP / speed)[:, 1:3]
    berths = []
    for x, y, half_length, body in beats:
        radius = half_length + body + _ROOM
        apart = np.hypot(*(way - (x, y)).T)
        is_between = (way[0] - (x, y)) @ (way[-1] - (x, y)) < 0
        if is_between and apart.min() < radius + _ROOM and apart[-1] > half_length + body:
            along, across = way[apart.argmin()] - pose[:2]
            berths.append((x, y, radius, math.atan2(across, along)))
    return berths
