"""Which of the blind corners the robot's route turns round."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats, Pose
from ..._planning.value_function import ValueFunction

_ROUTE_METRES = 7.0  # from where the robot swings out, to well past the corner
_STEP = 0.5  # metres between the points of the route
_ROUND = math.radians(170)  # that the route sweeps about a corner. A straight one sweeps less.
_LANE = 0.7  # metres that a walker needs beside a wall
_SPARE = 0.4  # metres that the robot needs beyond that


def rounded_by_route(
    points: Floats, values: ValueFunction, pose: Pose
) -> list[tuple[float, float]]:
    """Those of the corners that it turns round, with room to swing wide."""
    speed = values.cspace.robot.max_vel_x
    route = values.route(pose, _ROUTE_METRES / speed) if len(points) else None
    if not route:
        return []
    way = route.sampled(_STEP / speed)[: round(_ROUTE_METRES / _STEP), 1:3]
    arms = np.ascontiguousarray(way[:, None] - points).view(complex)[..., 0]
    swept = np.angle(arms[1:] * arms[:-1].conj()).sum(axis=0)
    return [
        (x, y)
        for i, (x, y) in enumerate(points.tolist())
        if abs(swept[i]) > _ROUND and _has_room(values, complex(x, y), arms[:, i])
    ]


def _has_room(values: ValueFunction, corner: complex, arms: NDArray[np.complex128]) -> bool:
    """Whether the robot could leave a walker's lane free, where its route passes nearest."""
    body = values.cspace.body
    outwards = cmath.phase(arms[abs(arms).argmin()])
    place = corner + cmath.rect(_LANE + body.half_width, outwards)
    return body.gap((place.real, place.imag, outwards + math.pi / 2), _SPARE) >= _SPARE
