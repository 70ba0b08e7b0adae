"""What every scheme hands out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._errors import NoWayError
from .._world.checks import as_pose, as_rows, at_least
from .._world.geometry import Floats, Pose
from .._world.goal import Goal
from .._world.terrain import Terrain


class Policy(ABC):
    """The time to the goal, and the way there, from every pose. Made by `Planner`; immutable."""

    def __init__(self, terrain: Terrain, goals: tuple[Goal, ...]) -> None:
        self._terrain = terrain
        self._goals = goals

    def time_to_go(self, poses: ArrayLike) -> Floats:
        """Seconds to the goal for each row (x, y, yaw); infinity where no way is known."""
        return self._times(as_rows("poses", poses, 3))

    def trajectory(self, pose: Sequence[float], dt: float = 0.02) -> Floats:
        """Rows (t, x, y, yaw) from `pose` to the goal, at most `dt` seconds apart.

        Raises:
            NoWayError: `time_to_go` is infinite at `pose`.
        """
        start = as_pose("pose", pose)
        dt = at_least("dt", dt, 1e-4)
        route = self._route(start)
        if route is None:
            raise NoWayError(
                f"No way to the goal is known from ({start[0]:.2f}, {start[1]:.2f}). "
                "Refine further, or check that the robot fits there and is not walled in."
            )
        return _follow(route, dt) if len(route) else np.array([[0.0, *start]] * 2)

    @property
    @abstractmethod
    def samples(self) -> Floats:
        """Rows (x, y, yaw, seconds to go) of the samples. A yaw of NaN stands for any heading."""

    @abstractmethod
    def __len__(self) -> int:
        """The number of samples."""

    def __bool__(self) -> bool:
        return True

    @abstractmethod
    def _export(self) -> bytes: ...

    @abstractmethod
    def _times(self, poses: Floats) -> Floats: ...

    @abstractmethod
    def _flow(self, points: Floats) -> tuple[Floats, Floats]:
        """For each row (x, y): the time to go at the best heading, and that heading."""

    @abstractmethod
    def _route(self, pose: Pose, whole: bool = True) -> Floats | None:
        """Rows (x, y, yaw, v, w, seconds) to the goal, or just the first few. None if no way."""


def _follow(route: Floats, dt: float) -> Floats:
    ends = np.cumsum(route[:, 5])
    times = np.linspace(0, ends[-1], max(1, math.ceil(ends[-1] / dt)) + 1)
    piece = np.searchsorted(ends, times).clip(max=len(route) - 1)
    x, y, yaw, v, w, seconds = route[piece].T
    t = times - ends[piece] + seconds
    chord = v * t * np.sinc(w * t / math.tau)
    midway = yaw + w * t / 2
    heading = (yaw + w * t + math.pi) % math.tau - math.pi
    return np.column_stack([times, x + chord * np.cos(midway), y + chord * np.sin(midway), heading])
