"""The parts of the robot and of its load that a lidar sees."""

import math

import numpy as np

from ..._model.geometry import Floats
from ..._model.robot import Robot, circumradius_of, depth_in_body
from .observation import PLACE_ERROR, Flags

_BEARINGS = 1440  # in a turn
_OUTLINE_ERROR = 0.005  # metres around the footprint that are taken to be in it
_SCANS = 10  # over which a bearing's returns are counted
# Half of the returns from a part on the very outline lie within it. Of those from a wall at the
# least gap that the robot keeps, a tenth do.
_OFTEN = 0.3


class OwnParts:
    """Noise scatters returns out of the footprint. They are the robot's if their beam's often are.

    In the first scan, a beam goes by its neighbours.
    """

    def __init__(self) -> None:
        self._robot: Robot | None = None
        self._shares = np.zeros(_BEARINGS)  # of each bearing's returns that lay in the footprint
        self._scans = np.zeros(_BEARINGS)

    def find(self, ends: Floats, is_hit: Flags, step: float, robot: Robot) -> Flags:
        """Which beams end on the robot. They are `step` apart, and `ends` are in its frame."""
        if self._robot is None or robot.footprint != self._robot.footprint:
            self._scans[:] = 0.0
        self._robot = robot
        depths = np.full(len(ends), -math.inf)
        is_near = is_hit & (np.hypot(*ends.T) < circumradius_of(robot) + PLACE_ERROR)
        if is_near.any():
            depths[is_near] = depth_in_body(robot, ends[is_near])
        is_inside = depths > -_OUTLINE_ERROR
        bearings = (np.arange(len(ends)) * abs(step) * _BEARINGS / math.tau).astype(int) % _BEARINGS
        has_return, has_inside = np.zeros((2, _BEARINGS), bool)
        has_return[bearings[is_hit]] = True
        has_inside[bearings[is_inside]] = True
        is_close = depths > -PLACE_ERROR
        if (is_first := is_hit & (self._scans[bearings] == 0)).any():
            inside, close = (_with_neighbours(one)[is_first] for one in (is_inside, is_close))
            self._shares[bearings[is_first]] = inside / close.clip(min=1)
        self._scans += has_return
        self._shares += (
            has_return * (has_inside - self._shares) / (self._scans + 1).clip(max=_SCANS)
        )
        return np.asarray(is_inside | is_close & (self._shares[bearings] > _OFTEN))


def _with_neighbours(flags: Flags) -> Floats:
    """For each beam, how many of it and the two on each side are flagged."""
    return np.convolve(flags, np.ones(5))[2:-2]
