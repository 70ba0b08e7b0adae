"""Reads the most frequent messages, and the longest, from their bytes.

rclpy builds a dozen Python objects for each odometry or transform message. The benchmark `plumbing`
measures what that costs. The layout is CDR: each number is aligned to its size, counted from after
a header of four bytes, and a string is its length with a closing zero, and then its bytes.
"""

import struct
import sys
from typing import Any, NamedTuple

from ..._model.geometry import Floats
from ..._navigation.protocol.messages import MessageError
from ..._perception.localisation.frames import Transform
from ..._perception.localisation.odometry import Odometry
from ..._planning.path.given_path import check_length
from .wire_path import read_poses

_HEADER = 4  # bytes
_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}  # by the header's first two
_COVARIANCE = 36  # numbers
_LONGEST_FRAME = 255  # bytes of its name


class RawPath(NamedTuple):
    frame: str
    pose_frames: set[str]
    numbers: Floats  # for each pose: x, y, z, and the quaternion's x, y, z, w


def read_path(data: bytes) -> RawPath:
    """A nav_msgs/Path. It also raises ParameterError."""
    return _Reader(data, "a path").path()


def read_odometry(data: bytes) -> Odometry:
    """A nav_msgs/Odometry."""
    reader = _Reader(data)
    body = reader.transform()
    reader.skip_doubles(_COVARIANCE)
    speed, *_, turn_rate = reader.doubles(6)
    return Odometry(body.stamp, body.parent, body.child, body.pose, (speed, turn_rate))


def read_transforms(data: bytes) -> list[Transform]:
    """A tf2_msgs/TFMessage."""
    reader = _Reader(data)
    return [reader.transform() for _ in range(reader.count())]


class _Reader:
    """Raises MessageError."""

    def __init__(self, data: bytes, kind: str = "an odometry or transform") -> None:
        self._kind = kind
        self._data = data
        self._order = _BYTE_ORDERS.get(data[:2], "")
        self._at = 0  # after the header
        if not self._order:
            raise MessageError(
                f"Ignored {kind} message in another encoding than plain CDR. Use Fast DDS, "
                "Cyclone DDS or Zenoh with their defaults."
            )

    def transform(self) -> Transform:
        """A TransformStamped, which an Odometry also begins like."""
        seconds, nanoseconds = self._numbers("iI", 4, 8)
        parent = self._frame()
        child = self._frame()
        numbers = self.doubles(7)
        return Transform(seconds, nanoseconds, parent, child, numbers[:3], numbers[3:])

    def path(self) -> RawPath:
        self._numbers("iI", 4, 8)
        frame = self._frame()
        count = self.count()
        check_length(count)
        is_swapped = (self._order == "<") != (sys.byteorder == "little")
        try:
            numbers, names = read_poses(self._data, self._at, count, is_swapped)
        except IndexError:
            raise self._cut_short() from None
        pose_frames = set()
        for at in names:
            self._at = at
            pose_frames.add(self._frame())
        return RawPath(frame, pose_frames, numbers)

    def count(self) -> int:
        return self._numbers("I", 4, 4)[0]

    def doubles(self, count: int) -> tuple[float, ...]:
        return self._numbers(f"{count}d", 8, 8 * count)

    def skip_doubles(self, count: int) -> None:
        self._at += 8 * count

    def _frame(self) -> str:
        """Without ROS 1's leading slash."""
        length = self.count()
        if length > _LONGEST_FRAME + 1:
            raise MessageError(
                f"Ignored {self._kind} message that names a frame of over "
                f"{_LONGEST_FRAME} bytes. Check its publisher."
            )
        first = _HEADER + self._at
        self._at += length
        name, *_ = self._data[first : first + length].split(b"\0")
        return name.decode(errors="replace").lstrip("/")

    def _numbers(self, kinds: str, alignment: int, size: int) -> tuple[Any, ...]:
        first = self._at + -self._at % alignment
        self._at = first + size
        try:
            return struct.unpack_from(self._order + kinds, self._data, _HEADER + first)
        except struct.error:
            raise self._cut_short() from None

    def _cut_short(self) -> MessageError:
        return MessageError(f"Ignored {self._kind} message that is cut short. Check its publisher.")
