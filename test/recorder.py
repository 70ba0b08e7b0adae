"""Writes bags of our own simulator, in each format that a user may bring."""

import math
from contextlib import contextmanager

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ipolicy_ros._simulation.drivers import Drivers

EPOCH = 1.7e9
PERIOD = 0.05
LASER_YAW = math.pi / 2  # in base_link
STORES = {"ros1": get_typestore(Stores.ROS1_NOETIC), "ros2": get_typestore(Stores.ROS2_JAZZY)}
STORES["ros1"].register(
    get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
)


class Recorder:
    def __init__(self, writer, is_ros1, ahead):
        self._writer, self._is_ros1, self._ahead = writer, is_ros1, ahead
        self._store = STORES["ros1" if is_ros1 else "ros2"]
        self._connections = {}

    def make(self, kind, *values, **fields):
        return self._store.types[kind.replace("/", "/msg/")](*values, **fields)

    def write(self, topic, time, message):
        kind, store = message.__msgtype__, self._store
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(topic, kind, typestore=store)
        data = (store.serialize_ros1 if self._is_ros1 else store.serialize_cdr)(message, kind)
        self._writer.write(self._connections[topic], round((time + self._ahead) * 1e9), data)

    def header(self, time, frame):
        stamp = self.make("builtin_interfaces/Time", *divmod(round(time * 1e9), 10**9))
        return self.make("std_msgs/Header", *[0] * self._is_ros1, stamp, frame)

    def vector(self, x, y, z, kind="Vector3"):
        return self.make(f"geometry_msgs/{kind}", x, y, z)

    def turn(self, yaw):
        return self.make("geometry_msgs/Quaternion", 0, 0, math.sin(yaw / 2), math.cos(yaw / 2))

    def twist(self, v, w):
        return self.make("geometry_msgs/Twist", self.vector(v, 0, 0), self.vector(0, 0, w))

    def transform(self, time, parent, child, pose):
        place = self.make("geometry_msgs/Transform", self.vector(*pose[:2], 0), self.turn(pose[2]))
        link = self.make("geometry_msgs/TransformStamped", self.header(time, parent), child, place)
        return self.make("tf2_msgs/TFMessage", [link])

    def odometry(self, one):
        x, y, yaw = one.pose
        pose = self.make("geometry_msgs/Pose", self.vector(x, y, 0, "Point"), self.turn(yaw))
        return self.make(
            "nav_msgs/Odometry",
            self.header(one.stamp, one.frame),
            one.body_frame,
            self.make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
            self.make("geometry_msgs/TwistWithCovariance", self.twist(*one.velocity), np.zeros(36)),
        )

    def scan(self, one, frame, yaw=0.0):
        """From a lidar that is turned by `yaw`."""
        first = one.angle_min - yaw
        angles = first, first + one.angle_increment * (len(one.ranges) - 1), one.angle_increment
        limits = one.range_min, one.range_max
        arrays = one.ranges.astype(np.float32), np.zeros(0, np.float32)
        head = self.header(one.stamp, frame)
        return self.make("sensor_msgs/LaserScan", head, *angles, 0, one.scan_time, *limits, *arrays)

    def cloud(self, one, height):
        points = np.stack([one.x, one.y, one.z + height], axis=-1).astype("<f4")
        rows, columns, _ = points.shape
        fields = [self.make("sensor_msgs/PointField", n, 4 * i, 7, 1) for i, n in enumerate("xyz")]
        layout = rows, columns, fields, False, 12, 12 * columns
        head = self.header(one.stamp, "base_link")
        data = points.view(np.uint8).ravel()
        return self.make("sensor_msgs/PointCloud2", head, *layout, data, False)


@contextmanager
def recording(path, kind="sqlite3", ahead=0.0):
    """The recorder's clock is `ahead` of the robot's by so many seconds."""
    if kind == "ros1":
        writer = rosbag1.Writer(path)
    else:
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[kind.upper()])
    with writer:
        yield Recorder(writer, kind == "ros1", ahead)


def record(recorder, simulator, seconds, command_at, lacks=lambda topic, time: False, prefix=""):
    """`lacks` tells the messages that are left out."""
    drivers = Drivers(simulator)
    for step in range(round(seconds / PERIOD)):
        time = step * PERIOD
        now = EPOCH + time
        readings = drivers.read(now)
        command = command_at(time)
        messages = [("/odom", recorder.odometry(one)) for one in readings.odometry]
        if not step:
            mount = recorder.transform(now, "base_link", "laser", (0, 0, LASER_YAW))
            messages.append(("/tf_static", mount))
        messages.append(("/tf", recorder.transform(now, "map", "odom", drivers.correction)))
        messages.append(("/cmd_vel", recorder.twist(*command)))
        if readings.scan is not None:
            messages.append(("/scan", recorder.scan(readings.scan, "laser", LASER_YAW)))
        if readings.cloud is not None:
            messages.append(("/points", recorder.cloud(readings.cloud, 0.4)))
        for topic, message in messages:
            if not lacks(topic, time):
                recorder.write(prefix + topic, now, message)
        simulator.send(command)
        simulator.step(PERIOD)
