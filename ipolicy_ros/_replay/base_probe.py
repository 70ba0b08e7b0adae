"""What the recorded commands show of the base."""

from .._control.base.command_log import CommandLog
from .._control.base.deadband import LARGEST_DEADBAND, STANDING, Deadband, wheel_speed
from .._control.base.monitor import BaseMonitor
from .._control.base.response import BaseResponse
from .._model.geometry import STOP, Pose, Velocity
from .._model.limits import Limits
from .._model.robot import Robot
from .._perception.perception import Situation

_IGNORED = 1.0  # seconds for which a base must stand under a command: longer than any latency
_TIMEOUT = 0.5  # seconds without a command, after which a usual base stops by itself


class BaseProbe:
    """Times are in seconds. The controller's own estimators do the work, where they can."""

    def __init__(self, robot: Robot, least_latency: float) -> None:
        self.deadband = 0.0  # the fastest small command that it ignored, in m/s at the wheel
        self._limits = Limits(robot)
        self._least_latency = least_latency
        self._log = CommandLog()
        self._response = BaseResponse()
        self._monitor = BaseMonitor(Deadband())
        self._commanded_at: float | None = None
        self._moved_at = 0.0

    @property
    def latency(self) -> float | None:
        return self._response.latency

    def hear(self, command: Velocity, now: float) -> None:
        self._log.add(now, command)
        self._commanded_at = now

    def is_held(self, now: float, seconds: float, situation: Situation, local_pose: Pose) -> bool:
        """Call it in each period of `seconds`."""
        state = situation.state
        if self._commanded_at is None:
            self._moved_at = now
            return situation.wheels_slip
        if wheel_speed(state.velocity) > STANDING:
            self._moved_at = now
        # A keyboard sends each command once, to a base that keeps it. So only a base that has
        # stopped has timed out.
        if now - max(self._commanded_at, self._moved_at) > _TIMEOUT and self._log.latest != STOP:
            self._log.add(now, STOP)
        self._response.learn(self._log, self._limits, now - state.age, state.velocity)
        if now - self._moved_at > _IGNORED:
            sent = self._log.between(now - _IGNORED, now)
            least = min(wheel_speed((v, w)) for v, w, _ in sent)
            self.deadband = max(self.deadband, least) if least < LARGEST_DEADBAND else self.deadband
        # The controller would have raised a command that the base may ignore.
        command = self._log.latest if wheel_speed(self._log.latest) >= LARGEST_DEADBAND else STOP
        latency = state.age + max(self._least_latency, self.latency or 0.0)
        self._monitor.note(now, seconds, command, local_pose, latency, situation.wheels_slip)
        return self._monitor.is_held
