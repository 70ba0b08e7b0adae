"""A sonar's or an infrared sensor's one range as an observation."""

import math
from dataclasses import dataclass

import numpy as np

from ..._model.geometry import compose, transform
from ..._model.robot import Robot, depth_in_body
from ..errors import InputError
from .cloud import Heights
from .extrinsics import Extrinsics
from .observation import Observation, directions

_BEAMS = 9  # across the cone: 7 cm apart at 1 m, for a sonar's usual 30 degrees
_NARROWEST = 0.1  # radians. In a narrower cone, a hit could never be looked at again.
_FARTHEST = 10.0  # metres, for a driver that states an infinite range


@dataclass(frozen=True)
class RangeReading:
    """The fields of a Range."""

    stamp: float
    range: float
    field_of_view: float
    min_range: float
    max_range: float


def read_range(
    topic: str, reading: RangeReading, extrinsics: Extrinsics, robot: Robot, heights: Heights
) -> Observation:
    """The reading in the robot's frame. The echo may be anywhere on its arc, so all of it is hit.

    Raises InputError if it is of no use.
    """
    has_limits = 0 <= reading.min_range <= reading.max_range and reading.min_range < _FARTHEST
    if not (has_limits and reading.max_range > 0 and 0 <= reading.field_of_view < math.tau):
        raise InputError(
            f"the field of view or the range limits on {topic} are invalid. Check its driver."
        )
    farthest = min(reading.max_range, _FARTHEST)
    is_answered = not math.isnan(reading.range) and reading.range != 0
    # Minus infinity is "too near", and is also how a sensor of one fixed range says "something".
    is_hit = is_answered and reading.range < farthest
    distance = max(reading.range, reading.min_range) if is_hit else farthest
    axis = extrinsics.rotation[:, 0]
    if abs(axis[2]) > math.sin(reading.field_of_view / 2 + _NARROWEST):  # It looks down or up.
        is_hit &= heights.lowest <= extrinsics.position[2] + distance * axis[2] <= heights.highest
    distance *= math.hypot(axis[0], axis[1])

    cone = max(reading.field_of_view, _NARROWEST)
    # One beam more on each side, so that the arc's ends lie inside the fan.
    step = cone / (_BEAMS - 1)
    pose = compose(extrinsics.pose, (0.0, 0.0, -cone / 2 - step))
    arc = distance * directions(step * np.arange(1, _BEAMS + 1, dtype=float))
    arc = arc[(depth_in_body(robot, transform(pose, arc)) < 0) & is_hit]
    return Observation(
        source=topic,
        pose=pose,
        step=step,
        near=np.full(_BEAMS + 2, -math.inf),  # It reports what is too near, too.
        free=np.full(_BEAMS + 2, distance if is_answered else 0.0),
        answered=np.full(_BEAMS + 2, is_answered),
        silent=np.zeros(_BEAMS + 2, bool),
        own_hits=arc,
        heights=np.zeros((len(arc), 2)),
    )
