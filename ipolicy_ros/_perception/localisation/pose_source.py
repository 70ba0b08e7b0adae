"""The robot's pose is the transform's, as in Nav2. The odometry's topic gives its velocity.

Where a filter gives the transform, the topic is often the wheels' own, and has drifted away.
"""

import math
from collections import deque
from typing import Protocol

from ..._model.geometry import Pose
from ..errors import TransformError
from ..sensors.stamps import MOST_AHEAD
from .odometry import SAME_TIME, TIMEOUT, Odometry

_MOST_WAITING = 300  # messages: all that come within the timeout, at 1 kHz
# Seconds. A transform that is further ahead was dated so on purpose, and holds for the present.
_POSTDATED = 0.1


class Transforms(Protocol):
    """Times are stamps, in seconds. A stamp of 0 is none."""

    def moves_in(self, frame: str, parent: str) -> bool:
        """Whether `frame` hangs below `parent`, by more than static transforms."""

    def latest_pose(self, frame: str, parent: str) -> tuple[float, Pose] | None:
        """With its stamp. None if nothing joins the two."""

    def pose_at(self, frame: str, parent: str, time: float) -> Pose | None:
        """None if that time is not known."""


class PoseSource:
    """A message waits for the transform at its stamp. Without any, it keeps its own pose."""

    def __init__(self, transforms: Transforms, global_frame: str) -> None:
        self._transforms = transforms
        self._global_frame = global_frame
        self._waiting: deque[tuple[Odometry, float]] = deque(maxlen=_MOST_WAITING)  # and arrivals
        self._asked_at = -math.inf

    def hear(self, odometry: Odometry, now: float) -> None:
        self._waiting.append((odometry, now))

    def take(self, now: float) -> list[tuple[Odometry, float]]:
        """The messages whose pose is known by now, in the order in which they came.

        Each is given with the earliest time at which both it and its transform may have come.
        """
        ready = []
        while self._waiting and (odometry := self._located(*self._waiting[0], now)):
            _, arrival = self._waiting.popleft()
            ready.append((odometry, max(arrival, self._asked_at)))
        self._asked_at = now
        return ready

    def check_fresh(self, odometry_heard_at: float, now: float) -> None:
        """Raises TransformError if it is the transform that keeps the odometry from going on."""
        if not self._waiting:
            return
        odometry, arrival = self._waiting[-1]
        if now - arrival < TIMEOUT < now - odometry_heard_at:
            raise TransformError(
                f"the transform from {self._parent_of(odometry)} to {odometry.body_frame} is "
                "stale, or on another clock. Check the driver or the filter that publishes it."
            )

    def _parent_of(self, odometry: Odometry) -> str | None:
        """The odometry's own frame is best, since no localiser makes it jump."""
        for parent in (odometry.frame, self._global_frame):
            if self._transforms.moves_in(odometry.body_frame, parent):
                return parent
        return None

    def _located(self, odometry: Odometry, arrival: float, now: float) -> Odometry | None:
        parent = self._parent_of(odometry)
        latest = parent and self._transforms.latest_pose(odometry.body_frame, parent)
        if not parent or not latest:
            return odometry
        newest, pose = latest
        time = odometry.stamp or arrival
        ahead = newest - max(now, time)
        if 0 < newest < time - SAME_TIME or ahead > MOST_AHEAD:
            return None
        if newest > time + SAME_TIME and ahead < _POSTDATED:
            pose = self._transforms.pose_at(odometry.body_frame, parent, time) or pose
        return Odometry(time, parent, odometry.body_frame, pose, odometry.velocity)
