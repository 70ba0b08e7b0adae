"""Whether a thing really moves.

One that stands seems to move too, as another side of it comes into view. So a track counts only
once a sensor has looked through the place that it has left, or had looked through the one that it
has reached.
"""

import math
from collections import deque

import numpy as np

from ..._model.geometry import Floats, wrap
from ..sensors.observation import Observation
from .clusters import Cluster

# Chair legs are hit by one scan and missed by the next, which looks like a step between them.
# A solid cluster is surely wider than they are, and is believed soon. A faint one is a leg far off.
_SOLID_HITS = 3
_SOLID_WIDTH = 0.055  # metres
_SOLID_LOOKS = 3
_SOLID_SHIFT = 0.08  # metres from where it was first seen
_FAINT_LOOKS = 6
_FAINT_WIDTH = 0.15  # metres of the view that it must fill on average: over one leg
_FAINT_SHIFT = 0.45
# Of two who walk abreast, one may get a single leg. That must go further than chairs are wide,
# and be hit by nearly every scan.
_ONE_LEG_MISSES = 1
_ONE_LEG_SHIFT = 0.7
_STRAIGHTNESS = 0.7  # that shift's least share of the way that it seems to have gone
_SEEN_PAST = 0.1  # metres beyond a hit that the beams around it must have reached
_ASIDE = 0.04  # metres beside the hit, within which they all must have, plus
_HEADING_ERROR = 0.06  # this share of the angle that the robot has turned through meanwhile
_MOST_BEAMS_ASIDE = 12
# Metres beside a centre, and nearer than it, at which something may hide a leg.
_HIDING_WIDTH = 0.15
_HIDING_DEPTH = 0.4
_FREE_SHARE = 1 / 3  # of the hits, that must lie where the other look saw nothing;
_FREE_METRES = 0.35  # or so much of a long thing's width


class TrackConfirmation:
    """Gathers the looks at one track. Positions are x + iy in the local frame."""

    def __init__(self, clusters: list[Cluster], observation: Observation, centre: complex) -> None:
        self._first = observation, _hits_of(clusters, observation)
        self._latest: deque[tuple[Observation, Floats]] = deque(maxlen=_FAINT_LOOKS)
        self._last_centre = centre
        self._metres = 0.0  # between the measured centres
        self._looks = 0
        self._misses = 0  # among the looks
        self._solid_looks = 0
        self._widths = 0.0  # metres of the view that it has filled, added up
        self.note_look(clusters, observation, centre)

    def note_look(self, clusters: list[Cluster], observation: Observation, centre: complex) -> None:
        self._metres += abs(centre - self._last_centre)
        self._last_centre = centre
        self._latest.append((observation, _hits_of(clusters, observation)))
        self._looks += 1
        self._solid_looks += any(
            len(cluster.indices) >= _SOLID_HITS and cluster.width > _SOLID_WIDTH
            for cluster in clusters
        )
        for cluster in clusters:
            spacing = abs(observation.step) * math.dist(cluster.centre, observation.pose[:2])
            self._widths += spacing * len(cluster.indices)

    def note_miss(self, observation: Observation, centre: complex) -> None:
        """It is no miss if something nearer hides the `centre`."""
        if observation.source == self._first[0].source and not _is_hidden(observation, centre):
            self._looks += 1
            self._misses += 1

    def holds(self, clusters: list[Cluster], observation: Observation, shift: float) -> bool:
        """At the latest look, for a track that is `shift` metres from where it began."""
        is_solid = self._solid_looks >= _SOLID_LOOKS and shift > _SOLID_SHIFT
        is_wide = self._widths > _FAINT_WIDTH * self._looks
        least_shift = _FAINT_SHIFT if is_wide else _ONE_LEG_SHIFT
        is_steady = (
            self._looks >= _FAINT_LOOKS
            and (is_wide or self._misses <= _ONE_LEG_MISSES)
            and shift > max(least_shift, _STRAIGHTNESS * self._metres)
        )
        if not (is_solid or is_steady):
            return False
        needed = _FREE_METRES / max(clusters[0].width, _FREE_METRES / _FREE_SHARE)
        _, hits = self._latest[-1]
        # In a crowd, someone else may have been in the way of the first look.
        for earlier, earlier_hits in (self._first, self._latest[0]):
            turn = abs(wrap(observation.pose[2] - earlier.pose[2]))
            if _share_seen_past(earlier, hits, turn) >= needed:
                return True
            if _share_seen_past(observation, earlier_hits, turn) >= needed:
                return True
        return False


def _is_hidden(observation: Observation, centre: complex) -> bool:
    sides, ranges, _ = observation.beams_beside(np.array([[centre.real, centre.imag]]))
    half = min(math.ceil(_HIDING_WIDTH / ranges[0] / abs(observation.step)), _MOST_BEAMS_ASIDE)
    free = observation.free.take(sides[0, 0] + np.arange(-half, half + 2), mode="wrap")
    return bool(((free > 0) & (free < ranges[0] - _HIDING_DEPTH)).any())


def _hits_of(clusters: list[Cluster], observation: Observation) -> Floats:
    return np.vstack([observation.hits[cluster.indices] for cluster in clusters])


def _share_seen_past(observation: Observation, points: Floats, turn: float) -> float:
    """The share of the points that it shows to be free, though it is `turn` radians away."""
    sides, ranges, in_fan = observation.beams_beside(points)
    angle = _ASIDE / ranges.min() + _HEADING_ERROR * turn
    beams = min(math.ceil(angle / abs(observation.step)), _MOST_BEAMS_ASIDE)
    around = (sides[0, :, None] + np.arange(-beams, beams + 2)) % len(observation.free)
    is_free = (observation.free[around] > ranges[:, None] + _SEEN_PAST).all(axis=1)
    is_free &= in_fan & (observation.near[sides[0]] < ranges)
    return float(is_free.mean())
