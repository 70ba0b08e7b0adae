"""The whole planner node, without ROS: stamped events in, and outputs to a host."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..._model.geometry import Pose, drive
from ..._perception.errors import InputError, TransformError
from ..._perception.localisation.frames import TransformBuffer
from ..._perception.localisation.odometry import RobotState
from ..._planning.solver import Budget
from ..protocol.messages import Heartbeat, Report
from ..protocol.status import CLOCK_JUMPED, Status, internal_error
from ..sensing.inputs import Sensing
from ..settings import Settings
from .server import PlannerServer, Slice

# Wall seconds between calls of `tick`. Six heartbeats may be lost before a robot stops.
TICK_PERIOD = 0.1
_RECKONED = 0.3  # seconds for which a reported pose is carried forward, at most


class PlannerHost(Protocol):
    """The ROS node, or a simulator."""

    def wall_time(self) -> float:
        """Seconds on a clock that nobody pauses or sets."""

    def send_heartbeat(self, heartbeat: Heartbeat) -> None: ...

    def send_policy(self, data: bytes) -> None: ...


class PlannerCore:
    """Maps and tasks go to `server`. `now` is in seconds on the node's clock.

    The controller perceives, and reports. The sensors' events go to `sensing` only while the
    planner `listens`: when no controller reports, or it has a sensor that the controller lacks.
    """

    def __init__(
        self,
        settings: Settings,
        name: str,
        host: PlannerHost,
        transforms: TransformBuffer | None,
        uses_threads: bool = False,
    ) -> None:
        self.server = PlannerServer(settings, name)
        self.sensing = Sensing(settings, transforms, self._reset, False, uses_threads)
        self.listens = True
        self._host = host
        self._report: Report | None = None  # of our own robot, while it is fresh
        self._reported_at = 0.0  # on the node's clock
        self._last_pose: Pose | None = None  # that was reported
        self._own_marks = np.zeros((0, 2))
        self._told = "", Status()  # the goal and its status, in the last heartbeat

    @property
    def body_frame(self) -> str:
        return self._report.body_frame if self._report else self.sensing.body_frame

    def configure(self, settings: Settings) -> None:
        self.server.settings = settings
        self.sensing.configure(settings)

    def hear_report(self, report: Report, now: float) -> None:
        self.sensing.note_time(now)
        self.server.hear(report, self._host.wall_time())
        if report.robot == self.server.name:
            self._reported_at = now
            self._last_pose = report.pose or self._last_pose
            self._rely_on(report)

    def tick(self, now: float) -> None:
        """Also call it when a task has come."""
        server = self.server
        wall_time = self._host.wall_time()
        self.sensing.note_time(now)
        if self.listens:
            self.sensing.catch_up(now)
            self._perceive(now, wall_time)
        self._rely_on(server.robots.fresh_report(server.name, wall_time))
        server.keep_time(wall_time)
        self._beat()

    def begin_slice(self, budget: Budget) -> Callable[[], Slice] | None:
        """As the server's. Call it after each `tick`."""
        long_work = self.server.begin_slice(self._host.wall_time(), budget)
        self._beat_if_news()
        return long_work

    def end_slice(self, done: Slice) -> bool:
        """Return whether the next should follow at once."""
        is_urgent = self.server.end_slice(done)
        self._beat_if_news()
        if data := self.server.policy_to_publish():
            self._host.send_policy(data)
        return is_urgent

    def clear(
        self, side: float, centre: Pose | None = None, outside: bool = False, is_local: bool = False
    ) -> None:
        """As the server's."""
        clearing = self.server.clear(self._host.wall_time(), side, centre, outside, is_local)
        self.sensing.clear(clearing)
        self._beat()

    def halt(self, fault: Exception | None) -> None:
        """After an internal error, or else before an exit."""
        self.server.active.move_to(internal_error(fault) if fault else Status(reason="shut down"))
        self._beat()

    def robot_state(self, now: float) -> RobotState:
        """Raises InputError."""
        report = self._report
        if report is None or (report.pose is None and self.listens):
            return self.sensing.state(now)
        if report.pose is None:
            raise TransformError(report.pose_fault)
        age = min(max(0.0, now - self._reported_at), _RECKONED)
        return RobotState(drive(report.pose, report.velocity, age), report.velocity)

    def last_pose(self, now: float) -> Pose:
        """The latest that is known, so that a gap in the odometry fails no search for a path."""
        try:
            return self.robot_state(now).present_pose
        except InputError:
            if self._last_pose is None or self._report is None:
                raise
            return self._last_pose

    def speed(self, now: float) -> float:
        """Of our own robot, in m/s; 0 if it is not known."""
        try:
            return self.robot_state(now).velocity[0]
        except InputError:
            return 0.0

    def timings(self, now: float) -> dict[str, float]:
        """Of the inputs that it listens to, in seconds."""
        if self.listens or self._report is None:
            return self.sensing.timings(now)
        self.sensing.frames.catch_up()
        frames = self._report.odometry_frame or None, self.server.settings.global_frame
        return {"transform age": self.sensing.frames.age(*frames, now)}

    def _rely_on(self, report: Report | None) -> None:
        settings = self.server.settings
        named = {*settings.required_sensors, *settings.clearing_scans}
        listens = report is None or not named <= set(report.sensors)
        if self.listens and not listens:
            self.sensing.start_afresh()
            self._own_marks = np.zeros((0, 2))
        self.listens = listens
        if report is not self._report or listens:
            reported = [] if report is None else [report.marks]
            self.server.marks = np.vstack([self._own_marks, *reported])
        self._report = report

    def _perceive(self, now: float, wall_time: float) -> None:
        server = self.server
        self.sensing.match_to(server.walls)
        if pose := self.sensing.pose(now):
            server.robots.locate(server.name, pose, wall_time)
        memory = server.settings.obstacle_memory
        values = server.values_round_obstacles
        self._own_marks = self.sensing.marks(now, pose, memory, values, server.is_blocked)

    def _reset(self) -> None:
        """The clock has jumped back, so the world has been reset."""
        self.server.active.move_to(CLOCK_JUMPED)
        self.server.marks = np.zeros((0, 2))

    def _beat_if_news(self) -> None:
        if (self.server.active.goal_id, self.server.active.status) != self._told:
            self._beat()

    def _beat(self) -> None:
        self._told = self.server.active.goal_id, self.server.active.status
        self._host.send_heartbeat(self.server.heartbeat())
