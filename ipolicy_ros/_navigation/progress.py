"""When to give up on a goal."""

import math

from .._world.geometry import Pose

_STEP_METRES = 0.25  # Moving this far is progress,
_STEP_SECONDS = 0.2  # and so is a fall of this much in the time to go.
_FRESH_START = 1.0  # Getting this many seconds nearer than ever renews the patience.


class Progress:
    """Counts the seconds spent driving to no avail, and those spent waiting."""

    def __init__(self) -> None:
        self.stuck = self.waited = 0.0
        self._pose: Pose | None = None
        self._time_to_go = self._nearest = math.inf

    def wait(self, seconds: float) -> None:
        self.waited += seconds

    def drive(self, seconds: float, pose: Pose, time_to_go: float) -> None:
        self.stuck += seconds
        moved = self._pose is None or math.dist(pose[:2], self._pose[:2]) > _STEP_METRES
        if moved or time_to_go < self._time_to_go - _STEP_SECONDS:
            self.stuck = 0.0
            self._pose = pose
            self._time_to_go = time_to_go
        if time_to_go < self._nearest - _FRESH_START:
            self.waited = 0.0
            self._nearest = time_to_go
