"""What a user has told a controller that outlasts goals: a pause, and Nav2's speed_limit."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ..._errors import ParameterError
from ..._model.checks import number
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

    def applied_to(self, robot: Robot, top_speed: float) -> Robot:
        """A percentage is of `top_speed`, in m/s."""
        if not self.value:
            return robot
        most = self.value * top_speed / 100 if self.is_percent else self.value
        most = max(most, robot.min_vel_x, _LEAST)
        fastest = min(robot.max_vel_x, most)
        return replace(robot, max_vel_x=fastest, min_vel_x=max(robot.min_vel_x, -most))


@dataclass(frozen=True)
class Overrides:
    """None is for never told. The planner keeps a copy, for a controller that restarts."""

    is_paused: bool | None = None
    speed_limit: SpeedLimit | None = None

    @classmethod
    def from_keys(cls, keys: dict[str, Any]) -> "Overrides":
        is_paused = None if keys["is_paused"] is None else bool(keys["is_paused"])
        if (limit := keys["speed_limit"]) is None:
            return cls(is_paused)
        value = number("speed_limit", limit["value"])
        return cls(is_paused, SpeedLimit(value, bool(limit["is_percent"])))

    @property
    def hold_back(self) -> bool:
        return bool(self.is_paused or (self.speed_limit and self.speed_limit.value))

    def over(self, older: "Overrides") -> "Overrides":
        is_paused = older.is_paused if self.is_paused is None else self.is_paused
        return Overrides(is_paused, self.speed_limit or older.speed_limit)
