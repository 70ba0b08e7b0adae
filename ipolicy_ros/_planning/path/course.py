"""What a robot needs to know of its path: the stretch ahead, and any detour."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.checks import LARGEST, as_rows, at_least, number
from ..._model.geometry import Floats, Pose
from ..._model.limits import Limits
from ..cost_to_go import CostToGo
from ..route import Route
from ..value_function import ValueFunction
from .given_path import ALONG, GEAR, YAW, X, Y
from .path_cost_to_go import PathCostToGo

# Metres from the path:
NEAR = 0.4  # within which a robot that is new to it simply steers onto it
_WIDEST_LANE = 1.0  # that it goes aside to pass someone
ASTRAY = _WIDEST_LANE + 0.2  # beyond which it needs a policy to lead it back
_ROUNDING = 1e-6  # metres


@dataclass(frozen=True)
class Detour:
    """From `leave` on, a policy leads to `join`. Both are metres along the path.

    The way to the start is one too, and so is the last bit, which joins at the very end.
    """

    leave: float
    join: float
    is_bounded: bool  # by the most that the robot may deviate


@dataclass(frozen=True, eq=False)
class Course:
    """The robot has got to `along` at least, of the whole path's `metres`."""

    knots: Floats
    along: float
    metres: float
    detour: Detour | None = None
    max_deviation: float = 0.0  # metres

    def to_keys(self) -> dict[str, Any]:
        detour = self.detour and vars(self.detour)
        return vars(self) | {"knots": self.knots.tolist(), "detour": detour}

    @classmethod
    def from_keys(cls, keys: dict[str, Any]) -> "Course":
        """Raises ValueError."""
        knots = as_rows("knots", keys["knots"], GEAR + 1)
        is_sound = len(knots) and (abs(knots) < LARGEST).all() and (abs(knots[:, GEAR]) == 1).all()
        if not (is_sound and (np.diff(knots[:, ALONG]) > 0).all()):
            raise ValueError("its path is out of order")
        if (detour := keys["detour"]) is not None:
            leave, join = (number(name, detour[name]) for name in ("leave", "join"))
            detour = Detour(leave, join, bool(detour["is_bounded"]))
        along, metres = (at_least(name, keys[name], 0) for name in ("along", "metres"))
        return cls(knots, along, metres, detour, at_least("deviation", keys["max_deviation"], 0))

    def between(self, first: float, last: float = math.inf) -> Floats:
        """The knots of that stretch, and at least one."""
        places = self.knots[:, ALONG]
        begin = min(int(np.searchsorted(places, first - _ROUNDING)), len(places) - 1)
        return self.knots[begin : max(begin + 1, int(np.searchsorted(places, last, "right")))]


class PathValues(ValueFunction):
    """For a robot that has got as far as the first of the `knots`, and keeps to them."""

    needs_search = True

    def __init__(self, cspace: ConfigurationSpace, knots: Floats, deviation: float = 0.0) -> None:
        super().__init__(cspace, ())
        self.knots = knots
        limits = Limits(cspace.robot).gentle()
        self._cost_to_go = PathCostToGo(knots, limits, min(deviation, _WIDEST_LANE))

    def locate(self, pose: Pose, within: float) -> float | None:
        """The metres along the path that a robot has got to; None unless it is `within` metres."""
        index, metres = self._cost_to_go.locate(pose)
        return float(self.knots[index, ALONG]) if metres < within else None

    @property
    def sample_count(self) -> int:
        return len(self.knots)

    def samples(self) -> Floats:
        left = np.append(np.cumsum(self._cost_to_go.durations[::-1])[::-1], 0)
        return np.column_stack([self.knots[:, X:GEAR], left])

    def times(self, poses: Floats) -> Floats:
        return np.array([self.time_at(pose) for pose in poses.tolist()])

    def time_at(self, pose: Pose) -> float:
        return self._cost_to_go.time_at(pose)

    def best_headings(self, points: Floats) -> tuple[Floats, Floats]:
        distances = np.linalg.norm(points[:, None] - self.knots[:, [X, Y]], axis=2)
        headings = self.knots[distances.argmin(axis=1), YAW]
        return self.times(np.column_stack([points, headings])), headings

    def cost_to_go(self, onward: ValueFunction | None = None) -> CostToGo:
        return self._cost_to_go

    def route(self, pose: Pose, seconds: float = math.inf) -> Route:
        first, _ = self._cost_to_go.locate(pose)
        durations = self._cost_to_go.durations[first:]
        durations = durations[: np.searchsorted(np.cumsum(durations), seconds) + 1]
        knots = self.knots[first : first + len(durations) + 1]
        rates = np.diff(knots[:, [ALONG, YAW]], axis=0) / durations[:, None]
        rates[:, 0] *= knots[:-1, GEAR]
        return Route(knots[:-1, X:GEAR], rates, durations)
