"""Motions whose shape is given: along a straight line, and round on the spot."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

from ..._model.geometry import STOP, Pose, Velocity, compose, invert, wrap
from ..._model.limits import Limits

_SETTLING = 0.5  # seconds. Near its end, a motion covers what is left in this time.
_ACCELERATION = 0.5  # m/s^2, at most
_TURN_ACCELERATION = 1.5  # rad/s^2, at most
_LEAST_SPEED = 0.02  # m/s
_LEAST_TURN_RATE = 0.06  # rad/s
_USUAL_RATE = 0.5  # m/s or rad/s
_THERE = 0.003  # metres or radians before the end

# A straight steers for the heading -_PULL * offset / distance, on which the offset falls as
# distance^_PULL. So offset and heading are both gone where the distance is, which is
_PULL = 2.5
_LINED_UP = 0.1  # metres before the end.
_NEAREST_AIM = 0.15  # metres: the least of that distance, below which noise would steer
_STEEPEST = 0.3  # radians off the line
_STEERING_METRES = 0.06  # in which a wrong heading falls to a third, at a crawl,
_STEERING_SECONDS = 0.4  # or what is driven in this time


class Behaviour(ABC):
    """`travelled` is in metres or radians, without a sign."""

    minds_map: ClassVar[bool] = True  # If not, it is checked against the sensors alone.

    def __init__(self) -> None:
        self.is_over = False
        self.travelled = 0.0

    @property
    def seconds_done(self) -> float:
        """Its progress, in the unit of a time to go."""
        return self.travelled / _USUAL_RATE

    @abstractmethod
    def velocity(
        self, pose: Pose, correction: Pose, limits: Limits, last: Velocity, period: float
    ) -> Velocity:
        """The command after `last`. `pose` and the local frame's `correction` are on the map."""


class Straight(Behaviour):
    """To `end`, along the line of its heading. `speed` is in m/s, and negative for reverse.

    With `is_local`, the end is in the odometry's frame, which no localiser moves.
    """

    def __init__(self, end: Pose, speed: float, is_local: bool = False) -> None:
        super().__init__()
        self.speed = speed
        self._end = end
        self._is_local = is_local
        self._length: float | None = None

    @property
    def seconds_done(self) -> float:
        return self.travelled / min(abs(self.speed), _USUAL_RATE)

    def velocity(
        self, pose: Pose, correction: Pose, limits: Limits, last: Velocity, period: float
    ) -> Velocity:
        end = compose(correction, self._end) if self._is_local else self._end
        along, offset, heading = compose(invert(end), pose)
        gear = math.copysign(1, self.speed)
        left = -gear * along
        if self._length is None:
            self._length = left
        self.travelled = max(0.0, self._length - left)
        self.is_over |= left < _THERE
        if self.is_over:
            return STOP
        acceleration = min(_ACCELERATION, limits.acceleration / 2)
        top = min(abs(self.speed), limits.fastest if gear > 0 else -limits.slowest)
        speed = _ramped(left, min(top, abs(last[0]) + acceleration * period), acceleration)
        speed = max(speed, min(_LEAST_SPEED, top))
        pull = _PULL / max(left - _LINED_UP, _NEAREST_AIM) * min(1.0, left / _NEAREST_AIM) ** 2
        wanted = max(-_STEEPEST, min(-gear * pull * offset, _STEEPEST))
        metres = max(_STEERING_METRES, _STEERING_SECONDS * speed)
        return gear * speed, speed * wrap(wanted - heading) / metres


class Spin(Behaviour):
    """By `radians` to the left, which may be several turns."""

    def __init__(self, radians: float) -> None:
        super().__init__()
        self._side = math.copysign(1, radians)
        self._radians = abs(radians)
        self._yaw: float | None = None  # in the local frame

    def velocity(
        self, pose: Pose, correction: Pose, limits: Limits, last: Velocity, period: float
    ) -> Velocity:
        yaw = pose[2] - correction[2]
        if self._yaw is not None:
            self.travelled += self._side * wrap(yaw - self._yaw)
        self._yaw = yaw
        left = self._radians - self.travelled
        self.is_over |= left < _THERE
        if self.is_over:
            return STOP
        acceleration = min(_TURN_ACCELERATION, limits.turn_acceleration / 2)
        top = min(limits.gentle().turn_rate, abs(last[1]) + acceleration * period)
        return 0.0, self._side * max(_ramped(left, top, acceleration), _LEAST_TURN_RATE)


def _ramped(left: float, top: float, acceleration: float) -> float:
    """The rate from which what is `left` can be covered while coming gently to rest."""
    return min(top, math.sqrt(2 * acceleration * left), left / _SETTLING)
