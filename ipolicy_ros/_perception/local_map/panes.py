"""Glass, varnish and steel, which answer only the beams that meet them squarely.

The patch that shows, a glint, lies at the foot of the lidar's perpendicular on the surface. So it
slides along with the robot, which nothing that stands does. Its trail is a pane. Oblique beams go
through a pane, and only a square one can tell that it has gone. Until the robot has passed an
end, the pane may go on there, and a corner of the body would meet it before the glint does.
"""

import cmath
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats
from ..sensors.observation import BEARING_ERROR, PLACE_ERROR, STANDING, Flags
from ..sensors.scan import Scan

_SQUARE = math.radians(7)  # from the perpendicular, within which such a surface may answer
_PROOF = 0.3  # metres by which a glint must slide or shrink, which no noise makes a post do
_RANGE = 5.0  # metres. Further off, the robot's turns hide whether a patch slides.

Points = NDArray[np.complex128]  # x + iy


class _Pane:
    """A place is given as its depth along the `normal`, + i times its metres along the pane."""

    def __init__(self, hits: Points, origin: complex, time: float) -> None:
        self.normal = cmath.rect(1, cmath.phase((hits[0] + hits[-1]) / 2 - origin))
        self.is_proven = False
        self.shown_at = time  # when it was last hit, or could not have been
        self._first_foot = (origin / self.normal).imag
        self._depths: dict[int, float] = {}  # for each step along it
        self._is_open = [True, True]  # for each end: whether it may go on past it
        self.depth = 0.0  # where it was last hit
        self.add(hits, origin, time)

    def points(self, unseen: float) -> Points:
        """All along it, and for so many metres past an end at which it may go on."""
        steps, depths = np.array(sorted(self._depths.items())).reshape(-1, 2).T
        before, after = math.ceil(unseen / PLACE_ERROR) * np.array(self._is_open)
        along = np.arange(steps[0] - before, steps[-1] + after + 1)
        places = np.interp(along, steps, depths) + 1j * PLACE_ERROR * along
        return np.asarray(places * self.normal)

    @property
    def ends(self) -> tuple[float, float]:
        return PLACE_ERROR * min(self._depths), PLACE_ERROR * max(self._depths)

    def slide(self, origin: complex) -> float:
        return abs((origin / self.normal).imag - self._first_foot)

    def is_glint(self, hits: Points, origin: complex) -> bool:
        """Whether the middle of these hits is where its glint must be now."""
        foot = complex(self.depth, (origin / self.normal).imag)
        allowed = PLACE_ERROR + BEARING_ERROR * abs(foot - origin / self.normal)
        return abs((hits[0] + hits[-1]) / 2 / self.normal - foot) < allowed

    def holds(self, hits: Points, origin: complex) -> Flags:
        """Which of the hits are square ones on it, or just past an end."""
        places = hits / self.normal
        first, last = self.ends
        is_on = abs(places.real - self.depth) < 2 * PLACE_ERROR
        is_on &= (first - _PROOF < places.imag) & (places.imag < last + _PROOF)
        return np.asarray(is_on & (abs(np.angle(places - origin / self.normal)) < _SQUARE))

    def add(self, hits: Points, origin: complex, time: float) -> None:
        places = hits / self.normal
        self.depth = float(places.real.mean())
        steps = np.round(places.imag / PLACE_ERROR).astype(int).tolist()
        self._is_open[0] |= min(steps) < min(self._depths, default=math.inf)
        self._is_open[1] |= max(steps) > max(self._depths, default=-math.inf)
        self._depths.update(dict.fromkeys(steps, self.depth))
        first, last = self.ends
        unlit = last - first - float(np.ptp(places.imag))
        # Far off, two legs show now as one run and now as one hit, which seems to shrink.
        self.is_proven |= unlit > _PROOF + 2 * BEARING_ERROR * abs(hits[0] - origin)
        self.shown_at = time

    def miss(self, scan: Scan, origin: complex) -> None:
        """The scan does not show it. That tells against it only if a square beam went through."""
        along = (origin / self.normal).imag
        first, last = self.ends
        foot = _rows(np.array([complex(self.depth, along) * self.normal]))
        is_through = bool(scan.clears(foot, np.zeros((1, 2))).all())
        self._is_open[0] &= not (is_through and along < first)
        self._is_open[1] &= not (is_through and along > last)
        if not (is_through and first <= along <= last):
            self.shown_at = scan.time

    def keep_near(self, origin: complex) -> bool:
        """Forget what is out of range. Return whether any of it is left."""
        own = origin / self.normal
        self._depths = {
            step: depth
            for step, depth in self._depths.items()
            if abs(complex(depth, step * PLACE_ERROR) - own) < _RANGE
        }
        return bool(self._depths)


class Panes:
    """For one lidar, whose scans are in the local frame."""

    def __init__(self) -> None:
        self.points = np.zeros((0, 2))  # all along the proven ones
        self._proven: list[_Pane] = []
        self._on_trial: list[_Pane] = []
        self._unseen = 0.0

    def see(self, scan: Scan, circumradius: float) -> Flags:
        """For each hit, whether it is a glint, or slides like one. The radius is the robot's."""
        self._unseen = circumradius + 2 * PLACE_ERROR
        origin = complex(*scan.pose[:2])
        hits = np.ascontiguousarray(scan.hits).view(complex)[:, 0]
        is_glint = np.zeros(len(hits), bool)
        for pane in self._proven:
            is_on = pane.holds(hits, origin)
            is_glint |= is_on
            if is_on.any():
                pane.add(hits[is_on], origin, scan.time)
            else:
                pane.miss(scan, origin)
        tried = []
        for patch in _patches(scan):
            if is_glint[patch].any():
                continue
            pane = self._follow(hits[patch], origin, scan.time)
            is_glint[patch] = pane.slide(origin) > PLACE_ERROR
            tried.append(pane)
        self._on_trial = [one for one in tried if not one.is_proven]
        self._keep(
            [
                one
                for one in self._proven + [one for one in tried if one.is_proven]
                if scan.time - one.shown_at < STANDING and one.keep_near(origin)
            ]
        )
        return is_glint

    def forget(self, covers: Callable[[Floats], Flags]) -> None:
        """Drop those of which it covers a part."""
        self._keep([one for one in self._proven if not covers(_rows(one.points(0))).any()])

    def _follow(self, hits: Points, origin: complex, time: float) -> _Pane:
        """The pane on trial whose glint these hits are, or else a new one."""
        for pane in self._on_trial:
            if pane.is_glint(hits, origin):
                self._on_trial.remove(pane)
                pane.add(hits, origin, time)
                return pane
        return _Pane(hits, origin, time)

    def _keep(self, panes: list[_Pane]) -> None:
        self._proven = panes
        points = [one.points(self._unseen) for one in panes]
        self.points = _rows(np.concatenate([np.zeros(0, complex), *points]))


def _patches(scan: Scan) -> list[slice]:
    """The runs of hits that are narrow, flat, square to their beams, and in front of all else."""
    firsts, counts = scan.surfaces
    if not len(firsts):
        return []
    lasts = firsts + counts - 1
    ranges = scan.ranges
    before, after = scan.ranges_beside
    nearest = np.minimum.reduceat(ranges, firsts)
    is_patch = np.maximum.reduceat(ranges, firsts) - nearest < 2 * PLACE_ERROR
    is_patch &= (before[firsts] > ranges[firsts]) & (after[lasts] > ranges[lasts])
    spans = (
        math.copysign(1, scan.step) * (scan.bearings[lasts] - scan.bearings[firsts])
    ) % math.tau
    is_patch &= (spans < 2 * _SQUARE) & (nearest < _RANGE)
    return [slice(firsts[i], lasts[i] + 1) for i in np.flatnonzero(is_patch)]


def _rows(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])
