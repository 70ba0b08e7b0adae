"""The whole controller node, without ROS: stamped events in, and outputs to a host."""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..._model.geometry import STOP, Floats, Pose, Velocity
from ..._perception.errors import InputError, LocaliserLostError
from ..._perception.localisation.frames import TransformBuffer
from ..lifecycle import Stage
from ..protocol.messages import Heartbeat, Report
from ..protocol.policy_message import PolicyMessage
from ..protocol.status import CLOCK_JUMPED, Failure, Status, failed, inactive, internal_error
from ..sensing.inputs import Sensing
from ..settings import Settings
from ..tasks.progress import is_still
from .server import ControllerServer

WATCH_PERIOD = 0.2  # seconds on the wall clock between calls of `watch`, and so between reports
_FROZEN_CLOCK = 0.4  # wall seconds without a tick, beyond two periods, that mean a stopped clock
_STALLED = 0.2  # wall seconds without an event, after which a command may be out of date
_FROZEN = 0.5  # the same, after which the messages that waited may be out of date too
_LEAP = 0.2  # seconds on the node's clock by which a tick is late
_OVERRULED = (
    "The scan does not fit the map at the localiser's pose, so the robot keeps to a pose at which "
    'it does. Give the localiser the pose again, with "2D Pose Estimate".'
)
_SHUT_DOWN = failed(
    Failure.CONTROLLER_GONE, "The controller was shut down. Start it, and send the goal again."
)


class ControllerHost(Protocol):
    """The ROS node, or a simulator."""

    def wall_time(self) -> float:
        """Seconds on a clock that nobody pauses or sets."""

    def take_stall(self) -> float:
        """The most seconds for which the process was frozen or starved, since the last call."""

    def send_command(self, command: Velocity) -> None: ...

    def send_status(self, status: Status) -> None: ...

    def send_report(self, report: Report) -> None: ...

    def send_reservation(self, text: str) -> None: ...


class ControllerCore:
    """The sensors' events go to `sensing`. `now` is in seconds on the node's clock."""

    def __init__(
        self,
        settings: Settings,
        name: str,
        host: ControllerHost,
        transforms: TransformBuffer | None,
        uses_threads: bool = False,
    ) -> None:
        self.problem = ""  # a bad parameter, while which the robot must not move
        self.server = ControllerServer(settings, name)
        self.sensing = Sensing(settings, transforms, self._reset, True, uses_threads)
        self._settings = settings
        self._host = host
        self._period = 1 / settings.controller_frequency
        self._shown: tuple[str, Status] | None = None
        self._stage = Stage.ACTIVE
        self._is_moving = False
        self._commanded_at = math.inf  # on the node's clock
        self._ticked_at = host.wall_time()

    @property
    def localiser_warning(self) -> str:
        """What is wrong with the localiser, by the latest goal's map. Empty if nothing is."""
        perception = self.sensing.perception
        if perception.is_lost:
            return str(LocaliserLostError())
        return _OVERRULED if perception.overrules_localiser else ""

    @property
    def is_parked(self) -> bool:
        """Whether the robot stands without a goal. Then one `tick` for each `watch` is enough."""
        return self.sensing.perception.is_parked

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self.server.configure(settings)
        self.sensing.configure(settings)

    def hear_heartbeat(self, heartbeat: Heartbeat) -> None:
        done = self.server.link.heartbeat.clearings
        for clearing in heartbeat.clearings if heartbeat.own_robot == self.server.name else ():
            if clearing not in done:
                self.sensing.clear(clearing)
        self.server.hear(heartbeat, self._host.wall_time())
        self.sensing.perception.is_parked &= self.server.is_idle

    def hear_policy(self, policy: PolicyMessage) -> None:
        self.server.link.receive(policy)
        self.sensing.match_to(policy.walls)

    def tick(self, now: float) -> None:
        """Once in each period of the node's clock."""
        server = self.server
        self._ticked_at = self._host.wall_time()
        self.sensing.catch_up(now)
        if self.problem:
            server.end(failed(Failure.BAD_PARAMETER, self.problem))
        if self._stage is Stage.UNCONFIGURED:
            server.end(inactive("controller"))
        command = self._next_command(now)
        stall = self._host.take_stall()
        if stall > _FROZEN:
            server.link.thaw(self._host.wall_time())
        # After a stall, a cancel or newer odometry may be waiting behind this very event.
        if command not in (None, STOP) and stall > _STALLED:
            command = server.follower.stop(now)
        if command is not None:
            self._send(command)
        if reservation := server.fleet.reservation_to_send():
            self._host.send_reservation(reservation)
        self._announce(now)

    def watch(self, now: float) -> None:
        """By the wall clock. Should the node's clock die, the base would hold the last command."""
        self.sensing.catch_up(now)
        if self._host.wall_time() - self._ticked_at > _FROZEN_CLOCK + 2 * self._period:
            if self._is_moving:
                self._send(STOP)
            self.server.suspend(
                "the clock stands still. Resume the simulator, or check use_sim_time."
            )
        if not self._announce(now):
            self._report(now)

    def cancel(self, now: float) -> bool:
        """Return whether there was a task to cancel."""
        was_live = self.server.cancel()
        if was_live:
            self._send(STOP)
            self._announce(now)
        return was_live

    def set_paused(self, is_paused: bool, now: float) -> None:
        self.server.set_paused(is_paused)
        self._heed_pause(now)

    def set_lock(self, topic: str, is_locked: bool, now: float) -> None:
        """As one of the `pause_topics` says."""
        self.server.set_lock(topic, is_locked)
        self._heed_pause(now)

    def enter(self, stage: Stage, now: float) -> bool:
        """Of the lifecycle. Return whether zeros must go out, before it falls silent."""
        server = self.server
        was_driving = server.is_active and (self._is_moving or server.status.is_live)
        self._stage = stage
        if was_driving and stage is not Stage.ACTIVE:
            self._send(server.follower.stop(now))
        server.set_active(stage is Stage.ACTIVE)
        if not self._announce(now):
            self._report(now)
        return was_driving and stage is not Stage.ACTIVE

    def halt(self, fault: Exception | None, now: float) -> bool:
        """After an internal error, or else before an exit. Return whether zeros must go out."""
        was_driving = self._is_moving or self.server.status.is_live
        self.server.end(_SHUT_DOWN if fault is None else internal_error(fault))
        if was_driving:
            self._send(STOP)
        if fault is None:
            self._announce(now)
        return was_driving and self.server.is_active

    def _heed_pause(self, now: float) -> None:
        if self.server.pause and self._is_moving:
            self._send(STOP)
        self._announce(now)

    def _reset(self) -> None:
        self.server.end(CLOCK_JUMPED)

    def _next_command(self, now: float) -> Velocity | None:
        """After a leap of a simulated clock it stands for one period, rather than blame an input.

        The messages that came with the leap may have been read, and timed, just before it.
        """
        has_leapt = now - self._commanded_at > _LEAP + self._period
        # It never skips two in a row, nor the first after the sparse ticks of a parked robot.
        self._commanded_at = math.inf if has_leapt or self.is_parked else now
        if has_leapt:
            return self.server.follower.stop(now) if self._is_moving else None
        return self.server.command(now, self._ticked_at, lambda: self.sensing.situation(now))

    def _send(self, command: Velocity) -> None:
        if self.server.is_active:
            self._host.send_command(command)
        self._is_moving = command != STOP

    def _announce(self, now: float) -> bool:
        """Return whether there was news."""
        shown = self.server.goal_id, self.server.shown_status
        if shown == self._shown:
            return False
        self._shown = shown
        self._host.send_status(shown[1])
        self._report(now)
        return True

    def _report(self, now: float) -> None:
        sensing = self.sensing
        pose = None
        velocity = STOP
        pose_fault = ""
        try:
            state = sensing.state(now)
            pose = state.present_pose
            velocity = state.velocity
        except InputError as fault:
            pose_fault = str(fault)
        sensing.perception.is_parked = self.server.is_idle and is_still(velocity)
        report = replace(
            self.server.report(pose, sensing.perception.is_blind_behind),
            velocity=velocity,
            pose_fault=pose_fault,
            odometry_frame=sensing.odometry_frame or "",
            body_frame=sensing.body_frame,
            sensors=self._settings.sensor_topics,
            marks=self._marks(now, pose),
        )
        self._host.send_report(report)

    def _marks(self, now: float, pose: Pose | None) -> Floats:
        link = self.server.link
        policy = link.own_policy() if self.server.status.is_live else None
        is_blocked = policy is not None and bool(policy.wait_at)
        values = None if policy is None or is_blocked else policy.values
        marks = self.sensing.marks(now, pose, link.heartbeat.obstacle_memory, values, is_blocked)
        return marks if link.heartbeat.own_robot == self.server.name else np.zeros((0, 2))
