"""How far along a given path the robot is, and whether it keeps to that or takes the detour."""

import math

import numpy as np

from .._model.geometry import Pose, wrap
from .._model.robot import is_car
from .._planning.drivable.scheme import leading_nowhere
from .._planning.path.course import ASTRAY, Course, Detour, PathValues
from .._planning.path.given_path import ALONG, GEAR, X, Y
from .._planning.path.path_planner import CAR_JOIN_TOLERANCE, JOIN_TOLERANCE
from .._planning.value_function import ValueFunction

# The robot has joined the path within so many of the detour's tolerances: before it has stopped.
_JOINED = 1.2
_CAR_JOINED = 2.0
_OVERRUN = 0.1  # metres beyond where it is to leave the path, at which it stops for want of a way


class PathTracker:
    """`along` is in metres, and never falls."""

    def __init__(self) -> None:
        self.along = 0.0
        self.seconds_beyond = 0.0  # that are left after the end of the latest values

    def has_arrived(self, pose: Pose, course: Course, detouring: ValueFunction) -> bool:
        """Whether it is within the tolerances of the end, with all the path behind it."""
        detour = course.detour
        if detour is None or detour.join < course.metres or self.along < detour.leave:
            return False
        end = course.knots[-1, X : Y + 1]
        return any(
            goal.contains(pose) and math.dist(goal.pose[:2], end) <= goal.xy_tolerance
            for goal in detouring.goals
        )

    def values_at(self, pose: Pose, course: Course, detouring: ValueFunction) -> ValueFunction:
        """Those to follow now. `detouring` are the detour's, which may know no way."""
        self.along = max(self.along, course.along)
        detour = course.detour
        if detour is not None and detour.join < course.metres:
            if detour.leave <= self.along < detour.join and _joins(pose, course, detour, detouring):
                self.along = detour.join
            detour = None if self.along >= detour.join else detour
        fastest = detouring.cspace.robot.max_vel_x
        if detour is None or self.along < detour.leave:
            last = math.inf if detour is None or detouring.goals else detour.leave + _OVERRUN
            knots = course.between(self.along, last)
            values = PathValues(detouring.cspace, knots, course.max_deviation)
            if (along := values.locate(pose, ASTRAY)) is not None:
                self.along = max(self.along, along)
                self.seconds_beyond = (course.metres - knots[-1, ALONG]) / fastest
                return values
        if detour is None or self.along < detour.leave:  # It is astray, which the planner will see.
            return leading_nowhere(detouring.cspace)
        self.seconds_beyond = (course.metres - detour.join) / fastest
        return detouring


def _joins(pose: Pose, course: Course, detour: Detour, detouring: ValueFunction) -> bool:
    places = course.knots[:, ALONG]
    x, y, yaw = (float(np.interp(detour.join, places, one)) for one in course.knots.T[X:GEAR])
    miss = math.dist(pose[:2], (x, y)) / JOIN_TOLERANCE
    if not is_car(detouring.cspace.robot):
        return miss < _JOINED
    return max(miss, abs(wrap(pose[2] - yaw)) / CAR_JOIN_TOLERANCE) < _CAR_JOINED
