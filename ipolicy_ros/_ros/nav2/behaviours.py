"""The actions that move the robot from where it stands. None can turn the collision checker off."""

import math
from typing import Any

from nav2_msgs import action

from ..._errors import ParameterError
from ..._navigation.protocol.status import Status
from ..._navigation.sensing.readings import seconds_of
from ..._navigation.tasks.task import Instructions, Move, Task
from .actions import duration
from .codes import BEHAVING
from .drives import Drive


class _Behaviour(Drive):
    codes = BEHAVING

    def fill_result(self, result: Any, outcome: Status) -> None:
        result.total_elapsed_time = duration(self.seconds)


class SpinAction(_Behaviour):
    name = "spin"
    kind = action.Spin

    def task(self) -> Task:
        seconds = seconds_of(self.request.time_allowance)
        return Task(
            instructions=Instructions(Move(radians=self.request.target_yaw, seconds=seconds))
        )

    def fill_feedback(self, feedback: Any) -> None:
        side = math.copysign(1, self.request.target_yaw)
        feedback.angular_distance_traveled = side * self.node.server.active.travelled


class DriveOnHeading(_Behaviour):
    name = "drive_on_heading"
    kind = action.DriveOnHeading

    def task(self) -> Task:
        request = self.request
        if request.target.y or request.target.z:
            raise ParameterError("The robot cannot move sideways. Set the target's y and z to 0.")
        seconds = seconds_of(request.time_allowance)
        return Task(
            instructions=Instructions(Move(self._metres(), abs(request.speed), seconds=seconds))
        )

    def fill_feedback(self, feedback: Any) -> None:
        feedback.distance_traveled = self.node.server.active.travelled

    def _metres(self) -> float:
        if self.request.target.x * self.request.speed < 0:
            raise ParameterError(
                "The target and the speed point opposite ways. Give both one sign."
            )
        return float(self.request.target.x)


class BackUp(DriveOnHeading):
    name = "backup"
    kind = action.BackUp

    def _metres(self) -> float:
        return -abs(float(self.request.target.x))  # Nav2 takes either sign.
