"""Where the robot is on the map, by its scan. That corrects the localiser, for our own use only.

A localiser is off by 5 to 25 cm, and may not correct itself while the robot stands. That would shut
doors, since a post would count both where it is mapped and where it is seen.

The localiser has the last word wherever the scan does not tell against it. One that wanders off by
metres is not followed for as long as the scan fits clearly better elsewhere. If the scan tells
against it and fits nowhere, the robot is lost.
"""

import math

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, compose, invert, transform, wrap
from .scan_fit import CLEAR_SHARE, MOST_METRES, NARROW_SEARCH, WIDE_SEARCH, ScanOnMap

# A localiser that is further off than this, or than `MOST_METRES`, has news or has lost its way.
_MOST_RADIANS = 0.25
_MOST_MISFITS = 20  # scans for which odometry bridges a crowd that hides the walls
_LOST_AFTER = 5  # scans, and found after as many: its news may be late, and a fit may be chance
_TRUST = 0.4  # of each fit that is taken over. Noise would make the robot weave.
_RETURN = 0.1  # of the way back to the localiser's pose with each scan, where there is no fit


class ScanMatcher:
    """Its results are poses of the local frame in the map's."""

    def __init__(self) -> None:
        self.is_locked = False  # whether the latest scan fitted the map
        self.overrules = False  # whether the localiser is far off, and is not followed
        self._correction: Pose | None = None
        self._misfits = 0  # scans in a row, while it overrules
        self._doubt = 0  # Each scan that contradicts the map adds one, and each other takes one.

    @property
    def is_lost(self) -> bool:
        return self._doubt >= _LOST_AFTER

    def correction(self, by_localiser: Pose, pose: Pose) -> Pose:
        """`pose` is the robot's, in the local frame."""
        if self._correction is None:
            return by_localiser
        is_near = _is_near(compose(by_localiser, pose), compose(self._correction, pose))
        return self._correction if is_near or self.is_locked or self.overrules else by_localiser

    def match(self, hits: Floats, sensor: Pose, walls: Walls, by_localiser: Pose) -> None:
        """`hits` and `sensor` are in the local frame."""
        scan = ScanOnMap(transform(invert(sensor), hits), walls)
        told = compose(by_localiser, sensor)
        last = compose(self.correction(by_localiser, sensor), sensor)
        if _is_near(told, last):
            self.overrules = False
            pose = self._follow(scan, last, told)
        else:
            pose = self._judge(scan, last, told)
        self._correction = compose(pose, invert(sensor))
        contradicts = not self.is_locked and scan.contradicts(pose)
        self._doubt = max(0, min(self._doubt + (1 if contradicts else -1), 2 * _LOST_AFTER - 1))

    def _follow(self, scan: ScanOnMap, last: Pose, told: Pose) -> Pose:
        """The sensor's pose, while we and the localiser roughly agree."""
        fit = scan.fit(last, told, NARROW_SEARCH) if self.is_locked else None
        share = _TRUST
        if fit is None:
            fit = scan.fit(told, told, WIDE_SEARCH)
            share = _TRUST if self.is_locked else 1.0
        self.is_locked = fit is not None
        return _between(last, told, _RETURN) if fit is None else _between(last, fit.pose, share)

    def _judge(self, scan: ScanOnMap, last: Pose, told: Pose) -> Pose:
        """The sensor's pose, when the localiser has either news or lost its way."""
        ours = scan.fit(last, last, NARROW_SEARCH)
        theirs = scan.fit(told, told, WIDE_SEARCH)
        if theirs is not None and (ours is None or ours.share < theirs.share + CLEAR_SHARE):
            self.is_locked = True
            self.overrules = False
            return theirs.pose
        self._misfits = 0 if ours is not None else self._misfits + 1
        self.is_locked = ours is not None
        self.overrules = self.is_locked or (self.overrules and self._misfits < _MOST_MISFITS)
        if ours is not None:
            return _between(last, ours.pose, _TRUST)
        return last if self.overrules else told


def _is_near(a: Pose, b: Pose) -> bool:
    return math.dist(a[:2], b[:2]) <= MOST_METRES and abs(wrap(a[2] - b[2])) <= _MOST_RADIANS


def _between(a: Pose, b: Pose, share: float) -> Pose:
    x, y = a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])
    return x, y, wrap(a[2] + share * wrap(b[2] - a[2]))
