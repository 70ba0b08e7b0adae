"""From objects with the fields of ROS messages, a node's or a bag's, to the library's types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import MapError
from ..._maps.grid import OccupancyMap
from ..._model.geometry import Pose, Velocity, yaw_of
from ..._model.layout import check_size
from ..._perception.errors import InputError
from ..._perception.sensors.cloud import CloudReading
from ..._perception.sensors.lidar import LaserReading
from ..._perception.sensors.range_sensor import RangeReading

_FLOATS = {7: "f4", 8: "f8"}  # by a PointField's datatype


def seconds_of(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def frame_of(message: Any) -> str:
    """Without ROS 1's leading slash."""
    return str(message.header.frame_id).lstrip("/")


def pose_of(pose: Any) -> Pose:
    q = pose.orientation
    return pose.position.x, pose.position.y, yaw_of(q.x, q.y, q.z, q.w)


def velocity_of(message: Any) -> Velocity:
    twist = getattr(message, "twist", message)
    return twist.linear.x, twist.angular.z


def cells_of(data: Any, rows: int, columns: int, name: str) -> NDArray[np.int8]:
    check_size(rows, columns, name)
    if len(data) != rows * columns:
        raise MapError(
            f"{name} is {columns} by {rows} cells, but has {len(data)} values. Fix its publisher."
        )
    return np.asarray(data, np.int8).reshape(rows, columns)


def grid_of(message: Any, name: str = "The map") -> OccupancyMap:
    info = message.info
    cells = cells_of(message.data, info.height, info.width, name)
    # The message rounds the resolution to single precision.
    return OccupancyMap(cells, float(f"{info.resolution:.7g}"), pose_of(info.origin))


def laser_reading_of(message: Any) -> LaserReading:
    return LaserReading(
        seconds_of(message.header.stamp),
        np.asarray(message.ranges, float),
        message.angle_min,
        message.angle_increment,
        message.range_min,
        message.range_max,
        message.scan_time,
    )


def range_reading_of(message: Any) -> RangeReading:
    stamp = seconds_of(message.header.stamp)
    return RangeReading(
        stamp, message.range, message.field_of_view, message.min_range, message.max_range
    )


def cloud_reading_of(topic: str, message: Any) -> CloudReading:
    """It shares the message's memory where it can. Raises InputError if that is malformed."""
    fields = {field.name: field for field in message.fields}
    try:
        x, y, z = (_coordinate(message, fields[name]) for name in "xyz")
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"a cloud on {topic} has no x, y and z of floats, or less data than it declares. "
            "Check its driver."
        ) from None
    return CloudReading(seconds_of(message.header.stamp), x, y, z)


def _coordinate(message: Any, field: Any) -> NDArray[np.float32]:
    kind = np.dtype((">" if message.is_bigendian else "<") + _FLOATS[field.datatype])
    shape = message.height, message.width
    if not message.height * message.width:
        return np.zeros((0, 0), np.float32)
    if message.height * message.width * max(message.point_step, kind.itemsize) > len(message.data):
        raise ValueError("too little data")
    # Some drivers leave row_step at 0.
    steps = max(message.row_step, message.width * message.point_step), message.point_step
    values: NDArray[Any] = np.ndarray(shape, kind, message.data, field.offset, steps)
    return np.require(values, np.float32, "A")
