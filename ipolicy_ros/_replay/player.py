"""Feeds a bag to the nodes' own cores, and notes in each period what they make of it."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .._errors import MapError
from .._maps.grid import OccupancyMap
from .._model.checks import is_possible_velocity
from .._model.geometry import STOP, Pose, Velocity, compose, invert
from .._navigation.controller.core import WATCH_PERIOD, ControllerCore
from .._navigation.planner.core import PlannerCore
from .._navigation.protocol.messages import Heartbeat, Report
from .._navigation.protocol.policy_message import Decoder
from .._navigation.protocol.status import Status
from .._navigation.sensing import readings
from .._navigation.settings import Settings
from .._navigation.tasks.holds import BASE_HELD
from .._perception.errors import InputError
from .._perception.localisation.odometry import Odometry
from .._perception.sensors.lidar import read_scan
from .._planning.solver import Budget
from .bag import Bag, Record
from .base_probe import BaseProbe
from .clock import RobotClock
from .coverage import Coverage
from .findings import Findings, Rhythm
from .survey import Survey, is_static_topic
from .transforms import IDENTITY, RecordedTransforms

_LONG_SILENCE = 5.0  # seconds without any message. The rest of it is passed in one step.
_NO_PLANNING = Budget(samples=0)  # There is no goal. The planner only passes the map on.


class Player:
    """It is the host of both cores. No command goes anywhere.

    `grid` takes the place of any map in the bag. `start` is the robot's first pose on it, for a
    bag without a localiser.
    """

    def __init__(
        self, survey: Survey, settings: Settings, grid: OccupancyMap | None, start: Pose | None
    ) -> None:
        topics = survey.topics
        self.survey = survey
        self.findings = Findings()
        self.clock = RobotClock(survey)
        self.base = BaseProbe(settings.robot_model, settings.latency)
        self.has_stamped_commands = False
        self.coverage = {topic: Coverage() for topic in topics.scans}
        own_frame = survey.localiser_frame or survey.odometry_frame
        self.is_on_map = bool(survey.localiser_frame or start or own_frame == settings.global_frame)
        self.settings = replace(
            settings,
            global_frame=own_frame if start is None else f"{own_frame} at the start",
            scan_topics=" ".join(topics.scans) or "none",
            clearing_scan_topics="",
            cloud_topics=" ".join(topics.clouds),
            range_topics=" ".join(topics.ranges),
        )
        self._start = start
        self._period = 1 / settings.controller_frequency
        self._now = 0.0
        self._next_tick: float | None = None
        self._watched_at = -math.inf
        self._transforms = RecordedTransforms()
        self._decoder = Decoder()
        self._planner = PlannerCore(self.settings, "/", self, self._transforms)
        self._controller = ControllerCore(self.settings, "/", self, self._transforms)
        self._sensing = self._controller.sensing
        self._wants_map = grid is None and self.is_on_map
        if grid is not None and self.is_on_map:
            self._planner.server.map_store.set(grid)
        for frame in survey.unplaced_frames:
            self._transforms.add(frame, survey.body_frame, 0.0, IDENTITY)

    @property
    def grid(self) -> OccupancyMap | None:
        maps = self._planner.server.map_store.maps
        return None if maps is None else maps.grid

    def play(self, bag: Bag, on_progress: Callable[[float], None]) -> None:
        """`on_progress` gets the seconds of the bag that are done. Raises BagError."""
        topics = self.survey.topics
        others = topics.commands, topics.map, topics.status, topics.clock
        for record in bag.records({*topics.stamped, *topics.transforms, *others}):
            self._advance_to(self.clock.time_of(record))
            self._take(record)
            on_progress(record.time - bag.start)
        self._tick()
        self.findings.finish()
        self.findings.timings = self._sensing.timings(self._now)

    # What the cores ask of their host:

    def wall_time(self) -> float:
        return self.findings.seconds

    def take_stall(self) -> float:
        return 0.0

    def send_command(self, command: Velocity) -> None:
        """Without a goal there is none."""

    def send_status(self, status: Status) -> None:
        """It stays idle."""

    def send_reservation(self, text: str) -> None:
        """Without a goal there is none."""

    def send_report(self, report: Report) -> None:
        self._planner.hear_report(report, self._now)
        self.findings.marks.add(report.marks)

    def send_heartbeat(self, heartbeat: Heartbeat) -> None:
        self._controller.hear_heartbeat(heartbeat)

    def send_policy(self, data: bytes) -> None:
        self._controller.hear_policy(self._decoder.decode(data))

    def _advance_to(self, time: float) -> None:
        if self._next_tick is None or time < self._now - _LONG_SILENCE:
            self._next_tick = time + self._period
            self._now = time
        silence_ends = self._now + _LONG_SILENCE
        while self._next_tick <= time:
            self._now = self._next_tick
            skipped = (time - self._now) // self._period if self._now > silence_ends else 0
            self._tick((1 + skipped) * self._period)
            self._next_tick += (1 + skipped) * self._period
        self._now = max(self._now, time)

    def _take(self, record: Record) -> None:
        topic, _, message = record
        topics = self.survey.topics
        sensing = self._sensing
        now = self._now
        if topic in topics.transforms:
            self._transforms.hear(message, is_static_topic(topic))
            sensing.catch_up(now)
        elif topic == topics.status:
            self.findings.note_status(message.data)
        elif topic == topics.map and self._wants_map:
            with contextlib.suppress(MapError):  # The planner node too keeps the last good one.
                self._planner.server.map_store.set(readings.grid_of(message))
        elif topic in (topics.commands, *topics.stamped):
            self.findings.rhythms.setdefault(topic, Rhythm()).note(now)
            self._take_input(record)

    def _take_input(self, record: Record) -> None:
        topic, _, message = record
        topics = self.survey.topics
        sensing = self._sensing
        now = self._now
        if topic == topics.commands:
            self.has_stamped_commands = hasattr(message, "header")
            if is_possible_velocity(command := readings.velocity_of(message)):
                self.base.hear(command, now)
            return
        frame = readings.frame_of(message)
        stamp = readings.seconds_of(message.header.stamp)
        if topic == topics.odometry:
            body = message.child_frame_id.lstrip("/")
            motion = readings.pose_of(message.pose.pose), readings.velocity_of(message.twist)
            sensing.hear_odometry(Odometry(stamp, frame, body, *motion), now)
        elif topic in topics.scans:
            reading = readings.laser_reading_of(message)
            sensing.hear_scan(topic, frame, reading, now)
            with contextlib.suppress(InputError):  # The core has the same fault, and it is listed.
                extrinsics = sensing.frames.locate(frame, self.survey.body_frame, now)
                scan = read_scan(topic, reading, extrinsics, self.settings.robot_model)
                self.coverage[topic].see(scan, sensing.pose(now))
        elif topic in topics.clouds:
            unpack = partial(readings.cloud_reading_of, topic, message)
            sensing.hear_cloud(topic, frame, stamp, unpack, now)
        else:
            sensing.hear_range(topic, frame, readings.range_reading_of(message), now)

    def _tick(self, seconds: float = 0.0) -> None:
        now = self._now
        survey = self.survey
        if not survey.topics.odometry:
            standing = Odometry(0.0, survey.odometry_frame, survey.body_frame, (0, 0, 0), STOP)
            self._sensing.hear_odometry(standing, now)
        if self._start is not None:
            self._place_at(self._start)
        self._controller.tick(now)
        if self.wall_time() - self._watched_at >= WATCH_PERIOD:
            self._watched_at = self.wall_time()
            self._controller.watch(now)
            self._planner.tick(now)
            if long_work := self._planner.begin_slice(_NO_PLANNING):
                self._planner.end_slice(long_work())
        self._judge(seconds)

    def _place_at(self, start: Pose) -> None:
        """As a localiser that never corrects itself. The scan matcher does that."""
        try:
            odometry = self._sensing.perception.odometry.latest(self._now)
        except InputError:
            return
        x, y, yaw = compose(start, invert(odometry.pose))
        turn = 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
        self._transforms.add(odometry.frame, self.settings.global_frame, 0.0, ((x, y, 0.0), turn))
        self._start = None

    def _judge(self, seconds: float) -> None:
        findings = self.findings
        try:
            situation = self._sensing.situation(self._now)
            situation.check_against(self._planner.server.walls)
        except InputError as fault:
            findings.note_stop(seconds, str(fault))
            return
        local_pose = compose(invert(situation.state.correction), situation.state.pose)
        findings.note_situation(seconds, situation, local_pose)
        findings.seconds_overruling += seconds * self._sensing.perception.overrules_localiser
        if self.base.is_held(self._now, seconds, situation, local_pose):
            findings.note_stop(seconds, BASE_HELD.reason)
        else:
            findings.note_readiness(seconds)
