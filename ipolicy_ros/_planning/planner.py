"""The public front of `Solver`: it checks what users pass in."""

import math
from collections.abc import Sequence

from numpy.typing import ArrayLike

from .._errors import ParameterError
from .._maps.cells import Maps
from .._maps.grid import OccupancyMap, layout_of
from .._model.checks import as_pose, at_least, count, shown
from .._model.goal import Goal, as_goals, as_waypoints
from .._model.robot import Robot
from .._util.fair_lock import FairLock
from .policy import Policy
from .schemes import SCHEMES
from .solver import Budget, Solver, SolverOptions

_LEAST_MEMORY_MB = 0.1  # It holds the goal's own samples, and a few more.


class Planner:
    """Computes a feedback policy, a little better with each call of `refine`.

    Several threads may share one. Their calls take turns, so `update_map` waits for a `refine`
    that is under way.

    Args:
        grid: The map. Unknown cells and all that lies off the map are obstacles.
        robot: Its limits and shape.
        goal: One goal, or several: the policy then leads to whichever is reached soonest.
        seed: The same seed and the same sample counts give the same policy.
        via: Rows (x, y) to pass first, in order and within 0.25 m, each at a heading that suits
            the next leg.
        allow_unknown: Treat unknown cells as free, and what lies off the map up to 3 m beyond
            its edge and the goal.
        keepout_mask: A Nav2 keep-out mask. Its cells of 100 are obstacles.
        speed_mask: A Nav2 speed mask. A cell of c limits the speed to (100 - c) percent.
        scheme: "drivable", or "paper" for the algorithm exactly as published.
        memory_limit_mb: The most that samples and policies may take. The map comes on top.

    Raises:
        GoalError: The robot fits nowhere within the tolerances of any goal, or of a waypoint.
    """

    def __init__(
        self,
        grid: OccupancyMap,
        robot: Robot,
        goal: Goal | Sequence[Goal],
        seed: int = 0,
        *,
        via: ArrayLike = (),
        allow_unknown: bool = False,
        keepout_mask: OccupancyMap | None = None,
        speed_mask: OccupancyMap | None = None,
        scheme: str = "drivable",
        memory_limit_mb: float = 256.0,
    ) -> None:
        if not isinstance(robot, Robot):
            raise ParameterError(f"robot is {shown(robot)}. Give a Robot.")
        if scheme not in SCHEMES:
            raise ParameterError(f"scheme is {shown(scheme)}. Use one of {', '.join(SCHEMES)}.")
        goals = as_goals(goal)
        memory_limit_mb = at_least("memory_limit_mb", memory_limit_mb, _LEAST_MEMORY_MB)
        options = SolverOptions(allow_unknown, scheme, memory_limit_mb, count("seed", seed))
        self._masks = keepout_mask, speed_mask
        self._solver = Solver(Maps(grid, *self._masks), robot, goals, options, as_waypoints(via))
        self._grid = layout_of(grid)
        self._lock = FairLock()

    @property
    def settled(self) -> bool:
        """Whether more samples have stopped helping, or the memory limit is reached."""
        return self._solver.settled

    def refine(
        self,
        seconds: float | None = None,
        *,
        samples: int | None = None,
        focus: Sequence[float] | None = None,
    ) -> Policy:
        """Draw samples for about `seconds`, or `samples` of them, and return the policy so far.

        With both, it stops at whichever comes first. `focus` is a pose, usually the robot's,
        whose route gets the most attention.
        """
        if seconds is None and samples is None:
            raise ParameterError("refine needs a budget. Give seconds, samples, or both.")
        budget = Budget(
            math.inf if seconds is None else at_least("seconds", seconds, 0),
            math.inf if samples is None else count("samples", samples),
        )
        pose = None if focus is None else as_pose("focus", focus)
        with self._lock:
            self._solver.refine(budget, pose)
            return Policy(self._solver.snapshot(), self._solver.later_values(), self._grid)

    def update_map(self, grid: OccupancyMap) -> None:
        """Keep what is still valid on the new map, and repair the rest.

        The next policy promises nothing through a new obstacle. While the goal is covered, no
        pose has a way. The next `refine` does the repair, out of its seconds, and takes longer
        if those are too few.
        """
        maps = Maps(grid, *self._masks)
        with self._lock:
            self._solver.update(self._solver.cells_of(maps))
            self._grid = layout_of(grid)
