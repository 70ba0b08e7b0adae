"""Hands odometry and the sensors' messages to a core."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import LaserScan, PointCloud2, Range

from ..._navigation.sensing.inputs import Sensing
from ..._navigation.sensing.readings import (
    cloud_reading_of,
    frame_of,
    laser_reading_of,
    range_reading_of,
    seconds_of,
)
from .topics import LATEST
from .wire import read_odometry


def _always() -> bool:
    return True


def subscribe_to_sensors(
    node: Any, sensing: Sensing, listens: Callable[[], bool] = _always
) -> None:
    """Each topic keeps only its newest message, so a node that falls behind never acts on old ones.

    Unless the core `listens`, a message's bytes are dropped unread.
    """
    settings = node.settings

    def hear_odometry(data: bytes) -> None:
        if listens():
            sensing.hear_odometry(read_odometry(data), node.now())

    def hear_scan(topic: str, message: Any) -> None:
        sensing.hear_scan(topic, frame_of(message), laser_reading_of(message), node.now())

    def hear_range(topic: str, message: Any) -> None:
        sensing.hear_range(topic, frame_of(message), range_reading_of(message), node.now())

    def hear_cloud(topic: str, message: Any) -> None:
        unpack = partial(cloud_reading_of, topic, message)
        stamp = seconds_of(message.header.stamp)
        sensing.hear_cloud(topic, frame_of(message), stamp, unpack, node.now())

    def read(kind: Any, hear: Callable[[Any], None], data: bytes) -> None:
        if listens():
            hear(deserialize_message(data, kind))

    node.create_subscription(Odometry, settings.odom_topic, hear_odometry, LATEST, raw=True)
    for topics, kind, hear in (
        (settings.scans + settings.clearing_scans, LaserScan, hear_scan),
        (settings.cloud_topics.split(), PointCloud2, hear_cloud),
        (settings.range_topics.split(), Range, hear_range),
    ):
        for topic in topics:
            if listens is _always:  # That saves a copy of each cloud.
                node.create_subscription(kind, topic, partial(hear, topic), LATEST)
            else:
                callback = partial(read, kind, partial(hear, topic))
                node.create_subscription(kind, topic, callback, LATEST, raw=True)
