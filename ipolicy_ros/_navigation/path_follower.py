"""The library's front for a path that is given: its planner and its control law in one."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._control.controller import checked_timing, read_state
from .._control.follower import Follower
from .._control.path_tracker import PathTracker
from .._errors import ParameterError
from .._maps.cells import Maps
from .._maps.configuration_space import ConfigurationSpace
from .._maps.grid import OccupancyMap
from .._model.checks import as_pose, as_rows, at_least, shown
from .._model.geometry import Velocity
from .._model.goal import Goal
from .._model.motion_model import motion_model_of
from .._model.robot import Robot
from .._perception.local_map.marks import placed_around
from .._perception.localisation.odometry import RobotState
from .._planning.path.given_path import GivenPath, as_path
from .._planning.path.path_planner import PathOptions, PathPlanner, PathProgress
from .._planning.solver import Budget, Solver, SolverOptions
from .._util.fair_lock import FairLock
from .tasks.progress import ProgressMonitor, is_still
from .tasks.task import Task

_BUDGET = Budget(samples=300)  # for a detour, in each period: a few milliseconds
_SOLVER = SolverOptions(allow_unknown=False, scheme="drivable", memory_limit_mb=256.0)


class PathFollower:
    """Keeps a robot to a path, in order, and leads it round what is in the way.

    It first drives to the start, if that is far off. Call `command` once in every period. Calls
    from several threads take turns.

    Args:
        grid: The map.
        robot: Its limits and shape.
        path: Rows (x, y) or (x, y, yaw). Where the yaws point against the path, a robot that can
            reverse does. The last yaw is the one to end with.
        frequency: Commands per second.
        latency: As for `Controller`.
        max_deviation: The metres by which it may leave the path. If that is too little, it waits.
        xy_tolerance: At the end, in metres.
        yaw_tolerance: At the end, in radians.
    """

    def __init__(
        self,
        grid: OccupancyMap,
        robot: Robot,
        path: ArrayLike,
        frequency: float = 20.0,
        latency: float = 0.1,
        *,
        max_deviation: float = 2.0,
        xy_tolerance: float = 0.1,
        yaw_tolerance: float = 0.1,
    ) -> None:
        if not isinstance(robot, Robot):
            raise ParameterError(f"robot is {shown(robot)}. Give a Robot.")
        self._period, latency = checked_timing(frequency, latency)
        end = Goal((0, 0, 0), xy_tolerance, yaw_tolerance)
        deviation = at_least("max_deviation", max_deviation, 0)
        self._options = PathOptions(deviation, end.xy_tolerance, end.yaw_tolerance)
        self._robot = robot
        self._follower = Follower(robot, self._period, latency, "lookahead")
        self._lock = FairLock()
        self._now = 0.0
        self._maps = Maps(grid)
        self._mapped = ConfigurationSpace(self._maps.cells(), robot)
        self._cspace = self._mapped  # with the observed obstacles
        self._planner: PathPlanner | None = None
        self._monitor = ProgressMonitor()
        self._is_stuck = False
        self._has_arrived = False
        self.follow(path)

    @property
    def progress(self) -> float:
        """The share of the path's length that lies behind, from 0 to 1."""
        return 1.0 if self._has_arrived else self._tracker.along / (self._path.metres or math.inf)

    def follow(self, path: ArrayLike) -> None:
        """Replace the path. If the new one runs where the robot is going, it drives straight on."""
        rows = as_path(path)
        Task(path=rows).check_for(self._robot)
        with self._lock:
            self._path = GivenPath(rows, motion_model_of(self._robot).can_reverse)
            self._tracker = PathTracker()
            if self._has_arrived:
                self._planner = None
            self._has_arrived = False

    def observe(self, points: ArrayLike, pose: Sequence[float]) -> None:
        """As `Controller.observe`. It goes round those of the points that are on the path."""
        rows = as_rows("points", points, 2)
        place = as_pose("pose", pose)
        with self._lock:
            self._follower.observe(rows, place)
            rows = rows[np.isfinite(rows).all(axis=1)]
            marks = placed_around(rows, self._robot, place, self._mapped.layout)
            self._cspace, _ = self._cspace.updated(self._mapped.cells.with_obstacles(marks))

    def update_map(self, grid: OccupancyMap) -> None:
        with self._lock:
            self._maps = Maps(grid)
            self._mapped, _ = self._mapped.updated(self._maps.cells())
            self._cspace = self._mapped

    def command(self, pose: Sequence[float], velocity: Sequence[float]) -> Velocity:
        """The speed (m/s) and turn rate (rad/s) to send now. As for `Controller.command`.

        Raises:
            GoalError: The robot is near the path's end, and does not fit there.
        """
        state = read_state(pose, velocity)
        with self._lock:
            self._now += self._period
            if state is None or self._has_arrived:
                return self._follower.stop(self._now)
            return self._command(state, self._planned(state))

    def _planned(self, state: RobotState) -> PathPlanner:
        cspace = self._cspace
        planner = self._planner or PathPlanner(self._path, cspace, state.pose)
        self._planner = planner
        if planner.path is not self._path:
            planner.replace_path(self._path, cspace, state.pose)
        progress = PathProgress(self._tracker.along, self._is_stuck)
        planner.follow(cspace, state.pose, progress, self._options)
        planner.refine(cspace, state.pose, self._options, self._solver_to, _BUDGET)
        return planner

    def _solver_to(self, goals: tuple[Goal, ...]) -> Solver:
        return Solver(self._maps, self._robot, goals, _SOLVER, like=self._mapped)

    def _command(self, state: RobotState, planner: PathPlanner) -> Velocity:
        course = planner.course(self._options)
        tracker = self._tracker
        values = tracker.values_at(state.pose, course, planner.values)
        stands = is_still(state.velocity)
        self._has_arrived = stands and tracker.has_arrived(state.pose, course, planner.values)
        time_to_go = values.time_at(state.pose) + tracker.seconds_beyond
        if self._has_arrived or time_to_go == math.inf:
            return self._follower.brake(values, state, self._now)
        command = self._follower.step(values, state, self._now)
        self._monitor.note(self._period, time_to_go, command, stands)
        self._monitor.drive(self._period)
        self._is_stuck = values.needs_search and self._monitor.is_stuck
        return command
