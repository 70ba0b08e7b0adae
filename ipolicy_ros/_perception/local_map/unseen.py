"""How a robot must drive where its sensors have not looked."""

from dataclasses import replace

from ..._model.robot import Robot, is_car

CREEP_SPEED = 0.1  # m/s of the body's fastest point, where it has not looked. It stops in 2 cm.
# Planned as this slow, reversing blind loses to turning round unless it is for about 10 cm.
# It is not for a car, which must shunt: an inch off its route would cost more than any plan gains.
_PLANNED_CREEP = CREEP_SPEED / 4


def without_blind_reversing(robot: Robot, for_planning: bool) -> Robot:
    """The limits for a robot whose sensors do not look behind it.

    A round one that pivots can always turn to look. Another may have to creep out of a
    dead end.
    """
    creep = _PLANNED_CREEP if for_planning and not is_car(robot) else CREEP_SPEED
    slowest = 0.0 if robot.footprint is None and not is_car(robot) else -creep
    return replace(robot, min_vel_x=max(robot.min_vel_x, slowest))
