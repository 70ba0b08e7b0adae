"""What one reading of any sensor shows: where obstacles are, and where there are none.

Seen from above, every sensor is a fan of beams. Beam i points at the angle i * step from the
heading of `pose`, and shows free space from `near[i]` to `free[i]` metres. Up to a return it is a
miss. Without one it is `silent`, which is weaker: dark, shiny, masked and too near all look so.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats, Pose, compose, invert, transform
from .fan import find_beams

Kind = TypeVar("Kind", bound="Observation")
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

# A hit on a thing that stands is misplaced by noise and by the robot's motion: by up to
PLACE_ERROR = 0.05  # these metres, plus
BEARING_ERROR = 0.015  # these radians times its range.
STANDING = 0.7  # seconds in one place, after which a thing is no passer-by. A foot rests for less.
LEG_WIDTH = 0.1  # metres. What is thinner is no person.
# Things this little beyond a sensor's least range come and go with its noise.
NEAR_MARGIN = 0.1  # metres
_BEYOND = 0.08  # metres by which noise and the robot's motion can misplace a hit along its beam
_SAME_SURFACE_BEAMS = 1.5  # times the beams' spacing, that hits on a slanting surface lie apart
_WIDEST_DROPOUT = math.radians(6)  # A wider run of silent beams is no chance failure.


@dataclass(frozen=True, eq=False, kw_only=True)
class Observation:
    """Points are rows (x, y) in metres, in the frame in which `pose` is given.

    Only the sensor that saw a thing can tell that it has gone: another may look over it.
    """

    source: str  # the sensor's topic
    pose: Pose  # of the sensor
    step: float
    near: Floats
    free: Floats
    answered: Flags  # for each beam: whether it is a reading, rather than a guess from its sides
    silent: Flags  # for each beam: whether it had no return, and is only taken to be free
    own_hits: Floats  # in the sensor's frame
    heights: Floats  # rows (lowest, highest) for the hits, where the sensor knows them
    # The hits run from beam to beam. Any on the tops of things follow them, and for each of those
    # this holds the index of the hit in front of it.
    fronts: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    time: float = 0.0  # when it was taken, in seconds on our clock
    only_clears: bool = False  # The user trusts it to tell that what others saw has gone.

    @cached_property
    def hits(self) -> Floats:
        """The points at which the sensor met an obstacle."""
        return transform(self.pose, self.own_hits)

    @cached_property
    def ranges(self) -> Floats:
        """Of the hits, in metres from the sensor."""
        return np.hypot(self.own_hits[:, 0], self.own_hits[:, 1])

    @cached_property
    def errors(self) -> Floats:
        """The metres by which each hit may be misplaced."""
        return PLACE_ERROR + BEARING_ERROR * self.ranges

    @cached_property
    def bearings(self) -> Floats:
        """Of the hits, in radians from the heading of `pose`."""
        return np.arctan2(self.own_hits[:, 1], self.own_hits[:, 0])

    @cached_property
    def ranges_beside(self) -> Floats:
        """Two rows: the ranges of the hits before and after each; infinity if none is beside it."""
        following = np.roll(self.bearings, -1)
        apart = math.copysign(1, self.step) * (following - self.bearings) + abs(self.step)
        is_beside = apart % math.tau < _WIDEST_DROPOUT + 2 * abs(self.step)
        is_beside &= len(following) > 1
        before = np.roll(np.where(is_beside, self.ranges, math.inf), 1)
        return np.stack([before, np.where(is_beside, np.roll(self.ranges, -1), math.inf)])

    @cached_property
    def surfaces(self) -> tuple[Indices, Indices]:
        """The runs of neighbouring hits: the first of each, and their number."""
        allowed = 2 * PLACE_ERROR + _SAME_SURFACE_BEAMS * abs(self.step) * self.ranges
        is_first = np.ones(len(allowed), bool)
        is_first[1:] = np.hypot(*np.diff(self.own_hits, axis=0).T) > allowed[1:]
        firsts = np.flatnonzero(is_first)
        return firsts, np.diff(firsts, append=len(allowed))

    @property
    def is_all_round(self) -> bool:
        return (len(self.free) + 0.5) * abs(self.step) >= math.tau

    def seen_from(self: Kind, frame: Pose) -> Kind:
        """The same observation in the parent of `frame`."""
        return replace(self, pose=compose(frame, self.pose))

    def without(self: Kind, hits: Flags) -> Kind:
        """The same observation, less the flagged hits. The space behind them stays unseen."""
        return replace(
            self, own_hits=self.own_hits[~hits], heights=self.heights[~hits], fronts=self.fronts[:0]
        )

    def outline(self: Kind) -> Kind:
        """The same observation, with only the nearest hit of each beam."""
        count = len(self.own_hits)
        on_tops = np.arange(count) >= count - len(self.fronts)
        return self.without(on_tops) if len(self.fronts) else self

    def clears(self, points: Floats, heights: Floats) -> Flags:
        """For each earlier hit, whether the beams on both sides of it went well past it."""
        sides, ranges, in_view = self._look(points, heights)
        return np.asarray(in_view & (self.free[sides].min(axis=0) > ranges + _BEYOND))

    def looks_at(self, points: Floats, heights: Floats) -> Flags:
        """For each earlier hit, whether this observation would show it, were it still there."""
        sides, ranges, in_view = self._look(points, heights)
        return np.asarray(in_view & (self.free[sides].max(axis=0) > ranges - _BEYOND))

    def is_silent_at(self, points: Floats) -> Flags:
        """For each point, whether neither beam beside it had a return."""
        sides, _, _ = self.beams_beside(points)
        return np.asarray(self.silent[sides].all(axis=0))

    def faces(self, points: Floats) -> Flags:
        """For each point, whether a beam that shows anything points at it."""
        sides, _, in_fan = self.beams_beside(points)
        return np.asarray(in_fan & (self.free[sides].min(axis=0) > 0))

    def misfit(self, points: Floats, most: float) -> Floats:
        """For each point (..., 2), how far it lies from the end of its beam, up to `most`."""
        sides, ranges, in_fan = self.beams_beside(points)
        return np.where(in_fan, abs(self.free[sides] - ranges).min(axis=0).clip(max=most), most)

    def beams_beside(self, points: Floats) -> tuple[Indices, Floats, Flags]:
        """The beams on the two sides of each point, its range, and whether it is in the fan."""
        own = transform(invert(self.pose), points).reshape(-1, 2)
        sides = np.empty((2, len(own)), np.intp)
        ranges = np.empty(len(own))
        find_beams(own, self.step, len(self.free), sides, ranges)
        in_fan = (sides[1] > 0) | self.is_all_round
        shape = points.shape[:-1]
        return sides.reshape(2, *shape), ranges.reshape(shape), in_fan.reshape(shape)

    def _look(self, points: Floats, heights: Floats) -> tuple[Indices, Floats, Flags]:
        sides, ranges, in_fan = self.beams_beside(points)
        in_view = self.answered[sides] & self._has_in_view(sides, ranges, heights)
        return sides, ranges, in_fan & in_view.all(axis=0)

    def _has_in_view(self, beams: Indices, ranges: Floats, heights: Floats) -> Flags:
        """Whether those beams can see a thing of those heights at those ranges."""
        return np.asarray(ranges >= self.near[beams] + NEAR_MARGIN)


def dropouts(is_silent: Flags, step: float) -> tuple[Indices, Indices]:
    """The silent beams that lie in a narrow run, and the answering beams on their two sides."""
    silent = np.flatnonzero(is_silent)
    answering = np.flatnonzero(~is_silent)
    if not len(answering):
        return silent[:0], np.zeros((2, 0), np.intp)
    following = np.searchsorted(answering, silent)
    sides = answering[np.stack([following - 1, following % len(answering)])]
    widths = (sides[1] - sides[0] - 1) % len(is_silent)
    is_narrow = widths <= max(1, _WIDEST_DROPOUT / abs(step))
    return silent[is_narrow], sides[:, is_narrow]


def directions(angles: Floats) -> Floats:
    """Unit vectors (..., 2)."""
    return np.exp(1j * angles[..., None]).view(float)
