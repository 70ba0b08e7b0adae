"""Make a map's clearance: at once, in strips on several cores, or around a change."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model.windows import Window, widen
from .._util.threads import run_in_threads
from .clearance import Clearance, measure

_BAND_ROWS = 32  # A change copies only the bands that it touches.
_STRIP_CELLS = 4_000_000  # A larger map is worth threads.

Bands = list[NDArray[Any]]


def measure_map(blocked: NDArray[np.bool_], cap: int) -> Clearance:
    """The clearance up to `cap` cells."""
    rows, columns = blocked.shape
    if blocked.size <= _STRIP_CELLS:
        whole = measure(blocked.view(np.uint8), cap)
        return Clearance(_cut(whole[0]), _cut(whole[1]), cap)
    gaps = _cut(np.zeros((rows + 2, columns + 2), np.uint8))
    squares = _cut(np.empty((rows + 1, columns + 1), np.int16))
    height = max(8 * cap, _STRIP_CELLS // columns)

    def measure_strip(first: int) -> None:
        strip = slice(first, min(rows, first + height)), slice(0, columns)
        _fill(blocked, strip, cap, gaps, squares)

    run_in_threads(4, measure_strip, range(0, rows, height))
    return Clearance(gaps, squares, cap)


def measure_again(old: Clearance, blocked: NDArray[np.bool_], changed: list[Window]) -> Clearance:
    """A new clearance, which shares with `old` all the bands that the change cannot reach."""
    windows = [widen(window, old.cap + 1, blocked.shape) for window in changed]
    touched = {
        band
        for rows, _ in windows
        for band in range(rows.start // _BAND_ROWS, rows.stop // _BAND_ROWS + 1)
    }
    gaps, squares = (
        [band.copy() if i in touched else band for i, band in enumerate(bands)]
        for bands in (old.gap_bands, old.square_bands)
    )
    for window in windows:
        _fill(blocked, window, old.cap, gaps, squares)
    return Clearance(gaps, squares, old.cap)


def _cut(array: NDArray[Any]) -> Bands:
    return [array[first : first + _BAND_ROWS] for first in range(0, len(array), _BAND_ROWS)]


def _fill(
    blocked: NDArray[np.bool_], window: Window, cap: int, gaps: Bands, squares: Bands
) -> None:
    """Fill in one window, from a crop so wide that its cut edges are out of range."""
    crop = widen(window, cap + 1, blocked.shape)
    parts: tuple[NDArray[Any], ...] = measure(blocked[crop].view(np.uint8), cap)
    top = crop[0].start
    left = crop[1].start
    for bands, part, rim in zip((gaps, squares), parts, (1, 0), strict=True):
        (first, end), (start, stop) = ((side.start + rim, side.stop + 1) for side in window)
        for base in range(first - first % _BAND_ROWS, end, _BAND_ROWS):
            low, high = max(first, base), min(end, base + _BAND_ROWS)
            piece = part[low - top : high - top, start - left : stop - left]
            bands[base // _BAND_ROWS][low - base : high - base, start:stop] = piece
