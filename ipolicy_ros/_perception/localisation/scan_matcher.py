"""Where the robot is on the map, by its scan. That corrects the localiser, for our own use only.

A localiser is off by 5 to 25 cm, and may not correct itself while the robot stands. That would shut
doors, since a post would count both where it is mapped and where it is seen.

Each hit is paired with the nearest point of a scan that is cast on the map, so that a thin wall's
far side attracts none. Least squares on their distances along the wall's normal then give the pose.
Along a bare corridor, and where the scan does not fit the map, the localiser has the last word.
One that wanders off by metres is not followed for as long as the scan clearly tells against it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, compose, invert, transform, wrap
from ..sensors.observation import directions
from .wall_fit import add_up_misses, trace_walls

# A localiser that is further off than these has news, or has lost its way.
_MOST_METRES = 0.6
_MOST_RADIANS = 0.25
_CLEARLY_BETTER = 0.15  # of the hits. It is overruled only if so many more fit our own pose.
_MOST_MISFITS = 20  # scans for which odometry then bridges a crowd that hides the walls
_RANGE = 6.0  # metres. What is further off matters less, and a warped map misplaces it more.
_HITS = 120  # of a scan that are used
_LEAST_HITS = 15  # that must lie on walls,
_LEAST_SHARE = 0.4  # and their least share. The rest may be furniture and people.
_ANGLES = np.radians(np.arange(0, 360, 0.75))  # of the scan that is cast on the map
_RAYS = directions(_ANGLES)
# Metres within which a hit is paired, from round to round: from scratch, and from the last fit.
_WIDE_SEARCH = 0.6, 0.45, 0.3, 0.2, 0.15, 0.1
_NARROW_SEARCH = 0.15, 0.1
# The least share of the information that a direction needs, or the walls leave it open.
_OPEN = 0.04
_LEVER = 2.0  # metres, at which a turn weighs as much as a shift
_TRUST = 0.4  # of each fit that is taken over. Noise would make the robot weave.
_RETURN = 0.1  # of the way back to the localiser's pose with each scan, where there is no fit


class _Fit(NamedTuple):
    pose: Pose  # of the sensor
    share: float  # of the hits that then lie on walls


class ScanMatcher:
    """Its results are poses of the local frame in the map's."""

    def __init__(self) -> None:
        self.is_locked = False  # whether the latest scan fitted the map
        self.overrules = False  # whether the localiser is far off, and is not followed
        self._correction: Pose | None = None
        self._misfits = 0  # scans in a row, while it overrules

    def correction(self, by_localiser: Pose, pose: Pose) -> Pose:
        """`pose` is the robot's, in the local frame."""
        if self._correction is None:
            return by_localiser
        is_near = _is_near(compose(by_localiser, pose), compose(self._correction, pose))
        return self._correction if is_near or self.is_locked or self.overrules else by_localiser

    def match(self, hits: Floats, sensor: Pose, walls: Walls, by_localiser: Pose) -> None:
        """`hits` and `sensor` are in the local frame."""
        hits = transform(invert(sensor), hits)
        hits = hits[np.hypot(*hits.T) < _RANGE]
        hits = np.ascontiguousarray(hits[:: max(1, len(hits) // _HITS)])
        told = compose(by_localiser, sensor)
        last = compose(self.correction(by_localiser, sensor), sensor)
        if _is_near(told, last):
            self.overrules = False
            pose = self._follow(hits, last, told, walls)
        else:
            pose = self._judge(hits, last, told, walls)
        self._correction = compose(pose, invert(sensor))

    def _follow(self, hits: Floats, last: Pose, told: Pose, walls: Walls) -> Pose:
        """The sensor's pose, while we and the localiser roughly agree."""
        fit = _fit(hits, last, told, walls, _NARROW_SEARCH) if self.is_locked else None
        share = _TRUST
        if fit is None:
            fit = _fit(hits, told, told, walls, _WIDE_SEARCH)
            share = _TRUST if self.is_locked else 1.0
        self.is_locked = fit is not None
        return _between(last, told, _RETURN) if fit is None else _between(last, fit.pose, share)

    def _judge(self, hits: Floats, last: Pose, told: Pose, walls: Walls) -> Pose:
        """The sensor's pose, when the localiser has either news or lost its way."""
        ours = _fit(hits, last, last, walls, _NARROW_SEARCH)
        theirs = _fit(hits, told, told, walls, _WIDE_SEARCH)
        if theirs is not None and (ours is None or ours.share < theirs.share + _CLEARLY_BETTER):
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
    return math.dist(a[:2], b[:2]) <= _MOST_METRES and abs(wrap(a[2] - b[2])) <= _MOST_RADIANS


def _fit(
    hits: Floats, start: Pose, told: Pose, walls: Walls, search: tuple[float, ...]
) -> _Fit | None:
    """None unless the hits can be made to lie on the walls."""
    if len(hits) < _LEAST_HITS:
        return None
    ranges = walls.ranges(start, _ANGLES, _RANGE + _MOST_METRES, to_solid=True)
    faces = np.empty((len(ranges), 4))
    faces = faces[: trace_walls(ranges, _RAYS, faces)]
    if len(faces) < _LEAST_HITS:
        return None
    # In the frame of `start`, and with the yaw as the metres that it moves the lever's end:
    scale = np.array([1, 1, _LEVER])
    by_localiser = scale * compose(invert(start), told)
    pose = np.zeros(3)
    for reach in search:
        information = np.zeros((3, 3))
        gradient = np.zeros(3)
        on_walls = add_up_misses(hits, faces, pose / scale, reach, _LEVER, information, gradient)
        amounts, axes = np.linalg.eigh(information)
        is_open = amounts <= _OPEN * amounts.sum()
        by_walls = -(gradient @ axes) / np.where(is_open, 1, amounts)
        pose += axes @ np.where(is_open, (by_localiser - pose) @ axes * _RETURN, by_walls)
    if on_walls < max(_LEAST_HITS, _LEAST_SHARE * len(hits)):
        return None
    x, y, yaw = (pose / scale).tolist()
    return _Fit(compose(start, (x, y, yaw)), on_walls / len(hits))


def _between(a: Pose, b: Pose, share: float) -> Pose:
    x, y = a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])
    return x, y, wrap(a[2] + share * wrap(b[2] - a[2]))
