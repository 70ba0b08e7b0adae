"""Many bases ignore small commands. This finds the least that moves one, and keeps to it."""

import math

from ..._model.geometry import STOP, Velocity

HALF_TRACK = 0.15  # metres, of a usual base: it turns a turn rate into a wheel's speed
LARGEST_DEADBAND = 0.15  # m/s at the wheel. A base that ignores this much is held.
STANDING = 0.005  # m/s at the wheel
_LEAST_TRIED = 0.03  # m/s at the wheel
_GROWTH = 1.5  # from try to try
_ALL_BUT = 0.95  # of the largest. A try at that one has faded a little by its end.
_PATIENCE = 0.16  # seconds for which each is tried
_FADING = 120.0  # seconds in which a finding falls to a third, as a brief hold also causes one


def wheel_speed(velocity: Velocity) -> float:
    """About that of the faster wheel, in m/s."""
    return abs(velocity[0]) + HALF_TRACK * abs(velocity[1])


def at_wheel_speed(velocity: Velocity, speed: float) -> Velocity:
    """The same curve. Zeros stay zeros."""
    factor = speed / wheel_speed(velocity) if velocity != STOP else 0.0
    return velocity[0] * factor, velocity[1] * factor


def _is_reversal(before: Velocity, after: Velocity) -> bool:
    return before[0] * after[0] + HALF_TRACK**2 * before[1] * after[1] < 0


class Deadband:
    def __init__(self) -> None:
        self.size = 0.0  # m/s at the wheel
        self.is_exhausted = False  # whether a base that stands has ignored the largest too
        self._size_when_moving = 0.0
        self._ignored_for = 0.0  # seconds
        self._moved_at = STOP  # the latest velocity that was not a standstill

    def learn(self, command: Velocity, velocity: Velocity, seconds: float) -> None:
        """For one period of `seconds`, in which that command should have acted on the velocity."""
        self.size *= math.exp(-seconds / _FADING)
        if wheel_speed(velocity) > STANDING:
            if _is_reversal(self._moved_at, velocity):
                # It may be hunting, as the finding is too large. A right one is soon made again.
                self.size /= _GROWTH
            self._moved_at = velocity
            self._size_when_moving = self.size
            self.is_exhausted = False
            self._ignored_for = max(0.0, self._ignored_for - seconds)  # It may be only a twitch.
        elif command != STOP:
            self._ignored_for += seconds
        if self._ignored_for > _PATIENCE:
            self._ignored_for = 0.0
            self._try_faster(wheel_speed(command))

    def retract(self) -> None:
        """The base was held, so what it has ignored since it last moved proves nothing."""
        self.size = self._size_when_moving
        self.is_exhausted = False

    def obeyable(self, command: Velocity, velocity: Velocity) -> Velocity:
        """The same curve, fast enough to be obeyed; or zeros, if it is to slow from `velocity`."""
        speed = wheel_speed(command)
        if speed >= self.size:
            return command
        return STOP if speed < wheel_speed(velocity) else at_wheel_speed(command, self.size)

    def _try_faster(self, ignored: float) -> None:
        self.is_exhausted = ignored > _ALL_BUT * LARGEST_DEADBAND
        if not self.is_exhausted:
            self.size = min(LARGEST_DEADBAND, max(_LEAST_TRIED, _GROWTH * ignored, self.size))
