"""The planning for one goal, on a map that changes and among obstacles that come and go."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._maps.cells import Maps
from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Floats, Pose
from ..._model.layout import Layout
from ..._model.motion_model import motion_model_of
from ..._model.robot import Robot, circumradius_of
from ..._planning.route import Route
from ..._planning.solver import Budget, Solver
from ..._planning.value_function import SchemeValues
from ..settings import Settings
from ..tasks.task import Task
from .goal_checks import solver_for
from .pacing import Pacing

_STANDOFF = 0.7  # metres of the route that are left between the robot and what blocks it
# Seconds between repairs for sensed obstacles: just under two idle slices. A new map does not wait.
REPAIR_PERIOD = 0.18


class GoalPlanner:
    """Raises GoalError if the map alone, without sensed obstacles, rules the goal out.

    Where sensed obstacles bar every way, `values` ignores them, and each robot that they bar is to
    wait once it has only its `wait_at` seconds to go.
    """

    def __init__(
        self,
        maps: Maps,
        settings: Settings,
        robot: Robot,
        task: Task,
        passed: int = 0,
        like: ConfigurationSpace | None = None,
    ) -> None:
        self.settings = settings
        self.robot = robot
        self.task = task
        self.passed = passed  # waypoints. `values` lead to the next one.
        self._dropped = passed  # Those that lie behind already need not fit the robot or the map.
        self._task = replace(task, via=task.via[passed:])
        self._maps = maps
        self._first_maps = maps  # Later ones may cover the goal, which a new Solver would refuse.
        self._solver = self._new_solver(like)
        self.first_cspace = self._solver.cspace  # without sensed obstacles
        self._unobstructed: Solver | None = None  # made when first needed
        self._mapped = self._solver.cspace.cells
        self._sensed = np.zeros((0, 2))
        self._repaired_at = -math.inf
        self._pacing = Pacing()
        self._walled_in: dict[str, bool] = {}  # by robot
        self.values = self._solver.snapshot()
        self.wait_at: dict[str, float] = {}
        self.blocked_at: dict[str, Pose] = {}  # where each of those would first touch something

    @property
    def cspace(self) -> ConfigurationSpace:
        """With the sensed obstacles."""
        return self._solver.cspace

    @property
    def is_blocked(self) -> bool:
        return bool(self.wait_at)

    @property
    def is_settled(self) -> bool:
        second = self._unobstructed if self.is_blocked else None
        return self._solver.settled and (second is None or second.settled)

    @property
    def is_spreading(self) -> bool:
        return self._solver.is_spreading

    @property
    def is_worth_hurrying(self) -> bool:
        """If not, more samples only polish the policy away from the robots' routes."""
        return self.is_spreading or self._pacing.is_worth_hurrying

    def later_values(self) -> list[SchemeValues]:
        """Those of the next legs."""
        return [] if self.is_blocked else self._solver.later_values()

    def later_routes(self) -> list[Route]:
        return self._solver.later_routes()

    def pass_to(self, passed: int) -> None:
        """So many waypoints lie behind."""
        self.passed = passed
        self._solver.pass_to(passed - self._dropped)
        if self._unobstructed is not None:
            self._unobstructed.pass_to(passed - self._dropped)
        self._pacing = Pacing()
        self._walled_in = {}
        self.values = self._solver.snapshot()
        self.wait_at = {}

    def repair(self, maps: Maps, sense: Callable[[Layout], Floats], wall_time: float) -> bool:
        """Catch up with the map, and with the obstacles that `sense` gives. Say if any changed."""
        if maps is self._maps and wall_time - self._repaired_at < REPAIR_PERIOD:
            return False
        self._repaired_at = wall_time
        sensed = sense(self._mapped.layout)
        if maps is not self._maps:
            self._take_maps(maps)
        elif np.array_equal(sensed, self._sensed):
            return False
        self._sensed = sensed
        self._pacing.note_repair()
        return self._solver.update(self._mapped.with_obstacles(sensed))

    def refine(self, budget: Budget, focus: Pose | None, poses: dict[str, Pose]) -> None:
        """Improve `values`. Where sensed obstacles bar every way of a robot, lead it up to them."""
        values = _refine(self._solver, budget, focus)
        if not self.is_spreading:
            self._pacing.note_values(values, list(poses.values()), self._solver.drawn)
        barred = {robot: pose for robot, pose in poses.items() if not values.has_way(pose)}
        if not barred or not len(self._sensed):
            self.values = values
            self.wait_at = {}
        elif not self.is_spreading:
            self._approach(values, budget, barred)
        elif not self.is_blocked:
            self.values = values

    def is_walled_in(self, robot: str, pose: Pose) -> bool:
        """Whether the map itself certainly has no way from `pose`, for which `values` has none."""
        solver = self._unobstructed_solver() if len(self._sensed) else self._solver
        cspace = solver.cspace
        if cspace.body.touches(pose):
            return False  # The localiser may yet correct that.
        if robot not in self._walled_in:
            rooms = cspace.rooms()
            here = cspace.rooms_near(rooms, pose, cspace.robot.footprint_padding)
            there = (
                cspace.rooms_near(rooms, goal.pose, goal.xy_tolerance) for goal in solver.goals
            )
            self._walled_in[robot] = bool(here) and not any(here & labels for labels in there)
        # For a round robot that can pivot, the wave finds every way there is.
        can_pivot = motion_model_of(cspace.robot).can_pivot
        complete = solver.settled and cspace.body.is_round and can_pivot
        return self._walled_in[robot] or (complete and not solver.snapshot().has_way(pose))

    def _take_maps(self, maps: Maps) -> None:
        mapped = self._solver.cells_of(maps)
        mapped = mapped.laid_like(self._mapped.layout, self.settings.allow_unknown)
        self._maps = maps
        if mapped.changes_since(self._mapped):
            self._mapped = mapped
            self._walled_in = {}
            if self._unobstructed is not None:
                self._unobstructed.update(mapped)

    def _approach(self, blocked: SchemeValues, budget: Budget, barred: dict[str, Pose]) -> None:
        values = _refine(self._unobstructed_solver(), budget, next(iter(barred.values())))
        robot = self.robot
        padding = robot.footprint_padding
        self.wait_at = {}
        for name, pose in barred.items():
            route = values.trajectory(pose, dt=circumradius_of(robot) / robot.max_vel_x / 2)
            if route is not None:
                body = blocked.cspace.body
                met = (row for row in route if body.gap(row[1:], padding) <= padding / 2)
                # A route that only grazes them is followed: the controller may squeeze past.
                seconds, x, y, yaw = next(met, route[-1]).tolist()
                self.wait_at[name] = route[-1, 0] - seconds + _STANDOFF / robot.max_vel_x
                self.blocked_at[name] = x, y, yaw
        self.values = values if self.wait_at else blocked

    def _unobstructed_solver(self) -> Solver:
        if self._unobstructed is None:
            self._unobstructed = self._new_solver(self.first_cspace)
            self._unobstructed.update(self._mapped)
        return self._unobstructed

    def _new_solver(self, like: ConfigurationSpace | None) -> Solver:
        solver = solver_for(self._task, self._first_maps, self.settings, self.robot, like)
        solver.pass_to(self.passed - self._dropped)
        return solver


def _refine(solver: Solver, budget: Budget, pose: Pose | None) -> SchemeValues:
    solver.refine_for(budget, pose)
    return solver.snapshot()
