"""Between the sensors' ROS messages and the library's readings."""

import array
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sensor_msgs.msg import LaserScan, PointCloud2, PointField

from ..._perception.errors import InputError
from ..._perception.sensors.cloud import CloudReading
from ..._perception.sensors.lidar import LaserReading
from ..._perception.sensors.range_sensor import RangeReading
from .messages import seconds_of

_FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}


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


def scan_message(head: Any, reading: LaserReading) -> Any:
    return LaserScan(
        header=head,
        ranges=array.array("f", reading.ranges),
        angle_min=reading.angle_min,
        angle_max=reading.angle_min + (len(reading.ranges) - 1) * reading.angle_increment,
        angle_increment=reading.angle_increment,
        range_min=reading.range_min,
        range_max=reading.range_max,
        scan_time=reading.scan_time,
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


def cloud_message(head: Any, reading: CloudReading) -> Any:
    points = np.stack([reading.x, reading.y, reading.z], axis=-1).astype("<f4")
    rows, columns, _ = points.shape
    fields = [
        PointField(name=name, offset=i * points.itemsize, datatype=PointField.FLOAT32, count=1)
        for i, name in enumerate("xyz")
    ]
    return PointCloud2(
        header=head,
        height=rows,
        width=columns,
        fields=fields,
        point_step=points.strides[1],
        row_step=points.strides[0],
        data=array.array("B", points.tobytes()),
    )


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
