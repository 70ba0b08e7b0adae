"""Where one frame is in another, and whether that is fresh enough to drive by."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..._model.checks import LARGEST
from ..._model.geometry import Pose, yaw_of
from ..errors import TransformError
from ..sensors.extrinsics import Extrinsics

_SAME_FRAME = Extrinsics()


class Transform(NamedTuple):
    """Where `child` is in `parent`."""

    seconds: int
    nanoseconds: int
    parent: str
    child: str
    position: Sequence[float]
    quaternion: Sequence[float]  # x, y, z, w

    @property
    def stamp(self) -> float:
        """In seconds."""
        return self.seconds + self.nanoseconds / 1e9

    @property
    def pose(self) -> Pose:
        """As seen from above. Its heading is NaN if its quaternion is all zeros."""
        x, y, _ = self.position
        return x, y, yaw_of(*self.quaternion) if any(self.quaternion) else math.nan

    def age_at(self, now: float) -> float:
        return now - self.stamp if self.stamp else 0.0  # A static one has no stamp.


class TransformBuffer(Protocol):
    """The transforms that were heard."""

    def latest(self, frame: str, parent: str) -> Transform | None:
        """Where `frame` last was in `parent`; None if nothing joins them."""

    def at(self, frame: str, parent: str, seconds: float) -> Transform | None:
        """Where it was at that stamp; None if that is not known."""

    def moves_in(self, frame: str, parent: str) -> bool:
        """Whether `frame` hangs below `parent`, by more than static transforms."""

    def catch_up(self) -> None:
        """Read any that have come, but wait in a queue."""

    def forget(self) -> None:
        """All but the static ones."""


class Frames:
    """Without a `tree`, only data that needs no transform can be used. Times are in seconds."""

    def __init__(self, tree: TransformBuffer | None, tolerance: float) -> None:
        self.tolerance = tolerance  # the age from which a transform is stale
        self._tree = tree

    def forget(self) -> None:
        """After the clock has jumped back, the old transforms would hide the new ones."""
        if self._tree is not None:
            self._tree.forget()

    def catch_up(self) -> None:
        """Read the transforms that have come."""
        if self._tree is not None:
            self._tree.catch_up()

    def locate(self, frame: str, parent: str, now: float) -> Extrinsics:
        """Where `frame` last was in `parent`. Raises TransformError if that is missing or stale."""
        if frame == parent:
            return _SAME_FRAME
        found = self._fresh(frame, parent, now)
        return Extrinsics.of(found.position, found.quaternion)

    def pose(self, frame: str, parent: str, now: float) -> Pose:
        """The same, as seen from above."""
        return _SAME_FRAME.pose if frame == parent else self._fresh(frame, parent, now).pose

    def age(self, frame: str | None, parent: str, now: float) -> float:
        """Of the latest transform, stale or not, in seconds. Infinite if there is none."""
        if frame == parent:
            return 0.0
        try:
            return math.inf if frame is None else self._look_up(frame, parent).age_at(now)
        except TransformError:
            return math.inf

    def moves_in(self, frame: str, parent: str) -> bool:
        """This method and the next two make it a `Transforms`."""
        return self._tree is not None and self._tree.moves_in(frame, parent)

    def latest_pose(self, frame: str, parent: str) -> tuple[float, Pose] | None:
        found = self._tree.latest(frame, parent) if self._tree else None
        return None if found is None else (found.stamp, found.pose)

    def pose_at(self, frame: str, parent: str, time: float) -> Pose | None:
        found = self._tree.at(frame, parent, time) if self._tree else None
        return None if found is None else found.pose

    def _fresh(self, frame: str, parent: str, now: float) -> Transform:
        found = self._look_up(frame, parent)
        age = found.age_at(now)
        if age > self.tolerance and self._tree is not None:
            self._tree.catch_up()
            found = self._look_up(frame, parent)
            age = found.age_at(now)
        if age > self.tolerance:
            raise TransformError(
                f"the {_name(frame, parent)} is stale. Check the localiser, or raise "
                "transform_tolerance."
            )
        if not all(abs(value) < LARGEST for value in (*found.position, *found.quaternion)):
            raise TransformError(f"the {_name(frame, parent)} is not finite. Check its publisher.")
        return found

    def _look_up(self, frame: str, parent: str) -> Transform:
        if self._tree is None:
            raise TransformError(
                f"the {_name(frame, parent)} needs tf2_ros, which is not installed. Install it."
            )
        found = self._tree.latest(frame, parent)
        if found is None:
            raise TransformError(
                f"there is no {_name(frame, parent)}. Check the frame's name, and start the "
                "localiser and robot_state_publisher."
            )
        return found


def _name(frame: str, parent: str) -> str:
    return f"transform from {parent} to {frame or 'an empty frame_id'}"
