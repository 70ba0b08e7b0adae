"""A base that is told to move, and does not."""

import math

from ..._control.base.deadband import wheel_speed
from ..._model.geometry import STOP, Pose, Velocity, wrap

_PUSHING = 1.5  # seconds of it. The base then stands within 2 s of meeting an obstacle.
_START_UP = 1.0  # seconds beyond its latency that any base gets, to find its deadband
_MOVED = 0.02  # metres at the wheel. Less is the play of the gears, or the tyres' give.
_PAUSE = 0.25  # seconds of zeros that end an attempt to move. A shorter run is a waver.
_TOLD = 0.12  # metres at the wheel that the commands must add up to. Small ones may be ignored.


class StallDetector:
    def __init__(self) -> None:
        self._pose: Pose | None = None  # where the robot last moved to
        self._seconds = 0.0
        self._told = STOP  # metres and radians, in which a wiggle cancels out
        self._seconds_of_zeros = 0.0

    def note(self, seconds: float, command: Velocity, pose: Pose) -> None:
        """`pose` is in the local frame, which no localiser moves."""
        last = self._pose or pose
        moved = wheel_speed((math.dist(pose[:2], last[:2]), wrap(pose[2] - last[2])))
        self._seconds_of_zeros = self._seconds_of_zeros + seconds if command == STOP else 0.0
        if self._pose is None or self._seconds_of_zeros > _PAUSE or moved > _MOVED:
            self._pose = pose
            self._seconds = 0.0
            self._told = STOP
        self._seconds += seconds
        self._told = self._told[0] + seconds * command[0], self._told[1] + seconds * command[1]

    def is_stalled(self, latency: float) -> bool:
        was_told = wheel_speed(self._told) > _TOLD
        return was_told and self._seconds > max(_PUSHING, latency + _START_UP)
