"""The drivable scheme's policy."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..._world.geometry import Floats, Pose
from ..._world.goal import Goal
from ..._world.terrain import Terrain
from ..policy import Policy
from .lookup import Lookup

_WORTH_THREADS = 2000  # look-ups; fewer are done sooner than threads start


class DrivablePolicy(Policy):
    """Every finite time is that of a collision-checked trajectory."""

    def __init__(self, terrain: Terrain, goals: tuple[Goal, ...], lookup: Lookup) -> None:
        super().__init__(terrain, goals)
        self._lookup = lookup

    @property
    def samples(self) -> Floats:
        return self._lookup.samples.table()

    def __len__(self) -> int:
        return self._lookup.samples.count

    def _export(self) -> bytes:
        return self._lookup.samples.export().tobytes()

    def _times(self, poses: Floats) -> Floats:
        seconds = np.empty(len(poses))
        _in_parts(self._lookup.time_to_go, poses, seconds)
        return seconds

    def _flow(self, points: Floats) -> tuple[Floats, Floats]:
        seconds, headings = np.empty((2, len(points)))
        _in_parts(self._lookup.flow, points, seconds, headings)
        return seconds, headings

    def _route(self, pose: Pose, whole: bool = True) -> Floats | None:
        rows = self._lookup.route(pose, not whole)
        return None if rows is None else np.array(rows, float).reshape(-1, 6)


def _in_parts(kernel: Callable[..., None], *arrays: Floats) -> None:
    """Run a kernel that treats each row alone, on two cores if there are many rows."""
    if len(arrays[0]) < _WORTH_THREADS:
        kernel(*arrays)
        return
    with ThreadPoolExecutor(max_workers=2) as pool:
        list(pool.map(kernel, *(np.array_split(array, 8) for array in arrays)))
