"""The drivable scheme's value function."""

import math
from collections.abc import Callable

import numpy as np

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Floats, Pose
from ..._model.goal import Goal
from ..._util.threads import run_in_threads
from ..cost_to_go import CostToGo
from ..route import Route
from ..value_function import SchemeValues, ValueFunction
from .excerpt import excerpt
from .lookup import Lookup
from .samples import GEARED_RECORD, RECORD
from .tree_cost_to_go import TreeCostToGo

_WORTH_THREADS = 2000  # look-ups; fewer are done sooner than threads start
_PARTS = 8  # More than the threads, since some rows take far longer than others.


class DrivableValueFunction(SchemeValues):
    """Every finite time is that of a collision-checked trajectory."""

    scheme = "drivable"
    falls_along_route = True

    def __init__(self, cspace: ConfigurationSpace, goals: tuple[Goal, ...], lookup: Lookup) -> None:
        super().__init__(cspace, goals)
        self.lookup = lookup

    def samples(self) -> Floats:
        return self.lookup.samples.table()

    @property
    def sample_count(self) -> int:
        return self.lookup.samples.count

    def export(self) -> bytes:
        return self.lookup.samples.export(record_for(self.cspace)).tobytes()

    def export_around(self, points: Floats, most: int) -> bytes:
        return excerpt(self.lookup.samples.export(record_for(self.cspace)), points, most).tobytes()

    def times(self, poses: Floats) -> Floats:
        seconds = np.empty(len(poses))
        _in_parts(self.lookup.time_to_go, poses, seconds)
        return seconds

    def time_at(self, pose: Pose) -> float:
        return self.lookup.time_at(*pose)

    def costs(self, poses: Floats) -> Floats:
        costs = np.empty(len(poses))
        _in_parts(self.lookup.cost_to_go, poses, costs)
        return costs

    def cost_to_go(self, onward: ValueFunction | None = None) -> CostToGo:
        further = onward.lookup if isinstance(onward, DrivableValueFunction) else None
        return TreeCostToGo(self.lookup, further)

    def best_headings(self, points: Floats) -> tuple[Floats, Floats]:
        seconds, headings = np.empty((2, len(points)))
        _in_parts(self.lookup.best_headings, points, seconds, headings)
        return seconds, headings

    def route(self, pose: Pose, seconds: float = math.inf) -> Route | None:
        rows = self.lookup.route(pose, seconds)
        return None if rows is None else Route.of(rows)


def record_for(cspace: ConfigurationSpace) -> np.dtype[np.void]:
    """That of an exported sample."""
    return GEARED_RECORD if cspace.cost.cusp_price else RECORD


def _in_parts(kernel: Callable[..., None], *arrays: Floats) -> None:
    """Run a kernel that treats each row alone, on two cores if there are many rows."""
    if len(arrays[0]) < _WORTH_THREADS:
        kernel(*arrays)
        return
    run_in_threads(2, kernel, *(np.array_split(array, _PARTS) for array in arrays))
