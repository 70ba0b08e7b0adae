"""The simulated ground: level, but for one slope across the whole map."""

import math
from dataclasses import dataclass

import numpy as np

from .._model.geometry import Floats, Pose

_WHEELBASE = 0.3  # metres over which the robot takes on the ground's slope
_STEEPEST = 0.25  # that the robot can drive on


@dataclass(frozen=True)
class Terrain:
    """From x = `start` on, the ground climbs by `rise` over `length`, all in metres."""

    start: float
    length: float
    rise: float

    def is_too_steep(self, from_x: float, to_x: float) -> bool:
        return abs(self._height(to_x) - self._height(from_x)) > _STEEPEST * abs(to_x - from_x)

    def ranges(self, pose: Pose, height: float, rays: Floats) -> Floats:
        """How many of its own lengths each ray goes before it meets the ground; infinity if never.

        The rays (..., 3) are in the robot's frame, and start so many metres above its origin.
        """
        x, _, yaw = pose
        lean = (self._height(x + _WHEELBASE / 2) - self._height(x - _WHEELBASE / 2)) / _WHEELBASE
        along = math.cos(yaw) * rays[..., 0] - math.sin(yaw) * rays[..., 1]
        up = rays[..., 2] + lean * along
        end = self.start + self.length
        ranges = np.full(along.shape, math.inf)
        for first, last, anchor, slope in (
            (-math.inf, self.start, self.start, 0.0),
            (self.start, end, self.start, self.rise / self.length),
            (end, math.inf, end, 0.0),
        ):
            above = self._height(x) + height - self._height(anchor) - slope * (x - anchor)
            with np.errstate(divide="ignore", invalid="ignore"):
                lengths = above / (slope * along - up)
                there = x + lengths * along
            meets = (lengths > 0) & (first <= there) & (there <= last)
            ranges = np.where(meets, np.minimum(ranges, lengths), ranges)
        return ranges

    def _height(self, x: float) -> float:
        return self.rise * min(max((x - self.start) / self.length, 0.0), 1.0)
