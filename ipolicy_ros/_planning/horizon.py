"""Without a map, planning covers an empty square about the robot, which moves with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._maps.grid import OccupancyMap
from .._model.goal import Goal

# In metres:
_HALF_SIDE = 20.0  # four times the range at which obstacles are marked
_CELL = 0.05
_DRIFT = 4.0  # of the robot from the centre, after which the square moves
_REACH = 17.0  # from the centre, which leaves room to go round something at a goal
_STRIDE = 12.0  # by which the goals on the way are nearer to a far one than the centre is
RIM_TOLERANCE = 1.0  # of each of those. Together they leave no gaps.


@dataclass(frozen=True)
class Horizon:
    centre: tuple[float, float]

    @classmethod
    def around(cls, place: Sequence[float], last: "Horizon | None") -> "Horizon":
        """The `last` one while it will do. Whole metres keep the cells where they were."""
        if last is not None and math.dist(place[:2], last.centre) < _DRIFT:
            return last
        return cls((round(place[0]), round(place[1])))

    def grid(self) -> OccupancyMap:
        side = round(2 * _HALF_SIDE / _CELL)
        x, y = self.centre
        origin = x - _HALF_SIDE, y - _HALF_SIDE, 0.0
        return OccupancyMap(np.zeros((side, side), np.int8), _CELL, origin)

    def holds(self, place: Sequence[float]) -> bool:
        return math.dist(place[:2], self.centre) < _REACH

    def towards(self, place: Sequence[float]) -> tuple[Goal, ...]:
        """Goals on the way to a place that it does not hold. All are equally far from that."""
        target = complex(*place[:2])
        back = complex(*self.centre) - target
        radius = abs(back) - _STRIDE
        count = math.floor(min(_REACH, math.pi * radius) / RIM_TOLERANCE)
        angles = np.arange(-count, count + 1) * RIM_TOLERANCE / radius
        points = target + back / abs(back) * radius * np.exp(1j * angles)
        places = [(point.real, point.imag) for point in points.tolist()]
        return tuple(Goal(one, RIM_TOLERANCE) for one in places if self.holds(one))
