"""All that touches tf2_ros. Without it, only data that needs no transform can be used."""

from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.time import Time

from .._perception.errors import TransformError
from .._world.checks import LARGEST
from .._world.geometry import Pose
from .messages import pose_message, seconds_of, yaw_of

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


class Frames:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._buffer = None
        if tf2_ros is not None:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def forget(self) -> None:
        """After the clock has jumped back, the old transforms would hide the new ones."""
        if self._buffer is not None:
            self._buffer.clear()

    def locate(self, frame: str, parent: str) -> tuple[Pose, bool, float]:
        """The latest pose of `frame` in `parent`, whether it is upside down, and its age in s.

        Raises TransformError if it is missing or stale.
        """
        name = f"transform from {parent} to {frame or 'an empty frame_id'}"
        if frame == parent:
            return (0.0, 0.0, 0.0), False, 0.0
        if self._buffer is None:
            raise TransformError(f"the {name} needs tf2_ros, which is not installed. Install it.")
        try:
            found = self._buffer.lookup_transform(parent, frame, Time())
        except tf2_ros.TransformException:
            raise TransformError(
                f"there is no {name}. Check the frame's name, and start the localiser and "
                "robot_state_publisher."
            ) from None
        stamp = seconds_of(found.header.stamp)
        age = self._node.now() - stamp if stamp else 0.0  # A static transform has no stamp.
        if age > self._node.settings.transform_tolerance:
            raise TransformError(
                f"the {name} is stale. Check the localiser, or raise transform_tolerance."
            )
        shift = found.transform.translation
        q = found.transform.rotation
        pose = shift.x, shift.y, yaw_of(q)
        if not all(abs(value) < LARGEST for value in pose):
            raise TransformError(f"the {name} is not finite. Check its publisher.")
        return pose, q.x * q.x + q.y * q.y > q.w * q.w + q.z * q.z, age


class Broadcaster:
    """Tells RViz where a simulated robot is."""

    def __init__(self, node: Any) -> None:
        self._sender = None if tf2_ros is None else tf2_ros.TransformBroadcaster(node)

    def send(self, head: Any, frame: str, pose: Pose) -> None:
        if self._sender is not None:
            message = TransformStamped(header=head, child_frame_id=frame)
            message.transform.translation.x, message.transform.translation.y, _ = pose
            message.transform.rotation = pose_message(pose).orientation
            self._sender.sendTransform(message)
