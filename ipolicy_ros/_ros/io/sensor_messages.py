"""The simulator's readings as ROS messages."""

import array
from typing import Any

import numpy as np
from sensor_msgs.msg import LaserScan, PointCloud2, PointField

from ..._perception.sensors.cloud import CloudReading
from ..._perception.sensors.lidar import LaserReading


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
