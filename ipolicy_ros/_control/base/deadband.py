"""Many bases ignore small commands. This finds the least that moves one, and keeps to it."""

import math

from ..._model.geometry import STOP, Velocity

_HALF_TRACK = 0.15  # metres, of a usual base: it turns a turn rate into a wheel's speed
_STANDING = 0.005  # m/s at the wheel
_LARGEST = 0.15  # m/s at the wheel. A base that ignores this much is held by something else.
_LEAST_TRIED = 0.03  # m/s at the wheel
_GROWTH = 1.5  # from try to try
_PATIENCE = 0.15  # seconds beyond the latency, for which each is tried
_FADING = 120.0  # seconds in which a finding falls to a third, as a pressed e-stop also causes one


def wheel_speed(velocity: Velocity) -> float:
    """About that of the faster wheel, in m/s."""
    return abs(velocity[0]) + _HALF_TRACK * abs(velocity[1])


class Deadband:
    def __init__(self) -> None:
        self.size = 0.0  # m/s at the wheel
        self._ignored_for = 0.0  # seconds
        self._is_standing = True

    def learn(self, command: Velocity, velocity: Velocity, seconds: float, latency: float) -> None:
        """The base has this velocity, `seconds` after that command."""
        self.size *= math.exp(-seconds / _FADING)
        self._is_standing = wheel_speed(velocity) <= _STANDING
        if command == STOP or not self._is_standing:
            self._ignored_for = max(0.0, self._ignored_for - seconds)  # It may be only a twitch.
            return
        self._ignored_for += seconds
        if self._ignored_for > latency + _PATIENCE and wheel_speed(command) < _LARGEST:
            self._ignored_for = 0.0
            self.size = min(_LARGEST, max(_LEAST_TRIED, _GROWTH * wheel_speed(command), self.size))

    def raised(self, command: Velocity, velocity: Velocity) -> Velocity:
        """The same curve, fast enough to be obeyed; unless it is to slow from `velocity`."""
        speed = wheel_speed(command)
        is_slowing = speed < wheel_speed(velocity) and not self._is_standing
        if not 0 < speed < self.size or is_slowing:
            return command
        return command[0] * self.size / speed, command[1] * self.size / speed
