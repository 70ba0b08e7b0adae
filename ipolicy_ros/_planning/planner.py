"""The entry point: refine a policy for one map, robot and goal."""

import math
import time
from collections.abc import Sequence

from .._errors import ParameterError
from .._world.checks import as_pose, at_least, count, shown
from .._world.goal import Goal, as_goals
from .._world.grid import OccupancyMap
from .._world.robot import Robot
from .._world.terrain import Cells, Terrain
from .arrival import arrival_poses, why_refused
from .policy import Policy
from .schemes import SCHEMES, make_scheme
from .settling import AFRESH, REPAIRED, Settling


class Planner:
    """Computes a feedback policy, a little better with each call of `refine`.

    Args:
        grid: The map. Unknown cells and all that lies off the map are obstacles.
        robot: Its limits and shape.
        goal: One goal, or several: the policy then leads to whichever is reached soonest.
        seed: The same seed and the same sample counts give the same policy.
        allow_unknown: Treat unknown cells as free, and what lies off the map up to 3 m beyond
            its edge and the goal.
        keepout_mask: A Nav2 keep-out mask. Its cells of 100 are obstacles.
        speed_mask: A Nav2 speed mask. A cell of c limits the speed to (100 - c) percent.
        scheme: "drivable", or "paper" for the algorithm exactly as published.
        memory_limit_mb: The most that samples and policies may take. The map comes on top.

    Raises:
        GoalError: The robot fits nowhere within the tolerances of any goal.
    """

    def __init__(
        self,
        grid: OccupancyMap,
        robot: Robot,
        goal: Goal | Sequence[Goal],
        seed: int = 0,
        *,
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
        memory = 1e6 * at_least("memory_limit_mb", memory_limit_mb, 0.1)
        self._options = allow_unknown, keepout_mask, speed_mask, goals
        self._terrain = Terrain(Cells.of(grid, *self._options), robot)
        if not any(arrival_poses(self._terrain, one) for one in goals):
            raise why_refused(self._terrain, grid, goals[0])
        self._scheme = make_scheme(scheme, self._terrain, goals, count("seed", seed), memory)
        self._settling = Settling(self._scheme, AFRESH)

    @property
    def settled(self) -> bool:
        """Whether more samples have stopped helping, or the memory limit is reached."""
        return self._settling.settled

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
        began = time.perf_counter()
        seconds = math.inf if seconds is None else at_least("seconds", seconds, 0)
        left = math.inf if samples is None else count("samples", samples)
        pose = None if focus is None else as_pose("focus", focus)
        spent = pace = 0.0
        while left > 0 and spent + pace < seconds:  # Stop before a batch that would overrun.
            batch = int(min(left, self._scheme.batch))
            if not self._scheme.draw(batch, pose):
                self._settling.settled = True
                break
            left -= batch
            self._settling.count(batch)
            pace = time.perf_counter() - began - spent
            spent += pace
        return self._scheme.snapshot()

    def update_map(self, grid: OccupancyMap) -> None:
        """Keep what is still valid on the new map, and repair the rest.

        The next policy promises nothing through a new obstacle. While the goal is covered, no
        pose has a way.
        """
        self._update(Cells.of(grid, *self._options))

    def _update(self, cells: Cells) -> bool:
        """Return whether anything changed."""
        self._terrain, window = self._terrain.updated(cells)
        if window is not None:
            self._scheme.repair(self._terrain, window)
            self._settling = Settling(self._scheme, REPAIRED)
        return window is not None
