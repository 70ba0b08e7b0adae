"""When a lidar's beams were really taken, measured against the odometry.

A stamp may be the sweep's start or its end, on a clock that is off, and `time_increment` does not
tell which way the lidar turns. A wrong guess shows when the robot turns: the scan then no longer
fits one that was taken while it did not. So every guess is scored, and the best one is used.
"""

import itertools
import math
import statistics
from collections import deque

import numpy as np

from ..._model.geometry import Floats
from ..localisation.odometry import OdometryHistory
from ..localisation.pose_log import PoseLog
from .lidar import LONGEST_SWEEP
from .scan import Scan
from .stamps import MOST_DELAY
from .sweep import deskewed, misfits

_TIME_STEP = 0.025  # seconds between guesses: under 3 degrees in a fast turn
_TIME_ERRORS = np.arange(-round(MOST_DELAY / _TIME_STEP), round(MOST_DELAY / _TIME_STEP) + 1)
# Each guess: seconds to add to the sweep's time, and whether the beams run forwards in time (1),
# backwards (-1), or are all taken at once (0).
_ERRORS, _ORDERS = np.array(list(itertools.product(_TIME_ERRORS * _TIME_STEP, (0, 1, -1)))).T
_FIRST_GUESS = int(np.flatnonzero((_ERRORS == 0) & (_ORDERS == 0))[0])
_STEADY = 0.03  # radians of turn around a scan, below which no guess matters
_TURNING = 0.25  # radians of turn around a scan, from which the guesses differ enough
_REFERENCE_METRES = 1.5  # Further off, the two scans show too few of the same things.
_HITS = 40  # of each scan that are compared
_WORST_MISFIT = 0.3  # metres. A hit that is further off is on something else.
_FORGETTING = 0.9  # for each scored scan
_CLEARLY_BETTER = 0.8  # the share of the present guess's score that another must come under
_STAMPS = 8  # over which the period is taken, so that a lost scan does not double it


class SweepTiming:
    """For one lidar. Times are on the odometry's clock."""

    def __init__(self) -> None:
        self._guess = _FIRST_GUESS
        self._scores = np.zeros(len(_ERRORS))
        self._reference: Scan | None = None  # in the local frame
        self._stamps: deque[float] = deque(maxlen=_STAMPS)

    @property
    def error(self) -> float:
        """The seconds by which sweeps are later than their stamps suggest."""
        return float(_ERRORS[self._guess])

    def with_duration(self, scan: Scan, stamp: float) -> Scan:
        """If the driver states none, a sweep is taken to last from one stamp to the next.

        That does a simulator's instant scans no harm, as "all at once" is among the guesses.
        """
        self._stamps.append(stamp)
        if scan.duration or len(self._stamps) < _STAMPS:
            return scan
        period = statistics.median(b - a for a, b in itertools.pairwise(self._stamps))
        return scan.changed(duration=period) if 0 < period <= LONGEST_SWEEP else scan

    def place(self, scan: Scan, time: float, arrival: float, odometry: OdometryHistory) -> Scan:
        """From the robot's frame into the local one. `time` is the supposed middle of the sweep."""
        log = odometry.log
        turn = log.turn_between(time - MOST_DELAY, arrival)
        reference = self._reference
        if (
            reference is not None
            and turn > _TURNING
            and len(scan.own_hits) >= _HITS
            and math.dist(log.pose_at(arrival)[:2], reference.pose[:2]) < _REFERENCE_METRES
        ):
            self._score(_misfits(scan, time, log, reference), arrival - time)
        middle = min(time + self.error, arrival)
        if order := _ORDERS[self._guess]:
            scan = deskewed(scan, log, middle, order * scan.duration)
        scan = scan.seen_from(odometry.pose_at(middle))
        if turn < _STEADY:
            self._reference = scan
        return scan

    def _score(self, metres: Floats, latest: float) -> None:
        """No sweep is later than its arrival, which is `latest` seconds after its supposed time."""
        metres[latest + _TIME_STEP < _ERRORS] = _WORST_MISFIT
        self._scores = _FORGETTING * self._scores + metres
        best = int(self._scores.argmin())
        if self._scores[best] < _CLEARLY_BETTER * self._scores[self._guess]:
            self._guess = best


def _misfits(scan: Scan, time: float, log: PoseLog, reference: Scan) -> Floats:
    """For each guess, the mean metres by which the hits miss the reference."""
    some = np.linspace(0, len(scan.own_hits) - 1, _HITS).astype(np.intp)
    seconds = _ORDERS * scan.duration
    return misfits(scan, some, log, time + _ERRORS, seconds, reference.fan, _WORST_MISFIT)
