"""Odometry, transforms and sensors in; the robot's situation and its marks out."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, transform
from ..._perception.errors import InputError
from ..._perception.local_map.marks import Marks
from ..._perception.localisation.frames import Frames, TransformBuffer
from ..._perception.localisation.odometry import Odometry, RobotState
from ..._perception.localisation.pose_source import PoseSource
from ..._perception.perception import Perception, Situation
from ..._perception.sensors.cloud import CloudReader, CloudReading
from ..._perception.sensors.extrinsics import Extrinsics
from ..._perception.sensors.lidar import LaserReading, LidarReader
from ..._perception.sensors.observation import Observation
from ..._perception.sensors.range_sensor import RangeReading, read_range
from ..._perception.sensors.stream import SensorKind
from ..._planning.value_function import ValueFunction
from ..._util.latest_worker import InlineWorker, LatestWorker
from ..clock import ClockWatch
from ..protocol.messages import MOST_MARKS, Clearing
from ..settings import Settings
from .ahead import are_ahead

_MARKING_PERIOD = 0.16  # seconds. The planner repairs less often still.
_MARK_DIGITS = 3  # Millimetres keep a report short.


@dataclass(frozen=True)
class _ReadCloud:
    result: Observation | InputError
    stamp: float
    arrival: float

    def observation(self) -> Observation:
        if isinstance(self.result, InputError):
            raise self.result
        return self.result


class Sensing:
    """Each event comes with `now`, its time of arrival in seconds on the node's clock.

    Only one that `drives` gathers what a `situation` needs. With `uses_threads`, a cloud is read
    beside the other events. `on_reset` is called when the clock has jumped back.
    """

    def __init__(
        self,
        settings: Settings,
        transforms: TransformBuffer | None,
        on_reset: Callable[[], None],
        drives: bool,
        uses_threads: bool,
    ) -> None:
        self.frames = Frames(transforms, settings.transform_tolerance)
        self._settings = settings
        self._on_reset = on_reset
        self._drives = drives
        self._worker_kind = LatestWorker if uses_threads else InlineWorker
        self._clock = ClockWatch()
        self._now = 0.0
        self._walls: Walls | None = None
        self.start_afresh()

    def start_afresh(self) -> None:
        settings = self._settings
        self.perception = Perception(
            settings.robot_model,
            settings.required_sensors,
            self._mark,
            self._drives,
            settings.clearing_scans,
            settings.correct_localiser,
        )
        self.perception.match_to(self._walls)
        self.body_frame = "base_link"
        self.odometry_frame: str | None = None
        self._lidar_readers: dict[tuple[str, str], LidarReader] = {}  # by topic and frame
        clouds = settings.cloud_topics.split()
        self._cloud_readers = {topic: CloudReader(topic) for topic in clouds}
        self._cloud_workers: dict[str, LatestWorker[_ReadCloud] | InlineWorker[_ReadCloud]] = {
            topic: self._worker_kind() for topic in clouds
        }
        self._pose_source = PoseSource(self.frames, settings.global_frame)
        self._marks = Marks()
        self._marked_at: dict[str, float] = {}  # by topic

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self.frames.tolerance = settings.transform_tolerance
        self.perception.configure(settings.robot_model)

    def match_to(self, walls: Walls | None) -> None:
        self._walls = walls
        self.perception.match_to(walls)

    def note_time(self, now: float) -> None:
        self._now = now
        if self._clock.was_reset(now):
            self.frames.forget()
            self.start_afresh()
            self._on_reset()

    def hear_odometry(self, odometry: Odometry, now: float) -> None:
        self.note_time(now)
        if not odometry.body_frame:
            odometry = replace(odometry, body_frame=self.body_frame)
        self.body_frame = odometry.body_frame
        self._pose_source.hear(odometry, now)
        self.catch_up(now)
        self._take_clouds()

    def catch_up(self, now: float) -> None:
        """Read the transforms that have come, and take in the odometry that waited for them."""
        self.note_time(now)
        self.frames.catch_up()
        for odometry, known_at in self._pose_source.take(now):
            self.odometry_frame = odometry.frame
            self.perception.hear_odometry(odometry, known_at)

    def hear_scan(self, topic: str, frame: str, reading: LaserReading, now: float) -> None:
        self.catch_up(now)
        robot = self._settings.robot_model
        heights = self._settings.obstacle_heights

        def read() -> Observation:
            extrinsics = self._extrinsics(frame)
            if (topic, frame) not in self._lidar_readers:
                self._lidar_readers[topic, frame] = LidarReader(topic, frame)
            reader = self._lidar_readers[topic, frame]
            return reader.read(reading, extrinsics, robot, heights)

        self.perception.hear(topic, SensorKind.LIDAR, read, reading.stamp, now)
        self.pose(now)  # That fits the scan to the map, which would else delay the next command.

    def hear_range(self, topic: str, frame: str, reading: RangeReading, now: float) -> None:
        self.catch_up(now)
        robot = self._settings.robot_model
        heights = self._settings.obstacle_heights

        def read() -> Observation:
            return read_range(topic, reading, self._extrinsics(frame), robot, heights)

        self.perception.hear(topic, SensorKind.RANGE, read, reading.stamp, now)

    def hear_cloud(
        self, topic: str, frame: str, stamp: float, unpack: Callable[[], CloudReading], now: float
    ) -> None:
        """`unpack` may be slow, and may raise InputError."""
        self.catch_up(now)
        robot = self._settings.robot_model
        heights = self._settings.obstacle_heights
        reader = self._cloud_readers[topic]

        def read(extrinsics: Extrinsics) -> _ReadCloud:
            try:
                return _ReadCloud(reader.read(unpack(), extrinsics, robot, heights), stamp, now)
            except InputError as fault:
                return _ReadCloud(fault, stamp, now)

        self._take_clouds()
        try:
            job = partial(read, self._extrinsics(frame))
        except InputError as fault:
            job = partial(_ReadCloud, fault, stamp, now)
        self._cloud_workers[topic].offer(job)

    def state(self, now: float) -> RobotState:
        """Raises InputError."""
        return self.perception.state(now, self._correction(now))

    def pose(self, now: float) -> Pose | None:
        try:
            return self.state(now).present_pose
        except InputError:
            return None

    def situation(self, now: float) -> Situation:
        """Raises InputError."""
        self._take_clouds()
        return self.perception.situation(now, self._correction(now))

    def lacking(self, now: float) -> str:
        """What would keep the robot from driving now."""
        try:
            self.situation(now)
        except InputError as fault:
            return str(fault)
        return ""

    def timings(self, now: float) -> dict[str, float]:
        """In seconds."""
        age = self.frames.age(self.odometry_frame, self._settings.global_frame, now)
        return {"transform age": age, **self.perception.timings(now)}

    def marks(
        self,
        now: float,
        pose: Pose | None,
        memory: float,
        values: ValueFunction | None,
        bar_every_way: bool,
    ) -> Floats:
        """Of the sensed obstacles that are not on the map, once they have faded until `now`.

        `memory` is in seconds. `values` are those that lead the robot round them, if any do.
        """
        self.perception.note_barred(bar_every_way)
        is_in_the_way = None if values is None or pose is None else partial(are_ahead, values, pose)
        self._marks.fade(
            now, memory, self._settings.robot_model, pose, is_in_the_way, bar_every_way
        )
        if self._walls is None:
            return np.zeros((0, 2))
        points = self._marks.one_for_each_cell(self._walls.layout)
        if len(points) > MOST_MARKS and pose is not None:
            points = points[np.hypot(*(points - pose[:2]).T).argsort()]
        return points[:MOST_MARKS].round(_MARK_DIGITS)

    def clear(self, clearing: Clearing) -> None:
        which = clearing.covers(self._marks.points)
        if clearing.is_local:
            self.perception.forget(clearing.covers)
        else:
            which &= ~self._marks.are_hidden(self._settings.robot_model, self.pose(self._now))
        self._marks.forget(which)

    def _correction(self, now: float) -> Pose:
        self._pose_source.check_fresh(self.perception.odometry.heard_at, now)
        frame = self.perception.odometry.latest(now).frame
        return self.frames.pose(frame, self._settings.global_frame, now)

    def _extrinsics(self, frame: str) -> Extrinsics:
        if self.odometry_frame is None:  # Only odometry names the robot's own frame.
            raise InputError("no odometry yet on odom. Start the base, or set odom_topic.")
        return self.frames.locate(frame, self.body_frame, self._now)

    def _take_clouds(self) -> None:
        for topic, worker in self._cloud_workers.items():
            if done := worker.take():
                kind = SensorKind.CLOUD
                self.perception.hear(topic, kind, done.observation, done.stamp, done.arrival)

    def _mark(self, observation: Observation, unanswering: Floats) -> None:
        since = self._now - self._marked_at.get(observation.source, -math.inf)
        if self._walls is None or self.perception.is_lost or 0 <= since < _MARKING_PERIOD:
            return
        with contextlib.suppress(InputError):  # The robot stands, and its status names the cause.
            frame = self.state(self._now).correction
            self._marks.see(
                observation.seen_from(frame), transform(frame, unanswering), self._walls
            )
            self._marked_at[observation.source] = self._now
