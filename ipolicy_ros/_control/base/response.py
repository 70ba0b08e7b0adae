"""How late the base really follows its commands, learned while it drives.

Many models of the base run beside it, each with a dead time and a first-order lag. The one that has
lately matched the odometry best is believed. Once the base follows a ramp, a lag acts as so much
more dead time, and on a stop it acts as less. So their sum is a safe latency.
"""

import numpy as np

from ..._model.geometry import Velocity
from ..._model.limits import Limits
from ..._perception.sensors.stamps import MOST_DELAY
from .command_log import CommandLog
from .models import compare, follow

_STEP = 0.025  # seconds between dead times: half of a usual period
_LONGEST_DEAD_TIME = 0.6  # seconds
# Odometry from a clock that is behind seems to answer a command before it is sent.
_DEAD_TIMES = np.arange(-MOST_DELAY, _LONGEST_DEAD_TIME + _STEP / 2, _STEP, dtype=float).round(9)
_LAGS = np.array([0.0, 0.04, 0.08, 0.13, 0.19, 0.25, 0.33, 0.45])  # seconds
# Of models that match alike, as when commands step, the one nearest to no delay wins.
_TIE_BREAK = 1e-10 * abs(_DEAD_TIMES)
_MEMORY = 200  # periods that tell the models apart, over which an old one's say fades
_PULL = 0.15  # of each model's error that is corrected in each period, so that no error lasts
_WORST_ERROR = 0.5  # of the top velocities. A greater one is a bump or a glitch.
_TELLING = 0.03  # of the top velocities, by which the models must differ for a period to count
_LEAST_PERIODS = 5  # that must have counted
_LONGEST_GAP = 0.3  # seconds without odometry, after which the models start afresh


class BaseResponse:
    def __init__(self) -> None:
        self.latency: float | None = None  # seconds, once it is known
        self.clock_offset = 0.0  # seconds, below 0 if the odometry's clock is behind ours
        self._velocities = np.zeros((len(_LAGS), len(_DEAD_TIMES), 2))
        self._errors = np.zeros((len(_LAGS), len(_DEAD_TIMES)))
        self._periods = 0
        self._time = -np.inf

    def learn(self, log: CommandLog, limits: Limits, time: float, velocity: Velocity) -> None:
        """The base had this velocity at that time."""
        seconds = time - self._time
        if 0 <= seconds < _STEP / 2:
            return
        self._time = time
        if not 0 < seconds < _LONGEST_GAP:
            self._velocities[:] = velocity
            return
        commands = log.between(time - seconds - _LONGEST_DEAD_TIME, time + MOST_DELAY)
        most = np.array([seconds * limits.acceleration, seconds * limits.turn_acceleration])
        follow(self._velocities, _LAGS, _DEAD_TIMES, np.array(commands), seconds, most)
        # A car's turn rate follows its steering, which `Wheels` learns.
        tops = limits.top_speed, limits.turn_rate if limits.curvature == np.inf else np.inf
        squares = np.empty_like(self._errors)
        spread = compare(
            self._velocities, np.array(velocity, float), np.array(tops), _PULL, squares
        )
        # A base that stands may be held by its deadband or by a wall, and tells nothing.
        is_moving = any(
            abs(part) > _TELLING * top for part, top in zip(velocity, tops, strict=True)
        )
        if not is_moving or spread < _TELLING:
            return
        self._errors *= 1 - 1 / _MEMORY
        self._errors += np.minimum(squares, _WORST_ERROR**2)
        self._periods += 1
        if self._periods >= _LEAST_PERIODS:
            best = int((self._errors + _TIE_BREAK).argmin())
            lag, dead_time = divmod(best, len(_DEAD_TIMES))
            self.latency = float(_LAGS[lag] + max(0.0, _DEAD_TIMES[dead_time]))
            self.clock_offset = float(min(0.0, _DEAD_TIMES[dead_time]))
