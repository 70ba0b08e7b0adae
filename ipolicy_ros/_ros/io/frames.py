"""Where one frame is in another. Without tf2_ros, only data that needs no transform can be used."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import TransformStamped

from ..._model.checks import LARGEST
from ..._model.geometry import Pose
from ..._perception.errors import TransformError
from ..._perception.sensors.extrinsics import Extrinsics
from .messages import pose_message
from .wire import Transform

try:
    import tf2_ros

    from .transform_tree import TransformTree
except ImportError:
    tf2_ros = None

HAS_TF = tf2_ros is not None
_SAME_FRAME = Extrinsics()


class Frames:
    """`on_news` is called when moving transforms have come."""

    def __init__(self, node: Any, on_news: Callable[[], None] = lambda: None) -> None:
        self._node = node
        self._tree = TransformTree(node, on_news) if HAS_TF else None

    def forget(self) -> None:
        """After the clock has jumped back, the old transforms would hide the new ones."""
        if self._tree is not None:
            self._tree.forget()

    def locate(self, frame: str, parent: str) -> Extrinsics:
        """Where `frame` last was in `parent`. Raises TransformError if that is missing or stale."""
        if frame == parent:
            return _SAME_FRAME
        tolerance = self._node.settings.transform_tolerance
        found = self._look_up(frame, parent)
        age = self._age_of(found)
        if age > tolerance and self._tree is not None:
            self._tree.catch_up()
            found = self._look_up(frame, parent)
            age = self._age_of(found)
        if age > tolerance:
            raise TransformError(
                f"the {_name(frame, parent)} is stale. Check the localiser, or raise "
                "transform_tolerance."
            )
        if not all(abs(value) < LARGEST for value in (*found.position, *found.quaternion)):
            raise TransformError(f"the {_name(frame, parent)} is not finite. Check its publisher.")
        return Extrinsics.of(found.position, found.quaternion)

    def age(self, frame: str | None, parent: str) -> float:
        """Of the latest transform, stale or not, in seconds. Infinite if there is none."""
        if frame == parent:
            return 0.0
        try:
            return math.inf if frame is None else self._age_of(self._look_up(frame, parent))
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

    def _age_of(self, transform: Transform) -> float:
        stamp = transform.stamp
        return float(self._node.now() - stamp) if stamp else 0.0  # A static one has no stamp.


def _name(frame: str, parent: str) -> str:
    return f"transform from {parent} to {frame or 'an empty frame_id'}"


class Broadcaster:
    """Publishes a simulated robot's transforms."""

    def __init__(self, node: Any) -> None:
        self._sender = tf2_ros.TransformBroadcaster(node) if HAS_TF else None

    def send(self, head: Any, frame: str, pose: Pose) -> None:
        if self._sender is not None:
            message = TransformStamped(header=head, child_frame_id=frame)
            message.transform.translation.x, message.transform.translation.y, _ = pose
            message.transform.rotation = pose_message(pose).orientation
            self._sender.sendTransform(message)
