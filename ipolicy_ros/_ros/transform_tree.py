"""The transforms that were heard. Only those that a look-up needs go into tf2's buffer."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

import tf2_ros
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from .wire import Transform, read_transforms

_DEPTH = 100  # messages, as in tf2's own listener
_BACKLOG = 300  # of one frame: seconds of them, to meet a localiser's at a common time
_AUTHORITY = "default_authority"


@dataclass
class _Link:
    """From a frame to its parent."""

    parent: str
    is_static: bool
    heard: int = 0
    unfed: deque[Transform] = field(default_factory=lambda: deque(maxlen=_BACKLOG))


class TransformTree:
    def __init__(self, node: Any) -> None:
        self._buffer = tf2_ros.Buffer()
        self._links: dict[str, _Link] = {}  # by child
        self._found: dict[tuple[str, str], tuple[list[int], Transform]] = {}
        self._message = TransformStamped()
        latched = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(TFMessage, "/tf_static", self._hear_static, latched, raw=True)
        # Were it reliable, one lost message would hold back all newer ones until it is sent again.
        lossy = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._moving = node.create_subscription(TFMessage, "/tf", self._hear, lossy, raw=True)

    def forget(self) -> None:
        """All but the static ones."""
        self._buffer.clear()
        self._found.clear()
        self._links = {child: link for child, link in self._links.items() if link.is_static}

    def catch_up(self) -> None:
        """An executor reads one message of a topic in each round, so transforms would pile up."""
        for _ in range(_DEPTH):
            with self._moving.handle:
                taken = self._moving.handle.take_message(TFMessage, True)
            if taken is None:
                break
            self._note(taken[0], is_static=False)

    def latest(self, frame: str, parent: str) -> Transform | None:
        """Where `frame` last was in `parent`; None if nothing joins them."""
        links = self._links_between(frame, parent)
        counts = [link.heard for link in links]
        known = self._found.get((frame, parent))
        if known is not None and known[0] == counts:
            return known[1]
        needs_history = sum(not link.is_static for link in links) > 1
        for link in links:
            for transform in list(link.unfed)[0 if needs_history else -1 :]:
                self._feed(transform, link.is_static)
            link.unfed.clear()
        try:
            found = self._buffer.lookup_transform(parent, frame, Time())
        except tf2_ros.TransformException:
            return None
        stamp = found.header.stamp
        shift = found.transform.translation
        turn = found.transform.rotation
        numbers = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
        transform = Transform(stamp.sec, stamp.nanosec, parent, frame, *numbers)
        self._found[frame, parent] = counts, transform
        return transform

    def _hear(self, data: bytes) -> None:
        self._note(data, is_static=False)
        self.catch_up()

    def _hear_static(self, data: bytes) -> None:
        self._note(data, is_static=True)

    def _note(self, data: bytes, is_static: bool) -> None:
        for transform in read_transforms(data):
            link = self._links.get(transform.child)
            if link is None or (link.parent, link.is_static) != (transform.parent, is_static):
                link = _Link(transform.parent, is_static)
                self._links[transform.child] = link
                self._found.clear()
            link.heard += 1
            link.unfed.append(transform)

    def _links_between(self, one: str, other: str) -> list[_Link]:
        children = self._with_ancestors(one) ^ self._with_ancestors(other)
        return [self._links[child] for child in sorted(children) if child in self._links]

    def _with_ancestors(self, frame: str) -> set[str]:
        frames = {frame}
        while frame in self._links and self._links[frame].parent not in frames:  # They may loop.
            frame = self._links[frame].parent
            frames.add(frame)
        return frames

    def _feed(self, transform: Transform, is_static: bool) -> None:
        message = self._message
        message.header.stamp.sec = transform.seconds
        message.header.stamp.nanosec = transform.nanoseconds
        message.header.frame_id = transform.parent
        message.child_frame_id = transform.child
        shift = message.transform.translation
        turn = message.transform.rotation
        shift.x, shift.y, shift.z = transform.position
        turn.x, turn.y, turn.z, turn.w = transform.quaternion
        if is_static:
            self._buffer.set_transform_static(message, _AUTHORITY)
        else:
            self._buffer.set_transform(message, _AUTHORITY)
