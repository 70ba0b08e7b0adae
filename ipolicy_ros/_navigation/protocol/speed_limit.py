"""A limit from Nav2's speed_limit topic."""

import math
from dataclasses import dataclass, replace

from ..._errors import ParameterError
from ..._model.robot import Robot

_LEAST = 1e-3  # m/s, as for any robot


@dataclass(frozen=True)
class SpeedLimit:
    """In m/s, or in percent of `max_vel_x`. As in Nav2, 0 is no limit."""

    value: float = 0.0
    is_percent: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.value < math.inf:
            raise ParameterError(
                f"Ignored a speed_limit of {self.value:g}; the last one stays. Give a number above "
                "0, or 0 for no limit."
            )

    def applied_to(self, robot: Robot) -> Robot:
        if not self.value:
            return robot
        most = self.value * robot.max_vel_x / 100 if self.is_percent else self.value
        most = max(most, robot.min_vel_x, _LEAST)
        fastest = min(robot.max_vel_x, most)
        return replace(robot, max_vel_x=fastest, min_vel_x=max(robot.min_vel_x, -most))
