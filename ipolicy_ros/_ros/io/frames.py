"""Transforms in and out, where tf2_ros is installed."""

from typing import Any

from geometry_msgs.msg import Quaternion, TransformStamped, Vector3

from ..._model.geometry import Pose
from ..._perception.localisation.frames import Transform, TransformBuffer
from .messages import pose_message

try:
    import tf2_ros

    from .transform_tree import TransformTree
except ImportError:
    tf2_ros = None

HAS_TF = tf2_ros is not None


def listen_to_transforms(node: Any) -> TransformBuffer | None:
    """`node` is a `PollingNode`. Moving transforms wait in their queue, until a `catch_up`."""
    if not HAS_TF:
        return None
    tree = TransformTree(node)
    node.set_polled(tree.moving, True)
    return tree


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

    def send_mount(self, head: Any, mount: Transform) -> None:
        if self._sender is not None:
            message = TransformStamped(header=head, child_frame_id=mount.child)
            message.transform.translation = Vector3(**dict(zip("xyz", mount.position, strict=True)))
            turn = zip("xyzw", mount.quaternion, strict=True)
            message.transform.rotation = Quaternion(**dict(turn))
            self._sender.sendTransform(message)
