"""Our own readers of the most frequent messages, against the libraries that could do their job."""

import timeit

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry, Path
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from ipolicy_ros._ros.io.frames import HAS_TF
from ipolicy_ros._ros.io.messages import odometry_message, path_message
from ipolicy_ros._ros.io.wire import read_laser_scan, read_odometry, read_path, read_transforms

CALLS = 2000


def row(name, data, kind, read, calls=CALLS):
    ours, theirs = (
        min(timeit.repeat(call, number=calls, repeat=5)) / calls
        for call in (lambda: read(data), lambda: deserialize_message(data, kind))
    )
    return {"message": name, "ours us": 1e6 * ours, "against rclpy": ours / theirs}


def run(_options):
    head = Header(frame_id="odom")
    odometry = serialize_message(odometry_message(head, (1, 2, 3), (0.5, 0.1)))
    yield row("odometry", odometry, Odometry, read_odometry)
    scan = serialize_message(LaserScan(header=head, ranges=[1.0] * 360))
    yield row("a scan of 360 beams", scan, LaserScan, read_laser_scan)
    path = serialize_message(path_message(head, [(1, 2, 3)] * 10_000))
    yield row("a path of 10,000 poses", path, Path, read_path, calls=1)
    if HAS_TF:
        from tf2_msgs.msg import TFMessage

        links = [TransformStamped(header=head, child_frame_id=f"wheel{i}") for i in range(2)]
        data = serialize_message(TFMessage(transforms=links))
        yield row("two transforms", data, TFMessage, read_transforms)
