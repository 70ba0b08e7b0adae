"""All that touches tf2_ros. Without it, only data that needs no transform can be used."""

import math
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.time import Time

from .._perception.errors import TransformError
from .._perception.mount import Mount
from .._world.checks import LARGEST
from .._world.geometry import Pose
from .messages import pose_message, seconds_of

try:
    import tf2_ros
except ImportError:
    tf2_ros = None
else:

    class _Listener(tf2_ros.TransformListener):
        """An executor reads one message of a topic in each round, so transforms would pile up."""

        def callback(self, data: Any) -> None:
            super().callback(data)
            self.catch_up()

        def catch_up(self) -> None:
            subscription = self.tf_sub
            for _ in range(subscription.qos_profile.depth):
                with subscription.handle:
                    taken = subscription.handle.take_message(subscription.msg_type, False)
                if taken is None:
                    break
                super().callback(taken[0])


HAS_TF = tf2_ros is not None
_SAME_FRAME = Mount()


class Frames:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._buffer = None
        if HAS_TF:
            self._buffer = tf2_ros.Buffer()
            self._listener = _Listener(self._buffer, node)

    def forget(self) -> None:
        """After the clock has jumped back, the old transforms would hide the new ones."""
        if self._buffer is not None:
            self._buffer.clear()

    def locate(self, frame: str, parent: str) -> Mount:
        """Where `frame` last was in `parent`. Raises TransformError if that is missing or stale."""
        if frame == parent:
            return _SAME_FRAME
        tolerance = self._node.settings.transform_tolerance
        found = self._look_up(frame, parent)
        if self._age_of(found) > tolerance:
            self._listener.catch_up()
            found = self._look_up(frame, parent)
        if self._age_of(found) > tolerance:
            raise TransformError(
                f"the {_name(frame, parent)} is stale. Check the localiser, or raise "
                "transform_tolerance."
            )
        shift = found.transform.translation
        turn = found.transform.rotation
        position = shift.x, shift.y, shift.z
        quaternion = turn.x, turn.y, turn.z, turn.w
        if not all(abs(value) < LARGEST for value in (*position, *quaternion)):
            raise TransformError(f"the {_name(frame, parent)} is not finite. Check its publisher.")
        return Mount.of(position, quaternion)

    def age(self, frame: str | None, parent: str) -> float:
        """Of the latest transform, stale or not, in seconds. Infinite if there is none."""
        if frame == parent:
            return 0.0
        try:
            return math.inf if frame is None else self._age_of(self._look_up(frame, parent))
        except TransformError:
            return math.inf

    def _look_up(self, frame: str, parent: str) -> Any:
        if self._buffer is None:
            raise TransformError(
                f"the {_name(frame, parent)} needs tf2_ros, which is not installed. Install it."
            )
        try:
            return self._buffer.lookup_transform(parent, frame, Time())
        except tf2_ros.TransformException:
            raise TransformError(
                f"there is no {_name(frame, parent)}. Check the frame's name, and start the "
                "localiser and robot_state_publisher."
            ) from None

    def _age_of(self, transform: Any) -> float:
        stamp = seconds_of(transform.header.stamp)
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
