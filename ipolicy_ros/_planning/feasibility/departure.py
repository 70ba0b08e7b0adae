"""Whether a goal is a trap for a robot that cannot reverse, or cannot pivot."""

import math

from ..._errors import GoalError, GoalOccupiedError
from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Pose, drive
from ..._model.goal import Goal
from ..._model.motion_model import motion_model_of
from ..._model.robot import is_car
from .arrival import arrival_poses
from .car_room import why_no_room

_USED_PADDING = 0.6  # the share that is left when a look-up uses the padding as a last resort
_TURN_STEP = math.pi / 12  # radians between the headings that it tries to leave at
_CURVATURES = 0.0, 0.5, -0.5, 1.0, -1.0, 2.0, -2.0  # in radians for each circumradius
_AWAY = 2.0  # circumradii. A robot that gets this far was not trapped by the goal itself.


def why_trapped(cspace: ConfigurationSpace, goal: Goal) -> GoalError | None:
    """None unless it is."""
    if is_car(cspace.robot):
        return why_no_room(cspace, goal, _USED_PADDING * cspace.robot.footprint_padding)
    if _can_leave(cspace, goal):
        return None
    x, y, _ = goal.pose
    return GoalOccupiedError(
        f"Goal ({x:.2f}, {y:.2f}) is a trap: the robot has no room to turn there, and may not "
        "reverse. Move or turn the goal, or set min_vel_x below 0."
    )


def _can_leave(cspace: ConfigurationSpace, goal: Goal) -> bool:
    """By a turn on the spot and then an arc, from the goal or the nearest pose that fits."""
    robot = cspace.robot
    model = motion_model_of(robot)
    if model.can_reverse or not model.can_pivot or cspace.body.is_round:
        return True  # It backs out or turns; or it never stops, and is not meant to leave.
    return any(_gets_away(cspace, pose) for pose in arrival_poses(cspace, goal, 0))


def _gets_away(cspace: ConfigurationSpace, pose: Pose) -> bool:
    body = cspace.body
    padding = _USED_PADDING * cspace.robot.footprint_padding
    for side in (1.0, -1.0):
        turned = pose
        for _ in range(round(math.pi / _TURN_STEP) + 1):
            arcs = ((body.circumradius, curvature) for curvature in _CURVATURES)
            if any(body.can_drive(turned, arc, _AWAY, padding) for arc in arcs):
                return True
            if not body.can_drive(turned, (0.0, side), _TURN_STEP, padding):
                break
            turned = drive(turned, (0.0, side), _TURN_STEP)
    return False
