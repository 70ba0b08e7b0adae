"""Odometry, transforms and scans, as the planner and the controller both need them."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from .._perception.errors import InputError
from .._perception.lidar import Scan
from .._perception.observation import Observation
from .._perception.odometry import OdometryHistory, RobotState, check_stamp
from .._perception.sensors import Sensors
from .._world.geometry import Pose
from .frames import Frames
from .messages import frame_of, odometry_of, seconds_of
from .node import BaseNode
from .topics import LATEST, SENSOR


class SensorInputs:
    """`on_observation` gets each usable one, in the map's frame."""

    def __init__(
        self, node: BaseNode, on_observation: Callable[[Observation], None] | None = None
    ) -> None:
        self._node = node
        self._on_observation = on_observation
        self.frames = Frames(node)
        self.reset()
        node.create_subscription(Odometry, "odom", self._hear_odometry, SENSOR)
        for topic in node.settings.scans:
            node.create_subscription(LaserScan, topic, partial(self._hear_scan, topic), LATEST)

    def reset(self) -> None:
        settings = self._node.settings
        self._odometry = OdometryHistory()
        self._transform_age = math.inf
        self._sensors = Sensors([] if settings.scan_topics == "auto" else settings.scans)
        self.frames.forget()
        self.body_frame = "base_link"

    def state(self) -> RobotState:
        """Raises InputError."""
        now = self._node.now()
        frame = self._odometry.latest(now).frame
        parent = self._node.settings.global_frame
        correction, _, self._transform_age = self.frames.locate(frame, parent)
        return self._odometry.state(now, correction)

    def pose(self) -> Pose | None:
        try:
            return self.state().pose
        except InputError:
            return None

    def sense(self) -> tuple[RobotState, list[Observation]]:
        """Raises InputError."""
        return self.state(), self._sensors.observations(self._node.now())

    def lacking(self) -> str:
        """What would keep the robot from driving now."""
        try:
            self.sense()
        except InputError as fault:
            return str(fault)
        return ""

    def ages(self) -> dict[str, float]:
        now = self._node.now()
        ages = {"odom": self._odometry.age(now), "transform": self._transform_age}
        return {f"{name} age": age for name, age in (ages | self._sensors.ages(now)).items()}

    def _hear_odometry(self, message: Any) -> None:
        odometry = odometry_of(message)
        now = self._node.now()
        self._odometry.hear(odometry, now)
        self.body_frame = odometry.body_frame or self.body_frame

    def _hear_scan(self, topic: str, message: Any) -> None:
        now = self._node.now()
        stamp = seconds_of(message.header.stamp)
        try:
            check_stamp(topic, stamp, now)
            self._odometry.latest(now)
            mount, upside_down, _ = self.frames.locate(frame_of(message), self.body_frame)
            scan = Scan.read(
                np.asarray(message.ranges, float),
                (message.angle_min, message.angle_increment),
                (message.range_min, message.range_max),
                mount,
                upside_down,
                self._node.settings.robot_model,
            ).seen_from(self._odometry.pose_at(stamp or now))
        except InputError as fault:
            self._sensors.hear(topic, fault.with_traceback(None), now)
            return
        self._sensors.hear(topic, scan, now)
        if self._on_observation is not None:
            with contextlib.suppress(InputError):  # The controller names it.
                self._on_observation(scan.seen_from(self.state().correction))
