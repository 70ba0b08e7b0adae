"""The parts of an observation that could be a person's leg, a person or another robot."""

from dataclasses import dataclass

import numpy as np

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, transform
from ..local_map.neighbours import nearest_within
from ..sensors.observation import Flags, Indices, Observation

_RANGE = 10.0  # metres. Further off, a leg falls between the beams.
_WIDEST = 3.5  # metres: a loaded forklift. A wider thing is taken to stand.
_SAME_SURFACE = 0.1  # metres between two hits on it, plus
_SAME_SURFACE_BEAMS = 1.5  # the beams' own spacing, so many times
_DEPTH = 0.35  # of its width, by which the centre of a round thing lies behind its hits
_MOST_DEPTH = 0.55  # metres. A longer thing is a vehicle, seen from its side.
_ON_A_WALL = 0.06  # metres from a mapped one, plus
_HEADING_ERROR = 0.01  # these radians times the range
_SAME_PLACE = 0.06  # metres by which noise moves the hits on a thing that stands
_STANDING = 1.0  # seconds for which a place must have been hit. A foot rests for less.
_MEMORY = 3.0  # seconds for which a place is kept. A chair's leg is not hit by every scan.


@dataclass(frozen=True, eq=False)
class Cluster:
    """A run of neighbouring hits."""

    indices: Indices  # of its hits in the observation
    centre: Floats
    width: float


class StandingPlaces:
    """Where small things have been hit again and again."""

    def __init__(self) -> None:
        self._points = np.zeros((0, 2))
        self._first_seen = np.zeros(0)
        self._last_seen = np.zeros(0)

    def hold(self, points: Floats) -> Flags:
        """For each point, whether something stands there."""
        is_known, nearest = self._find(points)
        is_known[is_known] = (self._last_seen - self._first_seen)[nearest] >= _STANDING
        return is_known

    def add(self, points: Floats, time: float) -> None:
        is_known, nearest = self._find(points)
        self._last_seen[nearest] = time
        is_kept = time - self._last_seen < _MEMORY
        times = np.full(np.count_nonzero(~is_known), time)
        self._points = np.vstack([self._points[is_kept], points[~is_known]])
        self._first_seen = np.append(self._first_seen[is_kept], times)
        self._last_seen = np.append(self._last_seen[is_kept], times)

    def _find(self, points: Floats) -> tuple[Flags, Indices]:
        """Which points are at a known place, and those places."""
        if not (len(points) and len(self._points)):
            return np.zeros(len(points), bool), np.zeros(0, np.intp)
        nearest = nearest_within(self._points, points, _SAME_PLACE)
        is_known = nearest >= 0
        return is_known, nearest[is_known]


def clusters_of(observation: Observation, walls: Walls | None, correction: Pose) -> list[Cluster]:
    """Those that are not on the map. `correction` is the pose of the observation's frame on it."""
    hits = observation.hits
    if not len(hits):
        return []
    ranges = observation.ranges
    allowed = _SAME_SURFACE + _SAME_SURFACE_BEAMS * abs(observation.step) * ranges[1:]
    firsts = np.flatnonzero(np.append(True, np.hypot(*np.diff(hits, axis=0).T) > allowed))
    counts = np.diff(firsts, append=len(hits))
    widths = np.hypot(*(hits[firsts + counts - 1] - hits[firsts]).T)
    means = np.add.reduceat(hits, firsts) / counts[:, None]
    # The ends of a wall that runs right round the robot may be close together too.
    depths = np.maximum.reduceat(np.hypot(*(hits - means.repeat(counts, axis=0)).T), firsts)
    is_cluster = (np.maximum(widths, 2 * depths) < _WIDEST) & (ranges[firsts] < _RANGE)
    if walls is not None and is_cluster.any():
        slack = _ON_A_WALL + _HEADING_ERROR * ranges
        is_mapped = walls.are_near(transform(correction, hits), slack)
        is_cluster &= 2 * np.add.reduceat(is_mapped, firsts) < counts
    if not is_cluster.any():
        return []
    beams = means - observation.pose[:2]
    behind = np.minimum(_DEPTH * widths, _MOST_DEPTH)
    centres = means + beams * (behind / np.hypot(*beams.T).clip(_SAME_PLACE))[:, None]
    return [
        Cluster(firsts[i] + np.arange(counts[i]), centres[i], float(widths[i]))
        for i in np.flatnonzero(is_cluster)
    ]
