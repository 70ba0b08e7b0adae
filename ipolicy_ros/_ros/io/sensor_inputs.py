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


def subscribe_to_sensors(node: Any, sensing: Sensing) -> list[Any]:
    """Return the subscriptions.

    Each keeps only its newest message, so a node that falls behind never acts on old ones.
    """
    settings = node.settings

    def hear_odometry(_topic: str, data: bytes) -> None:
        sensing.hear_odometry(read_odometry(data), node.now())

    def hear_scan(topic: str, data: bytes) -> None:
        sensing.hear_scan(topic, *read_laser_scan(data), node.now())

    def hear_range(topic: str, message: Any) -> None:
        sensing.hear_range(topic, frame_of(message), range_reading_of(message), node.now())

    def hear_cloud(topic: str, message: Any) -> None:
        unpack = partial(cloud_reading_of, topic, message)
        stamp = seconds_of(message.header.stamp)
        sensing.hear_cloud(topic, frame_of(message), stamp, unpack, node.now())

    return [
        node.create_subscription(kind, topic, partial(hear, topic), LATEST, raw=is_raw)
        for topics, kind, hear, is_raw in (
            ([settings.odom_topic], Odometry, hear_odometry, True),
            (settings.scans + settings.clearing_scans, LaserScan, hear_scan, True),
            (settings.cloud_topics.split(), PointCloud2, hear_cloud, False),
            (settings.range_topics.split(), Range, hear_range, False),
        )
        for topic in topics
    ]
