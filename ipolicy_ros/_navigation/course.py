"""The planning for one goal, on a map that changes and among obstacles that come and go."""

import math
from dataclasses import dataclass

import numpy as np

from .._planning.planner import Planner
from .._planning.policy import Policy
from .._world.geometry import Floats, Pose
from .._world.goal import Goal
from .._world.grid import OccupancyMap
from .._world.robot import reach_of
from .._world.terrain import Cells
from .settings import Settings

_STANDOFF = 0.7  # metres of the route that are left between the robot and what blocks it


@dataclass(frozen=True)
class Maps:
    grid: OccupancyMap | None = None
    keepout: OccupancyMap | None = None
    speed: OccupancyMap | None = None


@dataclass(frozen=True)
class Budget:
    """How much one call may refine: a time for nodes, or a count for repeatable runs."""

    seconds: float | None = None
    samples: int | None = None


class Course:
    """Raises GoalError if the map alone, without sensed obstacles, rules the goal out."""

    def __init__(self, maps: Maps, settings: Settings, goals: list[Goal]) -> None:
        self._maps = maps
        self._settings = settings
        self._goals = goals
        self._first_maps = maps  # Later ones may cover the goal, which a new Planner would refuse.
        self._planner = self._new_planner()
        self.mapped = self._planner._terrain.cells
        self._sensed = np.zeros((0, 2))
        self._unobstructed: Planner | None = None  # made when first needed
        self._walled_in: dict[str, bool] = {}
        self.policy = self._planner.refine(samples=0)
        self.hold: float | None = None

    @property
    def settled(self) -> bool:
        planner = self._unobstructed if self.hold is not None else None
        return self._planner.settled and (planner is None or planner.settled)

    @property
    def is_spreading(self) -> bool:
        return self._planner._scheme.is_spreading

    def update(self, maps: Maps, sensed: Floats) -> bool:
        """Repair the policy. Return whether anything changed."""
        if maps is not self._maps and maps.grid is not None:
            allow_unknown = self._settings.allow_unknown
            mapped = Cells.of(maps.grid, allow_unknown, maps.keepout, maps.speed, self._goals)
            self._maps = maps
            if mapped.changes_since(self.mapped) is not None:
                self.mapped = mapped
                self._walled_in = {}
                if self._unobstructed is not None:
                    self._unobstructed._update(mapped)
        elif np.array_equal(sensed, self._sensed):
            return False
        self._sensed = sensed.copy()
        return self._planner._update(self.mapped.with_obstacles(sensed))

    def refine(self, budget: Budget, pose: Pose | None) -> None:
        """Improve `policy`. If sensed obstacles bar every way from `pose`, it leads up to them."""
        policy = _refine(self._planner, budget, pose)
        if pose is None or has_way(policy, pose) or not len(self._sensed):
            self.policy = policy
            self.hold = None
        elif not self.is_spreading:
            self._approach(policy, budget, pose)
        elif self.hold is None:
            self.policy = policy

    def is_walled_in(self, robot: str, pose: Pose) -> bool:
        """Whether the map itself certainly has no way from `pose`, for which `policy` has none."""
        planner = self._plan_unobstructed() if len(self._sensed) else self._planner
        terrain = planner._terrain
        if terrain.body.gap(pose, 0.01) <= terrain.body.skin * 2:
            return False  # It seems to touch a wall: the localiser may yet correct that.
        if robot not in self._walled_in:
            rooms = terrain.rooms()
            here = terrain.rooms_near(rooms, pose, terrain.robot.footprint_padding)
            there = (
                terrain.rooms_near(rooms, goal.pose, goal.xy_tolerance) for goal in self._goals
            )
            self._walled_in[robot] = bool(here) and not any(here & labels for labels in there)
        # For a round robot that can spin, the wave finds every way there is.
        complete = planner.settled and terrain.body.is_round and terrain.robot.min_vel_x <= 0
        return self._walled_in[robot] or (complete and not has_way(planner.refine(samples=0), pose))

    def _approach(self, blocked: Policy, budget: Budget, pose: Pose) -> None:
        policy = _refine(self._plan_unobstructed(), budget, pose)
        if not has_way(policy, pose):
            self.policy = blocked
            self.hold = None
            return
        robot = self._settings.body
        body = blocked._terrain.body
        route = policy.trajectory(pose, dt=reach_of(robot) / robot.max_vel_x / 2)
        needed = robot.footprint_padding / 2
        barred = (row[0] for row in route if body.gap(row[1:], robot.footprint_padding) <= needed)
        left = route[-1, 0] - next(barred, 0.0)
        self.policy = policy
        self.hold = left + _STANDOFF / robot.max_vel_x

    def _plan_unobstructed(self) -> Planner:
        if self._unobstructed is None:
            self._unobstructed = self._new_planner()
            self._unobstructed._update(self.mapped)
        return self._unobstructed

    def _new_planner(self) -> Planner:
        maps = self._first_maps
        settings = self._settings
        assert maps.grid is not None
        return Planner(
            maps.grid,
            settings.body,
            self._goals,
            allow_unknown=settings.allow_unknown,
            keepout_mask=maps.keepout,
            speed_mask=maps.speed,
            scheme=settings.scheme,
            memory_limit_mb=settings.memory_limit_mb,
        )


def has_way(policy: Policy, pose: Pose) -> bool:
    return bool(policy.time_to_go(pose)[0] < math.inf)


def _refine(planner: Planner, budget: Budget, pose: Pose | None) -> Policy:
    """Spend the budget, but stop early at the moment that `pose` gets its first way."""
    policy = planner.refine(samples=0)
    if pose is None or has_way(policy, pose):
        return planner.refine(budget.seconds, samples=budget.samples, focus=pose)
    parts = 8
    for _ in range(parts):
        seconds = budget.seconds
        samples = budget.samples
        policy = planner.refine(
            seconds and seconds / parts, samples=samples and samples // parts, focus=pose
        )
        if has_way(policy, pose):
            break
    return policy
