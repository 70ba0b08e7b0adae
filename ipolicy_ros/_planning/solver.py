"""Refines a value function for one robot and goal, on a map that may change."""

import math
import time
from dataclasses import dataclass

from .._world.cells import Cells, Maps
from .._world.geometry import Pose
from .._world.goal import Goal
from .._world.robot import Robot
from .._world.terrain import Terrain
from .arrival import arrival_poses, why_refused
from .schemes import make_scheme
from .settling import AFRESH, REPAIRED, Settling
from .value_function import ValueFunction


@dataclass(frozen=True)
class SolverOptions:
    """As in `Planner`."""

    allow_unknown: bool
    scheme: str
    memory_limit_mb: float
    seed: int = 0


@dataclass(frozen=True)
class Budget:
    """How much one call may refine: a time for nodes, or a count for repeatable runs."""

    seconds: float = math.inf
    samples: float = math.inf

    def part(self, parts: int) -> "Budget":
        samples = self.samples // parts if self.samples < math.inf else math.inf
        return Budget(self.seconds / parts, samples)


class Solver:
    """For one thread at a time. Raises GoalError if the robot fits nowhere at any goal."""

    def __init__(
        self, maps: Maps, robot: Robot, goals: tuple[Goal, ...], options: SolverOptions
    ) -> None:
        self.drawn = 0  # samples
        self._goals = goals
        self._allow_unknown = options.allow_unknown
        self.terrain = Terrain(self.cells_of(maps), robot)
        if not any(arrival_poses(self.terrain, goal) for goal in goals):
            raise why_refused(self.terrain, maps.grid, goals[0])
        memory_bytes = 1e6 * options.memory_limit_mb
        self._scheme = make_scheme(options.scheme, self.terrain, goals, options.seed, memory_bytes)
        self._settling = Settling(self._scheme, AFRESH)

    @property
    def settled(self) -> bool:
        """Whether more samples have stopped helping, or the memory limit is reached."""
        return self._settling.settled

    @property
    def is_spreading(self) -> bool:
        """Whether the first ways have yet to reach every part of the map."""
        return self._scheme.is_spreading

    def cells_of(self, maps: Maps) -> Cells:
        """How this solver reads `maps`."""
        return maps.cells(self._allow_unknown, self._goals)

    def refine(self, budget: Budget, focus: Pose | None = None) -> None:
        """Draw samples until either part of the budget is spent."""
        began = time.perf_counter()
        left = budget.samples
        spent = 0.0
        last_batch = 0.0  # seconds
        while left > 0 and spent + last_batch < budget.seconds:  # Stop before an overrun.
            batch = int(min(left, self._scheme.batch))
            if not self._scheme.draw(batch, focus):
                self._settling.settled = True
                break
            left -= batch
            self.drawn += batch
            self._settling.count(batch)
            last_batch = time.perf_counter() - began - spent
            spent += last_batch

    def snapshot(self) -> ValueFunction:
        """The values so far. Later work does not change them."""
        return self._scheme.snapshot()

    def update(self, cells: Cells) -> bool:
        """Repair the values for a changed map. Return whether anything had changed."""
        self.terrain, window = self.terrain.updated(cells)
        if window is None:
            return False
        self._scheme.repair(self.terrain, window)
        self._settling = Settling(self._scheme, REPAIRED)
        return True
