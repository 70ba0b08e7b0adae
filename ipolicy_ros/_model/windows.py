"""Rectangles of a grid's cells, and where two grids differ."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Window = tuple[slice, slice]  # rows, columns

_APART = 48  # cells. The repairs of changes that are closer together would overlap.
_MOST_WINDOWS = 32  # A repair holds each edge against each of them.


def bands_of(shape: tuple[int, ...]) -> list[slice]:
    """Row ranges so small that work on one needs no large temporary array."""
    height = max(1, 100_000 // shape[1])
    return [slice(first, first + height) for first in range(0, shape[0], height)]


def differing(a: NDArray[Any], b: NDArray[Any]) -> list[Window]:
    """Windows that together hold every cell in which two grids differ."""
    windows = []
    for band in bands_of(a.shape):
        differs = a[band] != b[band]
        if not differs.any():
            continue
        for columns in _runs(differs.any(axis=0)):
            for rows in _runs(differs[:, columns].any(axis=1)):
                windows.append((slice(band.start + rows.start, band.start + rows.stop), columns))
    return windows


def _runs(flags: NDArray[np.bool_]) -> list[slice]:
    """The stretches that hold all true flags, and lie well apart."""
    indices = np.flatnonzero(flags)
    (breaks,) = np.nonzero(indices[1:] - indices[:-1] > _APART)
    firsts = indices[[0, *(breaks + 1)]].tolist()
    lasts = indices[[*breaks, -1]].tolist()
    return [slice(first, last + 1) for first, last in zip(firsts, lasts, strict=True)]


def clustered(windows: list[Window], apart: int = _APART) -> list[Window]:
    """A few windows that hold all of these, with at least `apart` cells between any two."""
    clusters: list[Window] = []
    for window in windows:
        while near := [other for other in clusters if _gap(window, other) < apart]:
            clusters = [other for other in clusters if other not in near]
            window = _hull([window, *near])
        clusters.append(window)
        if len(clusters) > _MOST_WINDOWS:
            return clustered(windows, 2 * apart)
    return clusters


def _gap(a: Window, b: Window) -> int:
    return max(max(p.start - q.stop, q.start - p.stop) for p, q in zip(a, b, strict=True))


def _hull(windows: list[Window]) -> Window:
    """The smallest window that holds all of these."""
    rows, columns = (
        slice(int(min(part.start for part in parts)), int(max(part.stop for part in parts)))
        for parts in zip(*windows, strict=True)
    )
    return rows, columns


def widen(window: Window, cells: int, shape: tuple[int, ...]) -> Window:
    """`window` with a margin, as far as the grid goes."""
    rows, columns = (
        slice(max(0, part.start - cells), min(size, part.stop + cells))
        for part, size in zip(window, shape, strict=True)
    )
    return rows, columns
