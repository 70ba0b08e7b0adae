"""The controller node's decisions: when to drive, when to stand still, and why."""

import math
from collections.abc import Callable

import numpy as np

from .._control.controller import Controller
from .._errors import ParameterError
from .._world.geometry import STOP, Velocity
from .movers import Movers
from .policy_message import Parcel
from .progress import Progress
from .protocol import ARRIVED, CANCELLED, DRIVING, PLANNING, Failure, Heartbeat, Status, failed
from .scans import Scan
from .settings import Settings
from .tracking import Fix, InputError, TransformError

_PLANNER_TIMEOUT = 0.6  # seconds on the wall clock, which a simulator cannot pause or hurry
_POLICY_TIMEOUT = 2.0  # seconds that the policy may lag behind the planner's map
_FAREWELL_ZEROS = 5  # commands, after which the topic is left to teleoperation
_STILL = 0.03, 0.1  # m/s, rad/s
_HESITATION = 0.5  # seconds of standing before the robot says that it is blocked

Senses = Callable[[], tuple[Fix, list[Scan]]]  # Scans in the odometry's frame. Raises InputError.


class _WaitError(Exception):
    """The robot must stand still for now. Should that last too long, it is this failure."""

    def __init__(self, failure: Failure, reason: object) -> None:
        self.failure = failure
        self.reason = str(reason)


class Pilot:
    """Follows the planner's live goal until it has ended for this robot, `name`."""

    def __init__(self, settings: Settings, name: str = "/") -> None:
        self.name = name
        self.goal = ""
        self.status = Status()
        self.time_to_go = math.inf
        self.parcel: Parcel | None = None
        self._heartbeat = Heartbeat()
        self.heard_at = -math.inf
        self._progress = Progress()
        self._movers = Movers()
        self._lagging = self._standing = 0.0
        self._zeros = 0
        self._settings = settings
        self._controller = _controller_for(settings)

    def configure(self, settings: Settings) -> None:
        """New limits hold from the next command on."""
        old = self._controller
        self._settings = settings
        self._controller = _controller_for(settings)
        self._controller._sent.extend(old._sent)

    def hear(self, heartbeat: Heartbeat, wall_time: float) -> None:
        self._heartbeat = heartbeat
        self.heard_at = wall_time
        if heartbeat.goal != self.goal:
            self.goal = heartbeat.goal
            self.status = Status(PLANNING)
            self._progress = Progress()
            self.time_to_go = math.inf
            self._lagging = self._standing = 0.0
        if self.name in heartbeat.finished:
            self.end(heartbeat.finished[self.name])
        elif not heartbeat.status.is_live:
            # Others may have arrived while this robot was out of touch.
            self.end(Status() if heartbeat.status.state == ARRIVED else heartbeat.status)

    def receive(self, parcel: Parcel) -> None:
        self.parcel = parcel
        self._lagging = 0.0

    def pause(self, reason: str) -> None:
        """No commands are being asked for. That uses up no patience."""
        if self.status.is_live:
            self.status = Status(self.status.state, f"waiting, as {reason}")

    def cancel(self) -> bool:
        """Return whether there was a goal to cancel."""
        was_live = self.status.is_live
        self.end(CANCELLED)
        return was_live

    def end(self, status: Status) -> None:
        if self.status.is_live:
            self.status = status

    def command(self, wall_time: float, senses: Senses) -> Velocity | None:
        """What to send in this period. None leaves the topic alone."""
        if self.status.is_live:
            try:
                command = self._drive(wall_time, senses)
            except _WaitError as wait:
                command = self._wait(wait)
            except ParameterError as fault:
                command = self._controller._send(STOP)
                self.end(failed(Failure.BAD_PARAMETER, fault))
            if command != STOP or self.status.state == DRIVING:
                self._zeros = _FAREWELL_ZEROS + 1
        else:
            command = self._controller._send(STOP)
        if self._zeros == 0:
            return None
        self._zeros -= 1
        return command

    def _drive(self, wall_time: float, senses: Senses) -> Velocity:
        parcel = self._live_parcel(wall_time)
        if parcel is None:
            self.status = Status(PLANNING, self._heartbeat.status.reason)
            return self._controller._send(STOP)
        try:
            fix, scans = senses()
        except InputError as fault:
            failure = Failure.TF_ERROR if isinstance(fault, TransformError) else Failure.INPUT_LOST
            raise _WaitError(failure, fault) from None
        still = all(abs(value) < most for value, most in zip(fix.velocity, _STILL, strict=True))
        if still and any(goal.contains(fix.pose) for goal in parcel.policy._goals):
            self.status = Status(ARRIVED)
            self.time_to_go = 0.0
            return self._controller._send(STOP)
        self.time_to_go = float(parcel.policy.time_to_go(fix.pose)[0])
        if scans:
            here = [scan.seen_from(fix.correction).points for scan in scans]
            expected = self._movers.expected(scans, self._period, fix, self._settings.body)
            self._controller.observe(np.vstack([*here, expected]), fix.pose)
        if wait := self._lack_of_way(parcel, fix):
            self._note_wait(wait)
            return self._controller._brake(parcel.policy, fix.pose, fix.velocity)
        command = self._controller.command(parcel.policy, fix.pose, fix.velocity)
        self._watch_progress(command, fix, bool(scans))
        return command if self.status.is_live else STOP

    def _live_parcel(self, wall_time: float) -> Parcel | None:
        if wall_time - self.heard_at > _PLANNER_TIMEOUT:
            reason = "the planner has gone silent. Check that it runs, and the network."
            raise _WaitError(Failure.INPUT_LOST, reason)
        parcel = self.parcel
        if parcel is None or parcel.goal != self.goal:
            return None
        if parcel.frame != self._settings.global_frame:
            raise ParameterError(
                f"The policy is in the frame {parcel.frame}, but global_frame is "
                f"{self._settings.global_frame}. Give both nodes the same one."
            )
        if parcel.revision < self._heartbeat.revision:
            self._lagging += self._period
        if self._lagging > _POLICY_TIMEOUT:
            reason = "the policy for the changed map has not come. Check the network."
            raise _WaitError(Failure.INPUT_LOST, reason)
        return parcel

    def _lack_of_way(self, parcel: Parcel, fix: Fix) -> _WaitError | None:
        if self.time_to_go == math.inf:
            if parcel.policy._terrain.body.gap(fix.pose, 0.01) < 0.002:
                reason = (
                    "the robot seems to be in an obstacle or off the map. Check its localisation."
                )
            else:
                reason = "no way to the goal is known from here. Clear one, or move the robot."
            return _WaitError(Failure.NO_WAY, reason)
        if parcel.hold is not None and self.time_to_go <= parcel.hold:
            reason = "every way to the goal is blocked by an obstacle. Clear one."
            return _WaitError(Failure.PATIENCE_EXCEEDED, reason)
        return None

    def _watch_progress(self, command: Velocity, fix: Fix, has_scans: bool) -> None:
        self._standing = self._standing + self._period if command == STOP else 0.0
        if has_scans and self._standing > _HESITATION:
            self._note_wait(
                _WaitError(Failure.PATIENCE_EXCEEDED, "an obstacle is in the way. Clear it.")
            )
            return
        self.status = Status(DRIVING)
        self._progress.drive(self._period, fix.pose, self.time_to_go)
        allowance = self._settings.movement_time_allowance
        if self._progress.stuck > allowance:
            reason = (
                f"No progress for {allowance:g} s (movement_time_allowance). Check that the base "
                "listens to cmd_vel, and that its wheels grip."
            )
            self.end(failed(Failure.NO_PROGRESS, reason))

    def _wait(self, wait: _WaitError) -> Velocity:
        self._note_wait(wait)
        return self._controller._send(STOP)

    def _note_wait(self, wait: _WaitError) -> None:
        self.status = Status(DRIVING, f"waiting, as {wait.reason}")
        self._progress.wait(self._period)
        if self._progress.waited > self._settings.patience:
            reason = f"Gave up after {self._settings.patience:g} s (patience), as {wait.reason}"
            self.end(failed(wait.failure, reason))

    @property
    def _period(self) -> float:
        return 1 / self._settings.controller_frequency


def _controller_for(settings: Settings) -> Controller:
    return Controller(
        settings.body, settings.controller_frequency, settings.latency, law=settings.control_law
    )
