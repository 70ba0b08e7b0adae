"""Refines a value function for one robot and goal, on a map that may change."""

import math
import time
from dataclasses import dataclass

from .._maps.cells import Cells, Maps
from .._maps.configuration_space import ConfigurationSpace
from .._model.geometry import Pose
from .._model.goal import MOST_GOALS, Goal
from .._model.robot import Robot, refuse_car
from .._model.windows import Window, clustered
from .feasibility.arrival import arrival_poses, why_refused
from .route import Route
from .schemes import Scheme, make_scheme
from .settling import AFRESH, REPAIRED, Settling
from .value_function import SchemeValues
from .waypoints.legs import Legs

_LOOKS = 8  # in one budget, for whether a robot has got its first way


@dataclass(frozen=True)
class SolverOptions:
    """As in `Planner`."""

    allow_unknown: bool
    scheme: str
    memory_limit_mb: float
    seed: int = 0
    legs_ahead: int = MOST_GOALS + 1  # that are kept, of a way through waypoints


@dataclass(frozen=True)
class Budget:
    """How much one call may refine: a time for nodes, or a count for repeatable runs."""

    seconds: float = math.inf
    samples: float = math.inf

    def part(self, parts: int) -> "Budget":
        samples = self.samples // parts if self.samples < math.inf else math.inf
        return Budget(self.seconds / parts, samples)


class Solver:
    """For one thread at a time. Without goals it only keeps the configuration space.

    `like` is a configuration space that may save measuring the map again. Where the grid may
    grow, it is to hold `extent`, or else the goals. Raises GoalError if the robot fits at none of
    the goals, or not at every waypoint.
    """

    def __init__(
        self,
        maps: Maps,
        robot: Robot,
        goals: tuple[Goal, ...],
        options: SolverOptions,
        waypoints: tuple[Goal, ...] = (),
        like: ConfigurationSpace | None = None,
        extent: tuple[Goal, ...] = (),
    ) -> None:
        refuse_car(robot, "scheme", options.scheme, "drivable")
        self.drawn = 0  # samples
        self._goals = goals
        self._allow_unknown = options.allow_unknown
        self._extent = extent or goals + waypoints
        self.cspace = ConfigurationSpace.of(self.cells_of(maps), robot, like)
        for choices in (*((waypoint,) for waypoint in waypoints), goals):
            if choices and not any(arrival_poses(self.cspace, goal) for goal in choices):
                raise why_refused(self.cspace, maps.grid, choices[0])
        name = options.scheme if goals else "drivable"
        memory_bytes = 1e6 * options.memory_limit_mb / min(len(waypoints) + 1, options.legs_ahead)

        def make(cspace: ConfigurationSpace, goals: tuple[Goal, ...]) -> Scheme:
            return make_scheme(name, cspace, goals, options.seed, memory_bytes)

        self._legs = None
        if waypoints:
            self._legs = Legs(self.cspace, waypoints, goals, options.legs_ahead, make)
        self._scheme = self._legs or make(self.cspace, goals)
        self._settling = Settling(self._scheme, AFRESH)
        self._snapshot: SchemeValues | None = None  # until the values change
        self._changed: list[Window] = []  # and not repaired yet

    @property
    def settled(self) -> bool:
        """Whether more samples have stopped helping, or the memory limit is reached."""
        return self._settling.settled

    @property
    def is_spreading(self) -> bool:
        """Whether the first ways have yet to reach every part of the map."""
        return self._repaired().is_spreading

    @property
    def goals(self) -> tuple[Goal, ...]:
        """What `snapshot` leads to: the next waypoint, while there is one."""
        return self._goals if self._legs is None else self._legs.goals

    def pass_to(self, passed: int) -> None:
        """So many waypoints lie behind."""
        if self._legs is not None and passed > self._legs.passed:
            self._legs.pass_to(passed)
            self._snapshot = None
            self._settling = Settling(self._scheme, AFRESH)

    def later_values(self) -> list[SchemeValues]:
        """Those of the legs that follow `snapshot`'s."""
        self._repaired()
        return [] if self._legs is None else self._legs.later_values()

    def later_routes(self) -> list[Route]:
        return [] if self._legs is None else self._legs.later_routes()

    def cells_of(self, maps: Maps) -> Cells:
        """How this solver reads `maps`."""
        return maps.cells(self._allow_unknown, self._extent)

    def refine(self, budget: Budget, focus: Pose | None = None) -> None:
        """Draw samples until either part of the budget is spent."""
        self._draw(budget, focus, stops_at_way=False)

    def refine_for(self, budget: Budget, focus: Pose | None) -> None:
        """The same, but it ends early at the moment that `focus` gets its first way."""
        if focus is None or self.snapshot().has_way(focus):
            self.refine(budget, focus)
            return
        for _ in range(_LOOKS):
            self.find_way(budget.part(_LOOKS), focus)
            if self.snapshot().has_way(focus):
                return

    def find_way(self, budget: Budget, focus: Pose) -> None:
        """`refine` for a pose that has no way. It ends early if the first ways spread to there."""
        self._draw(budget, focus, stops_at_way=True)

    def _draw(self, budget: Budget, focus: Pose | None, stops_at_way: bool) -> None:
        self._snapshot = None
        began = time.perf_counter()
        left = budget.samples
        self._repaired()
        spent = time.perf_counter() - began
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
            if stops_at_way and self._scheme.has_reached_focus:
                break

    def snapshot(self) -> SchemeValues:
        """The values so far. Later work does not change them."""
        if self._snapshot is None:
            self._snapshot = self._repaired().snapshot()
        return self._snapshot

    def update(self, cells: Cells) -> bool:
        """Take a changed map. Return whether anything had changed.

        The values are repaired when they are next needed, so changes in a row share one repair.
        """
        self.cspace, windows = self.cspace.updated(cells)
        if not windows:
            return False
        self._snapshot = None
        is_whole = windows == [self.cspace.layout.whole]
        self._changed = windows if is_whole else clustered(self._changed + windows)
        self._settling = Settling(self._scheme, REPAIRED)
        return True

    def _repaired(self) -> Scheme:
        if self._changed:
            self._scheme.repair(self.cspace, self._changed)
            self._changed = []
        return self._scheme
