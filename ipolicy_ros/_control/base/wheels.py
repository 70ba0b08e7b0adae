"""Where a car's wheels point, and how long they take to turn. Both are learned while it drives.

Odometry shows the wheels only while the car rolls. So models of them follow the commands, each at
its own rate, and with zeros either stay or go straight. The one that has lately matched the turn
rate best is believed.
"""

from typing import NamedTuple

import numpy as np

from ..._model.geometry import Velocity
from ..._model.limits import Limits
from .command_log import CommandLog

_TRIED_SWEEPS = 0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0, 1.25, 1.6, 2.0, 2.6, 3.5  # s, lock to lock
_SWEEPS = np.tile(_TRIED_SWEEPS, 2)
_STRAIGHTENS = np.repeat([False, True], len(_TRIED_SWEEPS))
_USUAL_SWEEP = 0.8  # seconds, which is believed until the models differ
_TIE_BREAK = 1e-4 * abs(np.log(_SWEEPS / _USUAL_SWEEP))
_MEMORY = 200  # periods of rolling, over which an old one's say fades
_TELLING = 0.1  # of the top speed. Below it, the turn rate is mostly noise.
_PULL = 0.15  # of each model's error that is corrected in a period at top speed
_WORST_ERROR = 0.5  # of the top turn rate. A greater one is a bump or a glitch.
_LONGEST_GAP = 0.3  # seconds without odometry that the models still bridge
_MOVING = 0.03  # m/s. A slower car may only be turning its wheels.


class WheelState(NamedTuple):
    curvature: float  # 1/m
    aim: float  # the curvature that they were last told
    rate: float  # 1/m/s
    gear: int  # 1 forwards, -1 backwards, or 0 before it has moved


class Wheels:
    def __init__(self) -> None:
        self._curvatures = np.zeros(len(_SWEEPS))
        self._errors = np.zeros(len(_SWEEPS))
        self._aims = np.zeros(len(_SWEEPS))
        self._gear = 0
        self._time = -np.inf

    @property
    def sweep_seconds(self) -> float:
        """From lock to lock."""
        return float(_SWEEPS[self._best])

    def state(self, limits: Limits) -> WheelState:
        """At the time of the latest velocity."""
        best = self._best
        rate = 2 * limits.curvature / _SWEEPS[best]
        return WheelState(self._curvatures[best], self._aims[best], rate, self._gear)

    def learn(self, log: CommandLog, limits: Limits, sent_until: float, velocity: Velocity) -> None:
        """The car had this velocity once the commands up to the time `sent_until` had acted."""
        first = max(self._time, sent_until - _LONGEST_GAP)
        self._time = sent_until
        for v, w, seconds in log.between(first, sent_until):
            self._follow(v, w, seconds, limits.curvature)
        v, w = velocity
        if abs(v) > _MOVING:
            self._gear = 1 if v > 0 else -1
        pace = min(1.0, abs(v) / limits.top_speed)
        if pace < _TELLING or sent_until <= first:
            return
        worst = _WORST_ERROR * limits.turn_rate
        errors = (w - v * self._curvatures).clip(-worst, worst)
        self._errors += (errors / limits.turn_rate) ** 2 - self._errors / _MEMORY
        self._curvatures += _PULL * pace * errors / v
        self._curvatures.clip(-limits.curvature, limits.curvature, out=self._curvatures)

    @property
    def _best(self) -> int:
        return int((self._errors + _TIE_BREAK).argmin())

    def _follow(self, v: float, w: float, seconds: float, lock: float) -> None:
        self._aims[:] = w / v if v else np.where(_STRAIGHTENS, 0.0, self._curvatures)
        most = 2 * lock * seconds / _SWEEPS
        self._curvatures += (self._aims - self._curvatures).clip(-most, most)
