"""Odometry, transforms and sensors, as the planner and the controller both need them."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan, PointCloud2, Range

from ..._model.geometry import Pose
from ..._perception.errors import InputError
from ..._perception.localisation.odometry import RobotState
from ..._perception.localisation.pose_source import PoseSource
from ..._perception.perception import Perception, Situation
from ..._perception.sensors.cloud import CloudReader
from ..._perception.sensors.extrinsics import Extrinsics
from ..._perception.sensors.lidar import read_scan
from ..._perception.sensors.observation import Observation
from ..._perception.sensors.range_sensor import read_range
from ..._perception.sensors.stream import SensorKind
from ..._util.latest_worker import LatestWorker
from ..nodes.base import BaseNode
from .frames import Frames
from .messages import frame_of, seconds_of
from .sensor_messages import cloud_reading_of, laser_reading_of, range_reading_of
from .topics import LATEST
from .wire import read_odometry

_PLANNER_PERIOD = 0.16  # seconds. The planner repairs less often still, so it skips quicker scans.


@dataclass(frozen=True)
class _ReadCloud:
    result: Observation | InputError
    stamp: float
    arrival: float

    def observation(self) -> Observation:
        if isinstance(self.result, InputError):
            raise self.result
        return self.result


class SensorInputs:
    """`on_observation` gets each usable one, in the map's frame. That is for a planner.

    Each topic keeps only its newest message, so a node that falls behind never acts on old ones.
    """

    def __init__(
        self, node: BaseNode, on_observation: Callable[[Observation], None] | None = None
    ) -> None:
        settings = node.settings
        self._node = node
        self._on_observation = on_observation
        self._taken_at: dict[str, float] = {}  # by topic
        self.frames = Frames(node, self._take_odometry)
        self.reset()
        node.create_subscription(
            Odometry, settings.odom_topic, self._hear_odometry, LATEST, raw=True
        )
        for topics, kind, hear in (
            (settings.scans + settings.clearing_scans, LaserScan, self._hear_scan),
            (settings.cloud_topics.split(), PointCloud2, self._hear_cloud),
            (settings.range_topics.split(), Range, self._hear_range),
        ):
            for topic in topics:
                node.create_subscription(kind, topic, partial(hear, topic), LATEST)

    def reset(self) -> None:
        settings = self._node.settings
        drives = self._on_observation is None
        pass_on = None if drives else self._pass_on
        self.perception = Perception(
            settings.robot_model,
            settings.required_sensors,
            pass_on,
            drives,
            settings.clearing_scans,
        )
        clouds = settings.cloud_topics.split()
        self._cloud_readers = {topic: CloudReader(topic) for topic in clouds}
        self._cloud_workers = {topic: LatestWorker[_ReadCloud]() for topic in clouds}
        self.frames.forget()
        self._pose_source = PoseSource(self.frames, settings.global_frame)
        self.body_frame = "base_link"
        self._odometry_frame: str | None = None

    def state(self) -> RobotState:
        """Raises InputError."""
        now = self._node.now()
        return self.perception.state(now, self._correction(now))

    def pose(self) -> Pose | None:
        try:
            return self.state().present_pose
        except InputError:
            return None

    def situation(self) -> Situation:
        """Raises InputError."""
        self._take_clouds()
        now = self._node.now()
        return self.perception.situation(now, self._correction(now))

    def lacking(self) -> str:
        """What would keep the robot from driving now."""
        try:
            self.situation()
        except InputError as fault:
            return str(fault)
        return ""

    def timings(self) -> dict[str, float]:
        """In seconds."""
        age = self.frames.age(self._odometry_frame, self._node.settings.global_frame)
        return {"transform age": age, **self.perception.timings(self._node.now())}

    def _correction(self, now: float) -> Pose:
        self._pose_source.check_fresh(self.perception.odometry.heard_at, now)
        frame = self.perception.odometry.latest(now).frame
        return self.frames.locate(frame, self._node.settings.global_frame).pose

    def _extrinsics(self, message: Any) -> Extrinsics:
        if self._odometry_frame is None:  # Only odometry names the robot's own frame.
            raise InputError("no odometry yet on odom. Start the base, or set odom_topic.")
        return self.frames.locate(frame_of(message), self.body_frame)

    def _hear_odometry(self, data: bytes) -> None:
        odometry = read_odometry(data)
        now = self._node.now()
        self.body_frame = odometry.body_frame or self.body_frame
        self._pose_source.hear(replace(odometry, body_frame=self.body_frame), now)
        self._take_odometry()
        self._take_clouds()

    def _take_odometry(self) -> None:
        now = self._node.now()
        for odometry in self._pose_source.take(now):
            self._odometry_frame = odometry.frame
            self.perception.hear_odometry(odometry, now)

    def _hear_scan(self, topic: str, message: Any) -> None:
        now = self._node.now()
        if self._skips(topic, now):
            return
        reading = laser_reading_of(message)

        def read() -> Observation:
            return read_scan(
                topic, reading, self._extrinsics(message), self._node.settings.robot_model
            )

        self.perception.hear(topic, SensorKind.LIDAR, read, reading.stamp, now)
        self.pose()  # That fits the scan to the map, which would else delay the next command.

    def _hear_range(self, topic: str, message: Any) -> None:
        now = self._node.now()
        reading = range_reading_of(message)
        settings = self._node.settings

        def read() -> Observation:
            extrinsics = self._extrinsics(message)
            return read_range(
                topic, reading, extrinsics, settings.robot_model, settings.obstacle_heights
            )

        self.perception.hear(topic, SensorKind.RANGE, read, reading.stamp, now)

    def _hear_cloud(self, topic: str, message: Any) -> None:
        now = self._node.now()
        if self._skips(topic, now):
            return
        stamp = seconds_of(message.header.stamp)
        settings = self._node.settings
        reader = self._cloud_readers[topic]

        def read(extrinsics: Extrinsics) -> _ReadCloud:
            try:
                reading = cloud_reading_of(topic, message)
                cloud = reader.read(
                    reading, extrinsics, settings.robot_model, settings.obstacle_heights
                )
            except InputError as fault:
                return _ReadCloud(fault, stamp, now)
            return _ReadCloud(cloud, stamp, now)

        self._take_clouds()
        try:
            job = partial(read, self._extrinsics(message))
        except InputError as fault:
            job = partial(_ReadCloud, fault, stamp, now)
        self._cloud_workers[topic].offer(job)

    def _skips(self, topic: str, now: float) -> bool:
        if self._on_observation is None:
            return False
        if 0 <= now - self._taken_at.get(topic, -math.inf) < _PLANNER_PERIOD:
            return True
        self._taken_at[topic] = now
        return False

    def _take_clouds(self) -> None:
        for topic, worker in self._cloud_workers.items():
            if done := worker.take():
                kind = SensorKind.CLOUD
                self.perception.hear(topic, kind, done.observation, done.stamp, done.arrival)

    def _pass_on(self, observation: Observation) -> None:
        if self._on_observation is not None:
            with contextlib.suppress(InputError):  # The controller names it.
                self._on_observation(observation.seen_from(self.state().correction))
