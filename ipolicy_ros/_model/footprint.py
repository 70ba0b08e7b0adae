"""Polygon footprints, and the discs that stand in for them in collision checks."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import ParameterError
from .._util.yaml_text import parse_yaml
from .checks import number, shown
from .geometry import Floats

Footprint = tuple[tuple[float, float], ...]

MOST_VERTICES = 256
# The discs stick out by at most this share of the perimeter: 2 mm on a 0.5 by 0.25 m robot.
_EXCESS = 1 / 750
_FEW_DISCS = 4  # These are checked sooner one by one than in two groups.


def read_footprint(value: Any) -> Footprint | None:
    """Read a list of (x, y), or Nav2's string form of one. An empty one is None, as in Nav2."""
    if isinstance(value, str):
        value = parse_yaml(value, "footprint", ParameterError)
    if value is None:
        return None
    form = "Give at least three corners in metres, like [[0.2, 0.1], [-0.2, 0.1], [0, -0.1]]."
    try:
        check_corner_count(len(value))
        corners = [(number("footprint x", x), number("footprint y", y)) for x, y in value]
    except ParameterError:
        raise
    except (TypeError, ValueError):
        raise ParameterError(f"footprint is {shown(value)}. {form}") from None
    if not corners:
        return None
    corners = [corner for i, corner in enumerate(corners) if corner != corners[i - 1]]
    if len(corners) < 3 or _crosses_itself(np.array(corners)):
        raise ParameterError(f"footprint {shown(value)} is not a simple polygon. {form}")
    if abs(_area(np.array(corners))) < 1e-4 * _lengths(np.array(corners)).sum() ** 2:
        raise ParameterError(f"footprint {shown(value)} has next to no area. {form}")
    return tuple(corners)


def check_corner_count(count: int) -> None:
    if count > MOST_VERTICES:
        raise ParameterError(
            f"footprint has {count} corners; the limit is {MOST_VERTICES}. Simplify it."
        )


def signed_depth(footprint: Footprint, points: Floats) -> Floats:
    """How far inside the outline each point (N x 2) lies, in metres. Negative outside."""
    corners = np.array(footprint)
    sides = _sides(corners)
    offsets = points[:, None] - corners
    along = np.clip((offsets * sides).sum(-1) / (sides**2).sum(-1), 0, 1)
    distance = np.linalg.norm(offsets - along[..., None] * sides, axis=-1).min(axis=1)
    straddles = (offsets[..., 1] < 0) != (np.roll(offsets[..., 1], -1, axis=1) < 0)
    crossings = straddles & (_cross(sides, offsets) * sides[:, 1] > 0)
    return np.where(crossings.sum(axis=1) % 2, distance, -distance)


@lru_cache(maxsize=16)
def cover(footprint: Footprint) -> Floats:
    """Rows (x, y, radius) of a few discs whose union holds the polygon and barely more."""
    corners = np.array(footprint)
    if _area(corners) < 0:
        corners = corners[::-1]
    excess = _EXCESS * _lengths(corners).sum()
    outline, inwards = _outline(corners, excess)
    radii = _inscribed_radii(footprint, outline, inwards)
    centres = outline + radii[:, None] * inwards
    targets = np.vstack([corners, _outline(corners, 0.4 * excess)[0], centres])
    # The rest of the excess covers the outline between the targets.
    reaches = np.hypot(*(centres.T[:, :, None] - targets.T[:, None])) <= (
        radii[:, None] + 0.8 * excess
    )
    chosen = _greedy_cover(reaches)
    discs = np.column_stack([centres[chosen], radii[chosen] + excess])
    return discs[np.argsort(discs[:, 2], kind="stable")]  # Corners first: they touch soonest.


def disc_tree(discs: Floats, bounded: bool = False) -> Floats:
    """Rows (x, y, radius, held). A row that holds the next `held` rows is only their bound."""
    if len(discs) <= _FEW_DISCS:
        rows = np.column_stack([discs, np.zeros(len(discs))])
    else:
        along = discs[:, np.ptp(discs, axis=0).argmax()]
        halves = along < (along.min() + along.max()) / 2, along >= (along.min() + along.max()) / 2
        rows = np.vstack([disc_tree(discs[half], bounded=True) for half in halves])
    if not bounded or len(discs) < 3:
        return rows
    centres = discs[:, :2]
    radii = discs[:, 2:]
    middle = ((centres - radii).min(axis=0) + (centres + radii).max(axis=0)) / 2
    radius = (np.linalg.norm(centres - middle, axis=1) + radii[:, 0]).max()
    return np.vstack([(*middle, radius, len(rows)), rows])


def _outline(corners: Floats, spacing: float) -> tuple[Floats, Floats]:
    """Points along an anticlockwise outline, and the inward normal at each."""
    points = []
    normals = []
    for corner, side, length in zip(corners, _sides(corners), _lengths(corners), strict=True):
        pieces = int(length / spacing) + 1
        points.append(corner + np.outer((np.arange(pieces) + 0.5) / pieces, side))
        normals.append(np.tile([-side[1] / length, side[0] / length], (pieces, 1)))
    return np.vstack(points), np.vstack(normals)


def _inscribed_radii(footprint: Footprint, outline: Floats, inwards: Floats) -> Floats:
    """By bisection, the largest disc inside the polygon that touches each outline point."""
    radii = np.zeros(len(outline))
    step = float(np.ptp(outline, axis=0).max())
    for _ in range(14):
        step /= 2
        tried = radii + step
        inside = signed_depth(footprint, outline + tried[:, None] * inwards) >= tried * (1 - 1e-9)
        radii[inside] = tried[inside]
    return radii


def _greedy_cover(reaches: NDArray[np.bool_]) -> list[int]:
    """Rows that together reach every column that any row reaches."""
    chosen = []
    reaches = reaches[:, reaches.any(axis=0)]
    while reaches.shape[1]:
        chosen.append(int(reaches.sum(axis=1).argmax()))
        reaches = reaches[:, ~reaches[chosen[-1]]]
    return chosen


def _sides(corners: Floats) -> Floats:
    return np.roll(corners, -1, axis=0) - corners


def _lengths(corners: Floats) -> Floats:
    return np.asarray(np.linalg.norm(_sides(corners), axis=1))


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _area(corners: Floats) -> float:
    return float(_cross(corners, _sides(corners)).sum() / 2)


def _crosses_itself(corners: Floats) -> bool:
    side_of = _cross(_sides(corners)[:, None], corners - corners[:, None])
    straddles = side_of * np.roll(side_of, -1, axis=1) < -1e-18
    return bool((straddles & straddles.T).any())
