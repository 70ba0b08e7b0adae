"""How one scan lies on the map. Hits are in the sensor's frame, and poses are the sensor's.

Each hit is paired with the nearest point of a scan that is cast on the map, so that a thin wall's
far side attracts none. Least squares on their distances along the wall's normal give the best fit.

That is not yet the pose. A hit behind a mapped face proves nothing: the face may be paint, glass,
or the rim of a wall that the mapper spread. So the pose moves towards the best fit only until no
wall is hit short of its face. Nor does it move if other walls would then no longer fit: it is
furniture that stands short of its wall.
"""

from typing import NamedTuple

import numpy as np

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, compose, invert, transform
from ..sensors.observation import Flags, directions
from .wall_fit import WALL_TOLERANCE, pair_with_faces, trace_walls

MOST_METRES = 0.6  # by which a pose is corrected
CLEAR_SHARE = 0.15  # of the hits: more than come to lie on walls by chance
# Metres within which a hit is paired, from round to round: from scratch, and from the last fit.
WIDE_SEARCH = MOST_METRES, 0.45, 0.3, 0.2, 0.15, 0.1
NARROW_SEARCH = 0.15, 0.1

_RANGE = 6.0  # metres. What is further off matters less, and a warped map misplaces it more,
_WARP = 0.02  # by up to this share of its range.
_FARTHEST = 20.0  # metres, up to which a hit may still tell against a pose
_HITS = 120  # of a scan that are used
_LEAST_HITS = 15  # that must lie on walls,
_LEAST_SHARE = 0.4  # and their least share. The rest may be furniture and people.
_ANGLES = np.radians(np.arange(0, 360, 0.75))  # of the scan that is cast on the map
_RAYS = directions(_ANGLES)
_OPEN = 0.04  # the least share of the information that a direction needs, or walls leave it open
_PRIOR = 0.005  # the share of it that the localiser is worth: about one hit's
_LEVER = 2.0  # metres, at which a turn weighs as much as a shift
_SCALE = np.array([1, 1, _LEVER])
_RETURN = 0.2  # of the way back to the localiser's pose with each fit, where no wall forbids it
_ACTIVE_SET_ROUNDS = 4  # The set of hits that are short has nearly always settled by then.


class Fit(NamedTuple):
    pose: Pose
    share: float  # of the hits that lie on walls at the best fit


class _Pairs(NamedTuple):
    """Hits with their faces, as `pair_with_faces` gives them."""

    hits: Floats
    slopes: Floats
    misses: Floats
    weights: Floats

    def where(self, which: Flags | slice) -> "_Pairs":
        return _Pairs(*(column[which] for column in self))

    def normal_equations(self) -> tuple[Floats, Floats]:
        """The information matrix, and the gradient."""
        weighted = self.slopes.T * self.weights
        return weighted @ self.slopes, weighted @ self.misses


class ScanOnMap:
    def __init__(self, hits: Floats, walls: Walls) -> None:
        ranges = np.hypot(*hits.T)
        self._walls = walls
        self._near_hits = _thinned(hits[ranges < _RANGE])
        self._hits = _thinned(hits[ranges < _FARTHEST])
        self._ranges = np.hypot(*self._hits.T)

    def fit(self, start: Pose, told: Pose, search: tuple[float, ...]) -> Fit | None:
        """None unless hits can be made to lie on walls near `start`. `told` is the localiser's."""
        if len(self._near_hits) < _LEAST_HITS:
            return None
        best, pairs = _best_fit(self._near_hits, self._faces_from(start), search)
        on_walls = pairs.where(abs(pairs.misses) < WALL_TOLERANCE)
        share = len(on_walls.misses) / len(self._near_hits)
        if len(on_walls.misses) < _LEAST_HITS or share < _LEAST_SHARE:
            return None
        prior = _RETURN * _SCALE * compose(invert(start), told)
        prior_pose = _moved(start, prior)
        # At corners and along grazing beams a pair's normal is poor, so the beam itself decides.
        overshoots = self._overshoots(on_walls.hits, prior_pose, to_solid=True)
        short = on_walls.where(overshoots < 0)
        stiffness = _PRIOR * on_walls.normal_equations()[0].trace()
        pose = _moved(start, best + _nearest_with_none_short(short, prior - best, stiffness))
        come_off = self._lie_on_walls(told) & ~self._lie_on_walls(pose)
        return Fit(prior_pose if come_off.mean() > CLEAR_SHARE else pose, share)

    def contradicts(self, pose: Pose) -> bool:
        """Whether few hits lie on walls, and many others well behind one.

        Nothing that stands in a room explains those, nor a line that is painted across it.
        """
        if len(self._hits) < _LEAST_HITS:
            return False
        on_walls = self._lie_on_walls(pose)
        is_behind = self._overshoots(self._hits, pose, to_solid=False) > MOST_METRES
        return bool(on_walls.mean() < _LEAST_SHARE and (is_behind & ~on_walls).mean() > CLEAR_SHARE)

    def _overshoots(self, hits: Floats, pose: Pose, to_solid: bool) -> Floats:
        """Metres by which each hit lies beyond the first mapped wall on its beam."""
        x, y = hits.T
        return np.hypot(x, y) - self._walls.ranges(pose, np.arctan2(y, x), _FARTHEST, to_solid)

    def _lie_on_walls(self, pose: Pose) -> Flags:
        slack = WALL_TOLERANCE + _WARP * self._ranges
        return self._walls.are_near(transform(pose, self._hits), slack, to_solid=False)

    def _faces_from(self, pose: Pose) -> Floats:
        ranges = self._walls.ranges(pose, _ANGLES, _RANGE + MOST_METRES, to_solid=True)
        faces = np.empty((len(ranges), 4))
        return faces[: trace_walls(ranges, _RAYS, faces)]


def _thinned(hits: Floats) -> Floats:
    return np.ascontiguousarray(hits[:: max(1, len(hits) // _HITS)])


def _moved(start: Pose, step: Floats) -> Pose:
    """A step is in the frame of `start`, with its yaw as the metres that it moves the lever."""
    x, y, yaw = (step / _SCALE).tolist()
    return compose(start, (x, y, yaw))


def _best_fit(hits: Floats, faces: Floats, search: tuple[float, ...]) -> tuple[Floats, _Pairs]:
    """The step from where the faces were seen, and the pairs after it."""
    rows = _Pairs(
        np.empty_like(hits), np.empty((len(hits), 3)), np.empty(len(hits)), np.empty(len(hits))
    )
    total = np.zeros(3)
    for reach in search:
        count = pair_with_faces(hits, faces, total / _SCALE, reach, _LEVER, *rows)
        pairs = rows.where(slice(count))
        information, gradient = pairs.normal_equations()
        amounts, axes = np.linalg.eigh(information)
        is_open = amounts <= _OPEN * amounts.sum()
        step = axes @ (-(gradient @ axes) / np.where(is_open, np.inf, amounts))
        total += step
    return total, pairs._replace(misses=pairs.misses + pairs.slopes @ step)


def _nearest_with_none_short(on_walls: _Pairs, prior: Floats, stiffness: float) -> Floats:
    """The step from the best fit that is nearest to `prior`, by an active set."""
    # What is still short at the best fit is noise, which would push the pose on for ever.
    on_walls = on_walls._replace(misses=on_walls.misses.clip(min=0))
    step = prior
    is_short = np.zeros(len(on_walls.misses), bool)
    for _ in range(_ACTIVE_SET_ROUNDS):
        was_short = is_short
        is_short = on_walls.misses + on_walls.slopes @ step < 0
        if np.array_equal(is_short, was_short):
            break
        information, gradient = on_walls.where(is_short).normal_equations()
        information += stiffness * np.eye(3)
        step = np.linalg.solve(information, stiffness * prior - gradient).astype(float)
    return step
