"""The transforms that were heard. Only those that a look-up needs go into tf2's buffer."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import tf2_ros
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from ..._perception.localisation.frames import Transform
from ..compat.internals import take_raw
from .wire import read_transforms

MOST_FRAMES = 2000  # Forty robots with arms. Past it, the frame that is longest silent goes.
_DEPTH = 400  # messages: the most that Fast DDS keeps by default
_BACKLOG = 300  # of one frame: seconds of them, to meet a localiser's at a common time
_UNIT_ERROR = 0.01  # of a quaternion's squared length, within which every tf2 takes it
_AUTHORITY = "default_authority"


@dataclass
class _Link:
    """From a frame to its parent."""

    latest: Transform
    is_static: bool
    newest_stamp: float = -math.inf
    is_plain: bool = False  # whether the latest moves, is in order, and is well formed
    serial: int = 0  # of the latest, among all that were heard
    unfed: deque[Transform] = field(default_factory=lambda: deque(maxlen=_BACKLOG))


class TransformTree:
    """A `TransformBuffer`. `moving` is its subscription to /tf."""

    def __init__(self, node: Any) -> None:
        self._buffer = tf2_ros.Buffer()
        self._links: dict[str, _Link] = {}  # by child, and the longest silent first
        self._found: dict[tuple[str, str], tuple[list[int], Transform]] = {}
        self._heard = 0
        self._message = TransformStamped()
        latched = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(TFMessage, "/tf_static", self._hear_static, latched, raw=True)
        # Were it reliable, one lost message would hold back all newer ones until it is sent again.
        lossy = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.moving = node.create_subscription(TFMessage, "/tf", self._hear, lossy, raw=True)

    def forget(self) -> None:
        """All but the static ones. Whether `Buffer.clear` keeps those depends on the release."""
        self._buffer = tf2_ros.Buffer()
        self._found.clear()
        self._links = {child: link for child, link in self._links.items() if link.is_static}
        for link in self._links.values():
            link.unfed.append(link.latest)

    def catch_up(self) -> None:
        for _ in range(_DEPTH):
            data = take_raw(self.moving)
            if data is None:
                break
            self._note(data, is_static=False)

    def moves_in(self, frame: str, parent: str) -> bool:
        """Whether `frame` hangs below `parent`, by more than static transforms."""
        frames = self._with_ancestors(frame)
        if parent not in frames:
            return False
        return not all(self._links[one].is_static for one in frames[: frames.index(parent)])

    def latest(self, frame: str, parent: str) -> Transform | None:
        """Where `frame` last was in `parent`; None if nothing joins them."""
        own = self._links.get(frame)
        if own is not None and own.is_plain and own.latest.parent == parent:
            return own.latest  # tf2 would have nothing to compose, to mend or to refuse.
        serials = [link.serial for link in self._links_between(frame, parent)]
        known = self._found.get((frame, parent))
        if known is not None and known[0] == serials:
            return known[1]
        found = self.at(frame, parent, 0.0)
        if found is not None:
            if len(self._found) >= MOST_FRAMES:
                self._found.clear()
            self._found[frame, parent] = serials, found
        return found

    def at(self, frame: str, parent: str, seconds: float) -> Transform | None:
        """Where `frame` was in `parent` at that stamp; None if that is not known."""
        links = self._links_between(frame, parent)
        if not links:
            return None
        for link in links:
            while link.unfed:
                self._feed(link.unfed.popleft(), link.is_static)
        try:
            time = Time(nanoseconds=max(0, round(seconds * 1e9)))
            found = self._buffer.lookup_transform(parent, frame, time)
        except tf2_ros.TransformException:
            return None
        stamp = found.header.stamp
        shift = found.transform.translation
        turn = found.transform.rotation
        numbers = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
        return Transform(stamp.sec, stamp.nanosec, parent, frame, *numbers)

    def _hear(self, data: bytes) -> None:
        self._note(data, is_static=False)

    def _hear_static(self, data: bytes) -> None:
        self._note(data, is_static=True)

    def _note(self, data: bytes, is_static: bool) -> None:
        for transform in read_transforms(data):
            link = self._links.pop(transform.child, None)
            if link is None or link.is_static != is_static:
                link = _Link(transform, is_static)
            self._heard += 1
            link.serial = self._heard
            link.latest = transform
            link.newest_stamp = max(link.newest_stamp, transform.stamp)
            is_in_order = transform.stamp == link.newest_stamp
            link.is_plain = is_in_order and not is_static and _is_well_formed(transform)
            link.unfed.append(transform)
            self._links[transform.child] = link
            if len(self._links) > MOST_FRAMES:
                self._drop_a_frame()

    def _drop_a_frame(self) -> None:
        """A static one is never sent again, so the newest goes before any of those."""
        moving = (child for child, link in self._links.items() if not link.is_static)
        del self._links[next(moving, next(reversed(self._links)))]

    def _links_between(self, frame: str, parent: str) -> list[_Link]:
        """Empty if they have no ancestor in common."""
        one, other = (set(self._with_ancestors(end)) for end in (frame, parent))
        between = sorted(one ^ other) if one & other else []
        return [self._links[child] for child in between]

    def _with_ancestors(self, frame: str) -> list[str]:
        frames = {frame: None}  # in order, and quick to search
        while frame in self._links and (frame := self._links[frame].latest.parent) not in frames:
            frames[frame] = None  # They may loop.
        return list(frames)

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


def _is_well_formed(transform: Transform) -> bool:
    length = math.hypot(*transform.quaternion)
    is_unit = abs(length * length - 1) < _UNIT_ERROR
    has_frames = "" != transform.parent != transform.child != ""
    return is_unit and has_frames and math.isfinite(math.hypot(*transform.position))
