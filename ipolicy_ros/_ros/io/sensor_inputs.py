"""Hands odometry and the sensors' messages to a core."""

from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan, PointCloud2, Range

from ..._navigation.sensing.inputs import Sensing
from ..._navigation.sensing.readings import (
    cloud_reading_of,
    frame_of,
    range_reading_of,
    seconds_of,
)
from .topics import LATEST
from .wire import read_laser_scan, read_odometry


class SensorInputs:
    """Each topic keeps only its newest message, so a node that falls behind never acts on old ones.

    Odometry wakes nobody, and is read by `poll`, unless only its arrival tells its time.
    """

    def __init__(self, node: Any, sensing: Sensing) -> None:
        self._node = node
        self._sensing = sensing
        self._listens = True
        self._is_stamped = False  # the latest odometry
        settings = node.settings
        self._odometry = node.create_subscription(
            Odometry, settings.odom_topic, self._hear_odometry, LATEST, raw=True
        )
        self._sensors = [
            node.create_subscription(kind, topic, partial(hear, topic), LATEST, raw=is_raw)
            for topics, kind, hear, is_raw in (
                (settings.scans + settings.clearing_scans, LaserScan, self._hear_scan, True),
                (settings.cloud_topics.split(), PointCloud2, self._hear_cloud, False),
                (settings.range_topics.split(), Range, self._hear_range, False),
            )
            for topic in topics
        ]

    def listen(self, listens: bool) -> None:
        """If not, all messages stay unread."""
        self._listens = listens
        self._node.set_polled(self._odometry, self._is_stamped or not listens)
        for subscription in self._sensors:
            self._node.set_polled(subscription, not listens)

    def poll(self) -> None:
        """Call it before the core acts on the robot's pose."""
        if self._listens:
            self._node.poll(self._odometry)

    def _hear_odometry(self, data: bytes) -> None:
        odometry = read_odometry(data)
        self._sensing.hear_odometry(odometry, self._node.now())
        if self._is_stamped != bool(odometry.stamp):
            self._is_stamped = bool(odometry.stamp)
            self.listen(self._listens)

    def _hear_scan(self, topic: str, data: bytes) -> None:
        self.poll()
        self._sensing.hear_scan(topic, *read_laser_scan(data), self._node.now())

    def _hear_range(self, topic: str, message: Any) -> None:
        self.poll()
        reading = range_reading_of(message)
        self._sensing.hear_range(topic, frame_of(message), reading, self._node.now())

    def _hear_cloud(self, topic: str, message: Any) -> None:
        self.poll()
        unpack = partial(cloud_reading_of, topic, message)
        stamp = seconds_of(message.header.stamp)
        self._sensing.hear_cloud(topic, frame_of(message), stamp, unpack, self._node.now())
