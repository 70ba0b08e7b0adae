"""A path as users give it, and the smooth line of poses that a robot is to keep to."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..._errors import ParameterError
from ..._model.checks import LARGEST, as_rows, shown
from ..._model.geometry import Floats, Pose
from ..._model.goal import Goal
from .thinning import thinned

MOST_POSES = 1_000_000
SPACING = 0.05  # metres between knots
ALONG, X, Y, YAW, GEAR = range(5)  # A knot's columns. Its gear, 1 or -1, leads to the next.

_JITTER = 0.045  # metres. A shorter step shows no direction.
# A heading is that of the chord over so many metres each way, which smooths a grid's stairs.
_CHORD = 0.1
_LARGEST_TURN = 0.15  # radians between knots
_SHORTEST_REVERSE = 0.1  # metres. A shorter one is the localiser's noise.
_IN_LINE = 0.7  # the cosine, within which a heading lies along a direction
_MOST_ACROSS = 0.1  # the share of a path on which headings that mean something may lie across it
_ROUNDING = 1e-6  # metres


def as_path(poses: Any) -> Floats:
    """Read rows (x, y) or (x, y, yaw). A yaw that is not given becomes NaN."""
    try:
        has_yaw = len(poses[0]) > 2
    except (TypeError, LookupError):
        raise ParameterError(
            f"The path is {shown(poses)}. Give one or more rows of x, y and maybe yaw."
        ) from None
    check_length(len(poses))
    rows = as_rows("The path", poses, 3 if has_yaw else 2)
    if not (is_finite := (abs(rows) < LARGEST).all(axis=1)).all():
        raise ParameterError(f"Pose {is_finite.argmin()} of the path is not finite. Leave it out.")
    return rows if has_yaw else np.column_stack([rows, np.full(len(rows), math.nan)])


def check_length(poses: int) -> None:
    if not 0 < poses <= MOST_POSES:
        raise ParameterError(f"The path has {poses} poses. Give 1 to {MOST_POSES:,}.")


class GivenPath:
    """From the rows of `as_path`. A place on it goes by the metres `along` it. Immutable.

    Positions give its shape. Headings only tell where it is driven backwards, and how it ends.
    """

    def __init__(self, rows: Floats, can_reverse: bool) -> None:
        x, y, yaw = rows[-1].tolist()
        self.end = x, y, None if math.isnan(yaw) else yaw
        self._indices = thinned(rows, _JITTER)
        rows = rows[self._indices]
        self._points = rows[:, 0] + 1j * rows[:, 1]
        self._steps = np.diff(self._points)
        self._along = np.append(0, np.cumsum(abs(self._steps)))
        self.metres = float(self._along[-1])
        # The runs in one gear lie between these places.
        self._cusps = np.array([0, self.metres])
        self._gears = np.ones(1)
        if can_reverse and self.metres:
            self._find_reverses(rows[:, 2])

    @cached_property
    def extent(self) -> tuple[Goal, ...]:
        """The corners of a box that holds it, whichever way a grid is turned."""
        xs, ys = ((part.min(), part.max()) for part in (self._points.real, self._points.imag))
        return tuple(Goal((x, y)) for x in xs for y in ys)

    def pose_at(self, along: float) -> Pose:
        _, x, y, yaw, _ = self._knots_at(np.array([along], float).clip(0, self.metres))[0].tolist()
        return x, y, yaw

    def index_at(self, along: float) -> int:
        """Of the last of the given poses that lies no further."""
        return int(self._indices[np.searchsorted(self._along, along, "right") - 1])

    def knots(self, first: float, last: float) -> Floats:
        """Those that cover that stretch. They are the same in any stretch that holds them."""
        first, last = np.clip((first, last), 0, self.metres)
        lattice = SPACING * np.arange(math.floor(first / SPACING), math.ceil(last / SPACING) + 1)
        cusps = self._cusps[(self._cusps >= lattice[0]) & (self._cusps <= lattice[-1] + SPACING)]
        is_own = abs(lattice[:, None] - cusps).min(axis=1, initial=math.inf) > _ROUNDING
        knots = self._knots_at(np.union1d(lattice[is_own & (lattice < self.metres)], cusps))
        knots[:, YAW] = np.unwrap(knots[:, YAW])
        return _with_turns_divided(knots)

    def outline(self, first: float, last: float, most: int) -> Floats:
        """About `most` points (x, y) of that stretch, at most. They gather where it turns."""
        inner = self._points[(self._along > first) & (self._along < last)]
        points = np.concatenate([self._place([first]), inner, self._place([last])])
        steps = np.diff(points)
        turned = np.cumsum(np.append(0, abs(np.angle(steps[1:] * steps[:-1].conj()))))
        some = np.searchsorted(turned, np.linspace(0, turned[-1], most))
        points = points[np.union1d(some, [len(points) - 1])]
        return np.column_stack([points.real, points.imag])

    def first_pass(self, pose: Pose, metres: float) -> float | None:
        """Where it first comes within `metres` of a pose, and runs as the pose heads."""
        lengths = abs(self._steps).clip(_ROUNDING)
        directions = self._steps / lengths
        offsets = (complex(*pose[:2]) - self._points[:-1]) / np.where(directions, directions, 1)
        feet = offsets.real.clip(0, lengths)
        misses = abs(offsets - feet)
        headings = directions * self._gears[self._run_at(self._along[:-1])]
        is_near = (misses < metres) & ((headings * np.exp(-1j * pose[2])).real > _IN_LINE)
        if not is_near.any():
            return None
        first = int(is_near.argmax())
        last = first + int(np.append(is_near[first:], False).argmin())
        nearest = first + int(misses[first:last].argmin())
        return float(self._along[nearest] + feet[nearest])

    def _find_reverses(self, yaws: Floats) -> None:
        """Many planners leave all headings but the last at 0, or at some other one value."""
        lengths = abs(self._steps).clip(_ROUNDING)
        if not yaws[:-1].any():
            return
        headings = np.exp(-1j * yaws)
        starts, ends = ((self._steps * one).real / lengths for one in (headings[:-1], headings[1:]))
        is_across = np.maximum(abs(starts), abs(ends)) < _IN_LINE
        if lengths[is_across].sum() > _MOST_ACROSS * self.metres:
            return
        is_reverse = (np.maximum(starts, ends) < 0) & ~is_across
        changes = np.flatnonzero(np.diff(is_reverse, prepend=False, append=False))
        reverses = self._along[changes].reshape(-1, 2)
        reverses = reverses[reverses[:, 1] - reverses[:, 0] > _SHORTEST_REVERSE]
        self._cusps = np.union1d(self._cusps, reverses.ravel())
        self._gears = np.where(np.isin(self._cusps[:-1], reverses[:, 0]), -1.0, 1.0)

    def _run_at(self, along: Floats) -> Any:
        return (np.searchsorted(self._cusps, along, "right") - 1).clip(0, len(self._gears) - 1)

    def _place(self, along: Any) -> Any:
        return np.interp(along, self._along, self._points)

    def _knots_at(self, along: Floats) -> Floats:
        run = self._run_at(along)
        first = self._cusps[run]
        last = self._cusps[run + 1]
        # Near a cusp the chord shrinks, so that it still lies along an arc.
        reach = np.minimum(along - first, last - along).clip(SPACING / 2, _CHORD)
        chords = self._place(np.minimum(along + reach, last))
        chords -= self._place(np.maximum(along - reach, first))
        gears = self._gears[run]
        points = self._place(along)
        return np.column_stack([along, points.real, points.imag, np.angle(gears * chords), gears])


def _with_turns_divided(knots: Floats) -> Floats:
    """With more knots at a sharp corner, so that turning there is progress too."""
    parts = np.ceil(abs(np.diff(knots[:, YAW])) / _LARGEST_TURN).clip(1).astype(int)
    sources = np.repeat(np.arange(len(parts)), parts)
    shares = (np.arange(len(sources)) - (np.cumsum(parts) - parts)[sources]) / parts[sources]
    divided = knots[sources]
    divided[:, :GEAR] += shares[:, None] * np.diff(knots[:, :GEAR], axis=0)[sources]
    return np.vstack([divided, knots[-1:]])
