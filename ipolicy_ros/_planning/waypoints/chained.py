"""The legs of a way through waypoints, as one value function."""

import math
from collections.abc import Sequence

import numpy as np

from ..._model.geometry import Floats, Pose
from ..route import Route
from ..value_function import ValueFunction


class Chained(ValueFunction):
    """Each leg goes on from where the one before it has ended. The samples are the first leg's."""

    def __init__(self, legs: Sequence[ValueFunction]) -> None:
        super().__init__(legs[0].cspace, legs[-1].goals)
        self._legs = legs

    @property
    def sample_count(self) -> int:
        return self._legs[0].sample_count

    def samples(self) -> Floats:
        rows = self._legs[0].samples()
        rows[:, 3] = self.times(np.nan_to_num(rows[:, :3]))
        return rows

    def times(self, poses: Floats) -> Floats:
        seconds = np.zeros(len(poses))
        sources = np.arange(len(poses))  # for each of the given poses, its row in `poses`
        for leg in self._legs[:-1]:
            times = leg.times(poses)
            seconds += times[sources]
            ends = np.zeros_like(poses)
            for row in np.flatnonzero(times < math.inf):
                route = leg.route(tuple(poses[row]))
                ends[row] = route.end if route else poses[row]
            # Many ways end at the same sample, but for rounding.
            _, firsts, rows = np.unique(ends.round(9), True, True, axis=0)
            poses = ends[firsts]
            sources = rows.ravel()[sources]
        return seconds + self._legs[-1].times(poses)[sources]

    def best_headings(self, points: Floats) -> tuple[Floats, Floats]:
        _, headings = self._legs[0].best_headings(points)
        return self.times(np.column_stack([points, headings])), headings

    def route(self, pose: Pose, seconds: float = math.inf) -> Route | None:
        whole = Route.of([])
        for leg in self._legs:
            route = leg.route(whole.end if whole else pose, seconds)
            if route is None:
                return None
            whole = whole.then(route)
            if whole.seconds.sum() >= seconds:
                break
        return whole
