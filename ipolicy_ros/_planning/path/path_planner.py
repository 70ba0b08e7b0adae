"""Decides where a robot leaves its path and joins it again, and finds the policy in between."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Floats, Pose
from ..._model.goal import Goal
from ..._model.limits import Limits
from ..._model.robot import is_car
from ..drivable.scheme import leading_nowhere
from ..horizon import Horizon
from ..solver import Budget, Solver
from ..value_function import SchemeValues
from .blockages import are_blocked, are_joinable, corridor_wall
from .course import ASTRAY, NEAR, Course, Detour, PathValues
from .given_path import ALONG, SPACING, GivenPath, X, Y

JOIN_TOLERANCE = 0.1  # metres
CAR_JOIN_TOLERANCE = 0.15  # radians. Any other robot can still turn once it is there.
_JOIN_TOLERANCE = 0.6  # radians, for those

# In metres:
_RUN_UP = 0.8  # before a blockage, at which a robot leaves the path. A car adds its turning radius.
_RUN_OUT = 0.4  # after it, at which the robot joins again. So does a car.
_LAST_BIT = 0.3  # that is left to the goal's own policy. So does a car.
_START = 1.0  # of a new path, which the robot may have driven since that was planned
_SAME_PLACE = 0.02  # on two paths
_LONGEST_DETOUR = 30.0  # of path
# Sensors show only a thing's outside. A free piece up to this long, an island, may be inside one.
_LONGEST_ISLAND = 3.0
_A_HAIR = 1e-3

# In seconds at top speed:
_NOTICE = 3.0  # before the robot leaves the path, at which its detour is planned
_FORESIGHT = 12.0  # that a course reaches ahead
_POLISH = 3000  # samples after the first way, that are worth hurrying

MakeSolver = Callable[[tuple[Goal, ...]], Solver]  # on the map alone. Raises GoalError.


@dataclass(frozen=True)
class PathOptions:
    """In metres and radians."""

    max_deviation: float
    xy_goal_tolerance: float
    yaw_goal_tolerance: float


@dataclass(frozen=True)
class PathProgress:
    """As the controller tells it."""

    along: float = 0.0  # metres
    is_stuck: bool = False  # on the path, which the control law makes no headway along


class PathPlanner:
    """For one robot and one thread. `cspace` holds the sensed obstacles too, wherever it is given.

    It looks only at the stretch ahead, so a long path costs no more than a short one.
    """

    def __init__(self, path: GivenPath, cspace: ConfigurationSpace, pose: Pose) -> None:
        self.path = path
        self.values: SchemeValues = leading_nowhere(cspace)  # those of the detour
        self.along = self._located(cspace, 0.0, _START, pose, NEAR) or 0.0
        self._detour: Detour | None = None
        self._is_for_stuck = False  # If so, the detour lasts although nothing is in the way.
        self._wall = np.zeros((0, 2))  # of the detour's corridor
        self._walled: tuple[float, float] | None = None  # the join and deviation that it is for
        self._solver: Solver | None = None
        self._solved: tuple[object, ...] = ()  # what that was made for
        self._solved_join = math.nan
        self._updated: tuple[object, ...] = ()  # and last told
        self._first_way_at = math.inf  # in samples drawn

    def replace_path(self, path: GivenPath, cspace: ConfigurationSpace, pose: Pose) -> None:
        """The robot goes on from where it is, if the new path leads there as the old one did."""
        old = self.path
        place = old.pose_at(self.along)
        self.path = path
        along: float | None = self.along
        if not _is_same_place(path.pose_at(self.along), place):
            along = self._located(cspace, 0.0, _START, pose, NEAR)
        if along is None and self.along > 0:
            along = path.first_pass(place, NEAR)
        along = min(along or 0.0, path.metres)
        shift = along - self.along
        self.along = along
        self._walled = None
        if (detour := self._detour) is not None:
            join = min(detour.join + shift, path.metres)
            is_kept = _is_same_place(path.pose_at(join), old.pose_at(detour.join))
            is_kept &= join > along
            self._detour = (
                Detour(detour.leave + shift, join, detour.is_bounded) if is_kept else None
            )

    def course(self, options: PathOptions) -> Course:
        furthest = max(self.along, self._detour.join if self._detour else 0.0)
        ahead = _START + _FORESIGHT * Limits(self.values.cspace.robot).top_speed
        knots = self.path.knots(self.along, furthest + ahead)
        return Course(knots, self.along, self.path.metres, self._detour, options.max_deviation)

    @property
    def detour(self) -> Detour | None:
        return self._detour

    @property
    def is_on_detour(self) -> bool:
        return self._detour is not None and self.along >= self._detour.leave

    @property
    def is_settled(self) -> bool:
        return self._detour is None or self._solver is None or self._solver.settled

    @property
    def is_worth_hurrying(self) -> bool:
        solver = self._solver
        if self._detour is None or solver is None or self._detour.join != self._solved_join:
            return self._detour is not None
        if self._first_way_at == math.inf:
            return solver.is_spreading or not solver.settled
        return not solver.settled and solver.drawn < self._first_way_at + _POLISH

    @property
    def is_spreading(self) -> bool:
        return self._detour is not None and self._solver is not None and self._solver.is_spreading

    def follow(
        self, cspace: ConfigurationSpace, pose: Pose, progress: PathProgress, options: PathOptions
    ) -> None:
        """Catch up with the robot and the map, and choose the detour."""
        self.along = min(max(self.along, progress.along), self.path.metres)
        detour = self._detour
        if detour is not None and detour.join <= self.along and detour.join < self.path.metres:
            detour = None
        is_under_way = detour is not None and self.along >= detour.leave
        if is_under_way or not self.along:
            located = self._located(cspace, self.along, self.along, pose, NEAR)
        else:  # It may have rolled on since it last told, as into a pause.
            last = self.along + self._notice(cspace)
            located = self._located(cspace, self.along, last, pose, ASTRAY)
            self.along = located or self.along
        self._is_for_stuck &= detour is not None
        if is_under_way and (located is None or self._is_for_stuck):
            pass
        elif located is None:
            detour = Detour(self.along, self.along + _A_HAIR, is_bounded=False)
        elif blockage := self._next_blockage(cspace):
            detour = replace(blockage, join=max(blockage.join, self._bounded_join(detour)))
        elif progress.is_stuck and options.max_deviation > JOIN_TOLERANCE:
            detour = Detour(self.along, self.along + self._run_up(cspace), is_bounded=True)
            self._is_for_stuck = True
        else:
            detour = self._last_bit(cspace)
        self._detour = detour and self._with_room_to_join(detour, cspace)
        if self._detour and self.is_on_detour and self._has_come_round(self._detour, cspace, pose):
            self._detour = self._past_island(self._detour, cspace)

    def refine(
        self,
        cspace: ConfigurationSpace,
        pose: Pose,
        options: PathOptions,
        make_solver: MakeSolver,
        budget: Budget,
        horizon: Horizon | None = None,
    ) -> None:
        """Improve `values`. Raises GoalError if the map alone rules out the path's end."""
        detour = self._detour
        if detour is None:
            self._lead_nowhere(cspace)
            return
        solver = self._solver_for(detour, cspace, options, make_solver, horizon)
        start = pose if self.is_on_detour else self.path.pose_at(detour.leave)
        if not solver.settled or not solver.snapshot().has_way(start):
            solver.refine_for(budget, start)
        if solver.snapshot().has_way(start):
            self.values = solver.snapshot()
            self._first_way_at = min(self._first_way_at, solver.drawn)
            return
        self._first_way_at = math.inf
        self._lead_nowhere(cspace)  # The corridor's wall would only hinder a robot that waits.
        if not solver.is_spreading:
            self._detour = self._past_island(detour, cspace)

    def _lead_nowhere(self, cspace: ConfigurationSpace) -> None:
        if self.values.goals or self.values.cspace is not cspace:
            self.values = leading_nowhere(cspace)

    def _located(
        self, cspace: ConfigurationSpace, first: float, last: float, pose: Pose, within: float
    ) -> float | None:
        course = Course(self.path.knots(first, last), first, self.path.metres)
        return PathValues(cspace, course.between(first)).locate(pose, within)

    def _run_up(self, cspace: ConfigurationSpace) -> float:
        """A quick robot also needs room to stop in, should there be no way round."""
        limits = Limits(cspace.robot).gentle()
        braking = limits.top_speed**2 / (2 * limits.braking)
        return max(_RUN_UP, braking) + cspace.robot.minimum_turning_radius

    def _notice(self, cspace: ConfigurationSpace) -> float:
        return self._run_up(cspace) + _NOTICE * Limits(cspace.robot).top_speed

    def _bounded_join(self, detour: Detour | None) -> float:
        """A join only moves on, as more of what is in the way comes into view."""
        return detour.join if detour is not None and detour.is_bounded else 0.0

    def _next_blockage(self, cspace: ConfigurationSpace) -> Detour | None:
        knots = self.path.knots(self.along, self.along + self._notice(cspace))
        places = knots[are_blocked(cspace, knots), ALONG]
        if not len(places):
            return None
        first = float(places[0])
        return Detour(first - self._run_up(cspace), max(first, self.along + _A_HAIR), True)

    def _last_bit(self, cspace: ConfigurationSpace) -> Detour | None:
        metres = self.path.metres
        if metres - self.along > self._notice(cspace):
            return None
        leave = metres - _LAST_BIT - cspace.robot.minimum_turning_radius
        return Detour(leave, metres, is_bounded=False)

    def _with_room_to_join(self, detour: Detour, cspace: ConfigurationSpace) -> Detour:
        metres = self.path.metres
        run_out = _RUN_OUT + cspace.robot.minimum_turning_radius if detour.is_bounded else 0.0
        for reach in (_LONGEST_ISLAND, _LONGEST_DETOUR):
            last = min(detour.join + reach, detour.leave + _LONGEST_DETOUR)
            knots = self.path.knots(detour.join - run_out, last + _START)
            places = knots[are_joinable(cspace, knots, run_out), ALONG]
            if len(places := places[(places > detour.join - SPACING) & (places <= last)]):
                join = max(detour.join, float(places[0]))
                break
        else:
            join = metres if last + _START > metres else detour.join
        is_last_bit = join > metres - _LAST_BIT - cspace.robot.minimum_turning_radius
        return replace(detour, join=metres if is_last_bit else join)

    def _has_come_round(self, detour: Detour, cspace: ConfigurationSpace, pose: Pose) -> bool:
        """Whether the robot has gone past an island, without finding a way in."""
        places = self._past_island(detour, cspace).join, detour.join, self.along
        beyond, *others = (math.dist(pose[:2], self.path.pose_at(at)[:2]) for at in places)
        return beyond < min(others)

    def _past_island(self, detour: Detour, cspace: ConfigurationSpace) -> Detour:
        """The same detour, unless it joins on an island."""
        knots = self.path.knots(detour.join, detour.join + _LONGEST_ISLAND)
        places = knots[are_blocked(cspace, knots), ALONG]
        if detour.is_bounded and len(places) and places[0] < detour.leave + _LONGEST_DETOUR / 2:
            further = replace(detour, join=max(detour.join, float(places[0])))
            return self._with_room_to_join(further, cspace)
        return detour

    def _solver_for(
        self,
        detour: Detour,
        cspace: ConfigurationSpace,
        options: PathOptions,
        make_solver: MakeSolver,
        horizon: Horizon | None,
    ) -> Solver:
        goals = self._goals_of(detour, cspace, options, horizon)
        solved = goals, cspace.robot, cspace.layout, detour.is_bounded
        if self._solver is None or solved != self._solved:
            self._solver = make_solver(goals)
            self._solved = solved
            self._updated = ()
            self._first_way_at = math.inf
        self._solved_join = detour.join
        walled = (detour.join, options.max_deviation) if detour.is_bounded else None
        if walled is not None and walled != self._walled:
            self._wall = self._wall_of(detour, cspace, options.max_deviation)
        self._walled = walled
        if (cspace, walled) != self._updated:
            self._updated = cspace, walled
            self._solver.update(cspace.cells.with_obstacles(self._wall) if walled else cspace.cells)
        return self._solver

    def _goals_of(
        self,
        detour: Detour,
        cspace: ConfigurationSpace,
        options: PathOptions,
        horizon: Horizon | None,
    ) -> tuple[Goal, ...]:
        if detour.join < self.path.metres:
            turn = CAR_JOIN_TOLERANCE if is_car(cspace.robot) else _JOIN_TOLERANCE
            goal = Goal(self.path.pose_at(detour.join), JOIN_TOLERANCE, turn)
        else:
            goal = Goal(self.path.end, options.xy_goal_tolerance, options.yaw_goal_tolerance)
        return (
            (goal,) if horizon is None or horizon.holds(goal.pose) else horizon.towards(goal.pose)
        )

    def _wall_of(self, detour: Detour, cspace: ConfigurationSpace, deviation: float) -> Floats:
        """It reaches beyond both ends, so that the robot need not slow for it there."""
        body = cspace.body
        beyond = body.circumradius + self._run_up(cspace)
        knots = self.path.knots(min(self.along, detour.leave) - beyond, detour.join + beyond)
        radius = deviation + body.half_width + cspace.robot.footprint_padding + body.cell
        return corridor_wall(knots[:, [X, Y]], radius, body.cell)


def _is_same_place(one: Pose, other: Pose) -> bool:
    return math.dist(one[:2], other[:2]) < _SAME_PLACE
