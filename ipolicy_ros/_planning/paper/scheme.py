"""The paper's scheme as `Solver` sees it: a robot and its map in the paper's units."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..._errors import GoalError
from ..._maps.configuration_space import ConfigurationSpace
from ..._maps.grid import OCCUPIED, OccupancyMap
from ..._model.geometry import Pose, compose
from ..._model.goal import Goal
from ..._model.limits import Limits
from ..._model.windows import Window
from ..drivable.scheme import direct_values
from ..feasibility.arrival import arrival_poses
from ..value_function import SchemeValues
from .algorithm import Algorithm, Estimate
from .draws import Problem
from .free_space import FreeSpace
from .schedule import Resolutions, Schedule
from .system import Car
from .value_function import PaperValueFunction

# The paper's epsilon depends on the units. In its own, the map is this wide and the top speed is 1.
_WIDTH = 20.0
_BYTES_PER_SAMPLE = 600  # apart from its hops


class PaperScheme:
    """A changed map starts it afresh, and slow zones do not enter its values."""

    batch = 8  # iterations between looks at the clock
    is_spreading = False
    has_reached_focus = False
    can_settle = False

    def __init__(
        self, cspace: ConfigurationSpace, goals: Sequence[Goal], seed: int, memory_bytes: float
    ) -> None:
        self._goals = tuple(goals)
        self._seed = seed
        self._memory_bytes = memory_bytes
        self._start(cspace)

    def draw(self, count: int, focus: Pose | None) -> bool:
        """Return False once the memory limit is reached. Its samples are uniform, with no focus."""
        algorithm = self._algorithm
        if algorithm is None:
            return False
        if algorithm.hop_bytes + _BYTES_PER_SAMPLE * len(algorithm) > self._memory_bytes:
            return False
        algorithm.add_samples(count)
        return True

    def repair(self, cspace: ConfigurationSpace, windows: list[Window]) -> None:
        self._start(cspace)

    def snapshot(self) -> SchemeValues:
        if self._algorithm is None:
            return direct_values(self._cspace, self._goals)
        return PaperValueFunction(self._cspace, self._goals, self._algorithm.estimate(), self._unit)

    def _start(self, cspace: ConfigurationSpace) -> None:
        self._cspace = cspace
        problem, self._unit = _problem(cspace, self._goals)
        self._algorithm: Algorithm | None = None  # while the goal is covered
        if len(problem.goals):
            try:
                self._algorithm = Algorithm(problem, Schedule(), self._seed)
            except GoalError:
                return


def load_paper(
    cspace: ConfigurationSpace, goals: tuple[Goal, ...], data: bytes
) -> PaperValueFunction:
    """The value function that was exported as `data`."""
    table = np.frombuffer(data, "<f8").reshape(-1, 4)
    if len(table) < 2 or not ((abs(table[:, :3]) < 1e9).all() and (table[:, 3] >= 0).all()):
        raise ValueError("the samples are not finite poses with times")
    table = table.astype(float)
    problem, unit = _problem(cspace, goals)
    estimate = Estimate(problem, table[1:, :3], table[1:, 3], Resolutions(*abs(table[0, :3])))
    return PaperValueFunction(cspace, goals, estimate, unit)


@lru_cache(maxsize=1)  # A controller gets many policies for one map and goal.
def _problem(cspace: ConfigurationSpace, goals: tuple[Goal, ...]) -> tuple[Problem, float]:
    car, unit, centres, grid = _translate(cspace, goals)
    return Problem(car, FreeSpace(car, grid), np.reshape(centres, (-1, 3)), 0, True), unit


def _translate(
    cspace: ConfigurationSpace, goals: Sequence[Goal]
) -> tuple[Car, float, list[Pose], OccupancyMap]:
    """The system, its unit of time in seconds, the goals' centres, and where the axle cannot be."""
    layout = cspace.layout
    limits = Limits(cspace.robot)
    side = cspace.layout.resolution
    roomy = cspace.roomy((cspace.body.half_width + cspace.robot.footprint_padding) / side - 0.5)
    origin = compose(layout.origin, (-side / 2, -side / 2, 0.0))
    grid = OccupancyMap(np.int8(OCCUPIED) * ~roomy, side, origin)
    points = layout.to_world(np.argwhere(roomy | ~roomy.any())[:, ::-1])
    bounds = np.column_stack([points.min(axis=0) - side, points.max(axis=0) + side])
    scale = _WIDTH / np.diff(bounds).max()
    top = limits.top_speed
    unit = 1 / (scale * top)
    speeds = (limits.slowest / top, limits.fastest / top)
    centres = [
        (x, y, math.nan if goal.yaw_tolerance >= math.pi else yaw)
        for goal in goals
        for x, y, yaw in arrival_poses(cspace, goal, 0)[:1]
    ]
    return Car(bounds, speeds, scale, 1 / (limits.turn_rate * unit)), unit, centres, grid
