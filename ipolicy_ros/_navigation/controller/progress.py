"""Whether the robot gets on, and for how long it has not."""

import math
from enum import Enum, auto

from ..._model.geometry import STOP, Pose, Velocity

_STEP_METRES = 0.25  # Moving this far is progress,
_STEP_SECONDS = 0.2  # and so is a fall of this much in the time to go.
_FRESH_START = 1.0  # Getting this many seconds nearer than ever renews the patience.
_HESITATION = 0.5  # seconds of zeros that the search for a plan may take
_LINGERING = 3.0  # seconds without progress. Letting one person pass takes less.


class Motion(Enum):
    """What the control law makes of a way that the policy knows."""

    MOVING = auto()
    HESITATING = auto()
    BLOCKED = auto()


class ProgressChecker:
    """For one goal. It counts the seconds spent driving to no avail, and those spent waiting."""

    def __init__(self) -> None:
        self.seconds_stuck = 0.0
        self.seconds_waited = 0.0
        self._seconds_standing = 0.0
        self._last_pose: Pose | None = None  # at the last progress
        self._last_time_to_go = math.inf
        self._least_time_to_go = math.inf

    @property
    def lingers(self) -> bool:
        return self.seconds_stuck > _LINGERING

    def note_command(self, seconds: float, command: Velocity, is_still: bool) -> Motion:
        if command != STOP or not is_still:
            self._seconds_standing = 0.0
            return Motion.MOVING
        self._seconds_standing += seconds
        return Motion.BLOCKED if self._seconds_standing > _HESITATION else Motion.HESITATING

    def wait(self, seconds: float) -> None:
        self.seconds_waited += seconds

    def drive(self, seconds: float, pose: Pose, time_to_go: float) -> None:
        self.seconds_stuck += seconds
        self.note_place(pose, time_to_go)

    def note_place(self, pose: Pose, time_to_go: float) -> None:
        moved = self._last_pose is None or math.dist(pose[:2], self._last_pose[:2]) > _STEP_METRES
        if moved or time_to_go < self._last_time_to_go - _STEP_SECONDS:
            self.seconds_stuck = 0.0
            self._last_pose = pose
            self._last_time_to_go = time_to_go
        if time_to_go < self._least_time_to_go - _FRESH_START:
            self.seconds_waited = 0.0
            self._least_time_to_go = time_to_go
