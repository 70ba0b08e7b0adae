"""The planning for one goal, on a map that changes and among obstacles that come and go."""

import math
from collections.abc import Callable

import numpy as np

from .._planning.solver import Budget, Solver, SolverOptions
from .._planning.value_function import ValueFunction
from .._world.cells import Maps
from .._world.geometry import Floats, Pose
from .._world.goal import Goal
from .._world.layout import Layout
from .._world.robot import Robot, circumradius_of
from .settings import Settings

_STANDOFF = 0.7  # metres of the route that are left between the robot and what blocks it
_REPAIR_PERIOD = 0.2  # seconds between repairs for sensed obstacles. A new map does not wait.
_LOOKS = 8  # in one budget, for whether a robot has got its first way


class GoalPlanner:
    """Raises GoalError if the map alone, without sensed obstacles, rules the goal out.

    Where sensed obstacles bar every way, `values` ignores them, and the robot is to wait once it
    has only `wait_at` seconds to go.
    """

    def __init__(self, maps: Maps, settings: Settings, robot: Robot, poses: list[Pose]) -> None:
        self.settings = settings
        self.robot = robot
        tolerances = settings.xy_goal_tolerance, settings.yaw_goal_tolerance
        self._goals = tuple(Goal(pose, *tolerances) for pose in poses)
        self._maps = maps
        self._first_maps = maps  # Later ones may cover the goal, which a new Solver would refuse.
        self._solver = self._new_solver()
        self._unobstructed: Solver | None = None  # made when first needed
        self._mapped = self._solver.terrain.cells
        self._sensed = np.zeros((0, 2))
        self._repaired_at = -math.inf
        self._walled_in: dict[str, bool] = {}  # by robot
        self.values = self._solver.snapshot()
        self.wait_at: float | None = None

    @property
    def is_blocked(self) -> bool:
        return self.wait_at is not None

    @property
    def is_settled(self) -> bool:
        second = self._unobstructed if self.is_blocked else None
        return self._solver.settled and (second is None or second.settled)

    @property
    def is_spreading(self) -> bool:
        return self._solver.is_spreading

    def repair(self, maps: Maps, sense: Callable[[Layout], Floats], wall_time: float) -> bool:
        """Catch up with the map, and with the obstacles that `sense` gives. Say if any changed."""
        if maps is self._maps and wall_time - self._repaired_at < _REPAIR_PERIOD:
            return False
        self._repaired_at = wall_time
        sensed = sense(self._mapped.layout)
        if maps is not self._maps:
            self._take_maps(maps)
        elif np.array_equal(sensed, self._sensed):
            return False
        self._sensed = sensed
        return self._solver.update(self._mapped.with_obstacles(sensed))

    def refine(self, budget: Budget, pose: Pose | None) -> None:
        """Improve `values`. If sensed obstacles bar every way from `pose`, lead up to them."""
        values = _refine(self._solver, budget, pose)
        if pose is None or values.has_way(pose) or not len(self._sensed):
            self.values = values
            self.wait_at = None
        elif not self.is_spreading:
            self._approach(values, budget, pose)
        elif not self.is_blocked:
            self.values = values

    def is_walled_in(self, robot: str, pose: Pose) -> bool:
        """Whether the map itself certainly has no way from `pose`, for which `values` has none."""
        solver = self._unobstructed_solver() if len(self._sensed) else self._solver
        terrain = solver.terrain
        if terrain.body.touches(pose):
            return False  # The localiser may yet correct that.
        if robot not in self._walled_in:
            rooms = terrain.rooms()
            here = terrain.rooms_near(rooms, pose, terrain.robot.footprint_padding)
            there = (
                terrain.rooms_near(rooms, goal.pose, goal.xy_tolerance) for goal in self._goals
            )
            self._walled_in[robot] = bool(here) and not any(here & labels for labels in there)
        # For a round robot that can spin, the wave finds every way there is.
        complete = solver.settled and terrain.body.is_round and terrain.robot.min_vel_x <= 0
        return self._walled_in[robot] or (complete and not solver.snapshot().has_way(pose))

    def _take_maps(self, maps: Maps) -> None:
        mapped = self._solver.cells_of(maps)
        self._maps = maps
        if mapped.changes_since(self._mapped) is not None:
            self._mapped = mapped
            self._walled_in = {}
            if self._unobstructed is not None:
                self._unobstructed.update(mapped)

    def _approach(self, blocked: ValueFunction, budget: Budget, pose: Pose) -> None:
        values = _refine(self._unobstructed_solver(), budget, pose)
        robot = self.robot
        route = values.trajectory(pose, dt=circumradius_of(robot) / robot.max_vel_x / 2)
        if route is None:
            self.values = blocked
            self.wait_at = None
            return
        padding = robot.footprint_padding
        barred = (t for t, *at in route if blocked.terrain.body.gap(at, padding) <= padding / 2)
        whole = route[-1, 0]
        self.values = values
        self.wait_at = whole - next(barred, 0.0) + _STANDOFF / robot.max_vel_x

    def _unobstructed_solver(self) -> Solver:
        if self._unobstructed is None:
            self._unobstructed = self._new_solver()
            self._unobstructed.update(self._mapped)
        return self._unobstructed

    def _new_solver(self) -> Solver:
        settings = self.settings
        options = SolverOptions(settings.allow_unknown, settings.scheme, settings.memory_limit_mb)
        return Solver(self._first_maps, self.robot, self._goals, options)


def _refine(solver: Solver, budget: Budget, pose: Pose | None) -> ValueFunction:
    """Spend the budget, but stop early at the moment that `pose` gets its first way."""
    if pose is None or solver.snapshot().has_way(pose):
        solver.refine(budget, pose)
        return solver.snapshot()
    for _ in range(_LOOKS):
        solver.refine(budget.part(_LOOKS), pose)
        values = solver.snapshot()
        if values.has_way(pose):
            break
    return values
