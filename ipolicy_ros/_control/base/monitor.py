"""The first monitor of progress: whether the base follows its commands. It outlives goals.

An emergency stop, a safety scanner, a joystick and an obstacle that no sensor shows all look alike
from here. The robot then stops pushing, and tries gently now and then.
"""

import math
from enum import Enum, auto

from ..._model.geometry import STOP, Pose, Velocity, compose, invert
from .deadband import HALF_TRACK, LARGEST_DEADBAND, Deadband

_PUSHING = 1.5  # seconds of it. The base then stands within 2 s of meeting an obstacle.
_START_UP = 1.0  # seconds beyond its latency that any base gets
_MOVED = 0.02  # metres at the wheel. Less is the play of the gears, or the tyres' give.
_SHOWN_TO_LIDAR = 0.25  # metres at the wheel, within which a lidar would show a slip again
# Metres at the wheel. Commands that add up to this in that time are beyond any deadband.
_TOLD = LARGEST_DEADBAND * _PUSHING
_SEEKING = 4.0  # seconds for smaller ones, in which any deadband is found
_WAVER = 0.25  # seconds of zeros that do not yet end an attempt to move
_RESTING = 1.5  # seconds between tries
_TRYING = 0.6  # seconds
_TRIAL_SPEED = 0.1  # m/s at the wheel: a creep
_FIRM_TRY = 3  # One try in so many is fast enough for any deadband.
_STALE = 5.0  # seconds without news, after which a hold may well be over


class BaseState(Enum):
    FOLLOWING = auto()
    RESTING = auto()
    TRYING = auto()


class BaseMonitor:
    def __init__(self, deadband: Deadband) -> None:
        self.seconds_held = 0.0
        self._deadband = deadband
        self._state = BaseState.FOLLOWING
        self._seconds = 0.0  # in this state, or since the base last followed
        self._tries = 0
        self._needed = _MOVED  # metres at the wheel that prove that it follows
        self._pose: Pose | None = None
        self._noted_at = -math.inf
        self._direction = STOP  # of the latest command to move, as a unit vector at the wheels
        self._followed = 0.0  # metres at the wheel, in that direction
        self._told = STOP  # metres at the wheel, in which a wiggle cancels out
        self._seconds_of_zeros = 0.0

    @property
    def is_held(self) -> bool:
        return self._state is not BaseState.FOLLOWING

    @property
    def trial_speed(self) -> float | None:
        """What any command is to be scaled to, in m/s at the wheel. None unless it is held."""
        if self._state is BaseState.TRYING:
            is_firm = self._tries % _FIRM_TRY == 0
            return LARGEST_DEADBAND if is_firm else max(_TRIAL_SPEED, self._deadband.size)
        return 0.0 if self.is_held else None

    def note(
        self, now: float, seconds: float, command: Velocity, pose: Pose, latency: float, slips: bool
    ) -> None:
        """One period of `seconds` has passed since the `command`.

        `pose` is in the local frame, which no localiser moves. `slips` is the lidar's finding.
        """
        unwatched = abs(now - self._noted_at - seconds)
        if unwatched > _WAVER:  # Nothing was asked of it meanwhile, as in a pause.
            self._pose = pose
        if unwatched > (_STALE if self.is_held else _WAVER):
            self._follow()
        self._noted_at = now
        self._add_up(seconds, command, pose)
        if slips:
            self._followed = 0.0
        if slips and self._state is not BaseState.RESTING:
            self._hold(_SHOWN_TO_LIDAR)
        elif self._followed > self._needed:
            self._follow()
        elif self.is_held:
            self._rest_and_try(seconds)
        elif self._seconds_of_zeros > _WAVER:
            self._follow()
        elif self._is_pushing(latency):
            self._hold(_MOVED)

    def _add_up(self, seconds: float, command: Velocity, pose: Pose) -> None:
        ahead, _, turn = compose(invert(self._pose or pose), pose)
        self._pose = pose
        v, w = command[0], HALF_TRACK * command[1]
        self._seconds += seconds
        self._seconds_of_zeros = self._seconds_of_zeros + seconds if command == STOP else 0.0
        if speed := math.hypot(v, w):
            self._direction = v / speed, w / speed
        self._told = self._told[0] + seconds * v, self._told[1] + seconds * w
        self._followed += ahead * self._direction[0] + HALF_TRACK * turn * self._direction[1]

    def _is_pushing(self, latency: float) -> bool:
        has_had_time = self._seconds > max(_PUSHING, latency + _START_UP)
        needed = _TOLD if self._seconds < _SEEKING else 2 * _MOVED
        was_told = math.hypot(*self._told) > needed
        return has_had_time and (was_told or self._deadband.is_exhausted)

    def _rest_and_try(self, seconds: float) -> None:
        self.seconds_held += seconds
        if self._state is BaseState.RESTING:
            if self._seconds >= _RESTING:
                self._tries += 1
                followed = max(0.0, self._followed)  # Slow tries add up.
                self._enter(BaseState.TRYING)
                self._followed = followed
        elif self._seconds >= _TRYING + (self._needed - _MOVED) / _TRIAL_SPEED:
            if self._told == STOP:  # Something else keeps the robot from driving.
                self._follow()
            else:
                self._state = BaseState.RESTING  # What the try has moved may show only now.
                self._seconds = 0.0

    def _hold(self, needed: float) -> None:
        self._deadband.retract()
        self._needed = needed
        self._enter(BaseState.RESTING)

    def _follow(self) -> None:
        self.seconds_held = 0.0
        self._tries = 0
        self._needed = _MOVED
        self._enter(BaseState.FOLLOWING)

    def _enter(self, state: BaseState) -> None:
        self._state = state
        self._seconds = 0.0
        self._followed = 0.0
        self._told = STOP
