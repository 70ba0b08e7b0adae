"""Reads the most frequent messages, and the longest, from their bytes. Each raises MessageError.

rclpy builds a dozen Python objects for each odometry or transform message, and takes seconds for a
path of 100,000 poses. The benchmark `plumbing` measures that.
"""

from typing import NamedTuple

from ..._model.geometry import Floats
from ..._perception.localisation.frames import Transform
from ..._perception.localisation.odometry import Odometry
from ..._perception.sensors.lidar import LaserReading
from ..._planning.path.given_path import check_length
from .cdr import CdrReader

_COVARIANCE = 36  # numbers


class RawPath(NamedTuple):
    frame: str
    pose_frames: set[str]
    numbers: Floats  # for each pose: x, y, z, and the quaternion's x, y, z, w


def read_path(data: bytes) -> RawPath:
    """A nav_msgs/Path. It also raises ParameterError."""
    reader = CdrReader(data, "a path")
    reader.stamp()
    frame = reader.frame()
    count = reader.count()
    check_length(count)
    return RawPath(frame, *reader.stamped_poses(count))


def read_odometry(data: bytes) -> Odometry:
    """A nav_msgs/Odometry."""
    reader = CdrReader(data, "an odometry")
    body = _read_transform(reader)
    reader.skip_doubles(_COVARIANCE)
    speed, *_, turn_rate = reader.doubles(6)
    return Odometry(body.stamp, body.parent, body.child, body.pose, (speed, turn_rate))


def read_transforms(data: bytes) -> list[Transform]:
    """A tf2_msgs/TFMessage."""
    reader = CdrReader(data, "a transform")
    return [_read_transform(reader) for _ in range(reader.count())]


def read_laser_scan(data: bytes) -> tuple[str, LaserReading]:
    """A sensor_msgs/LaserScan, after its frame."""
    reader = CdrReader(data, "a scan")
    seconds, nanoseconds = reader.stamp()
    frame = reader.frame()
    angle_min, _, angle_increment, _, scan_time, range_min, range_max = reader.floats(7).tolist()
    ranges = reader.floats(reader.count())
    stamp = seconds + nanoseconds / 1e9
    return frame, LaserReading(
        stamp, ranges, angle_min, angle_increment, range_min, range_max, scan_time
    )


def read_clock(data: bytes) -> int:
    """A rosgraph_msgs/Clock, in nanoseconds."""
    seconds, nanoseconds = CdrReader(data, "a clock").stamp()
    return seconds * 10**9 + nanoseconds


def _read_transform(reader: CdrReader) -> Transform:
    """A TransformStamped, which an Odometry also begins like."""
    return Transform(
        *reader.stamp(), reader.frame(), reader.frame(), reader.doubles(3), reader.doubles(4)
    )
