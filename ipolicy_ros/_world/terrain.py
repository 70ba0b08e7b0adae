"""A map as one robot meets it: what it must not touch, and where it must go slowly."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._errors import ParameterError
from .body import Body
from .clearance import LARGEST_CAP, Clearance, measure
from .grid import OccupancyMap, blocked_cells, layout_of
from .layout import Layout, Window, widen, window_around
from .pace import Pace
from .robot import Limits, Robot, core_of, discs_of, reach_of

_HEADROOM = 12  # Cells of clearance kept beyond the padded body: longer steps, but a slower field.
_BAND_CELLS = 4_000_000  # A larger map is measured in bands of this size, on several cores.


@dataclass(frozen=True, eq=False)
class Cells:
    """The blocked cells and, where there are slow zones, the allowed percent of the top speed."""

    layout: Layout
    blocked: NDArray[np.bool_]
    percent: NDArray[np.uint8] | None = None

    @classmethod
    def of(
        cls,
        grid: OccupancyMap,
        allow_unknown: bool = False,
        keepout_mask: OccupancyMap | None = None,
        speed_mask: OccupancyMap | None = None,
    ) -> "Cells":
        layout, blocked, percent = layout_of(grid), blocked_cells(grid, allow_unknown), None
        if keepout_mask is not None:
            blocked |= layout_of(keepout_mask).resample(keepout_mask.cells >= 100, layout, 0)
        if speed_mask is not None:
            slowing = layout_of(speed_mask).resample(speed_mask.cells, layout, 0)
            # Nav2 reads a limit of 0% as no limit.
            percent = np.where((slowing > 0) & (slowing < 100), 100 - slowing, 100).astype(np.uint8)
        return cls(layout, blocked, percent)

    def changes_since(self, old: "Cells") -> Window | None:
        """A window around every cell that differs; the whole grid if it has moved."""
        if self.layout != old.layout:
            return _whole(self.layout)
        differs = self.blocked != old.blocked
        if self.percent is not old.percent:
            now, before = (100 if one is None else one for one in (self.percent, old.percent))
            differs |= now != before
        return window_around(differs)


class Terrain:
    """Immutable, and shared by a planner and all the policies that it hands out."""

    def __init__(self, cells: Cells, robot: Robot, clearance: Clearance | None = None) -> None:
        self.cells, self.robot, self.layout = cells, robot, cells.layout
        clearance = clearance or _measure(cells.blocked, _cap(robot, cells.layout.resolution))
        self.body = Body(
            clearance, self.layout.resolution, self.layout.origin, discs_of(robot), core_of(robot)
        )
        limits = Limits.of(robot)
        self.pace = Pace(self.body, cells.percent, limits.fastest, limits.slowest)

    def updated(self, cells: Cells) -> tuple["Terrain", Window | None]:
        """The terrain after a change, measured again only around it, and the changed window."""
        window = cells.changes_since(self.cells)
        if window is None:
            return self, None
        if window == _whole(cells.layout):
            return Terrain(cells, self.robot), window
        old = self.body.clearance
        gaps, squares = old.gaps.copy(), old.squares.copy()
        affected = widen(window, old.cap + 1, cells.layout.shape)
        _measure_window(cells.blocked, affected, old.cap, gaps, squares)
        return Terrain(cells, self.robot, Clearance(gaps, squares, old.cap)), window

    def roomy_corners(self) -> NDArray[np.bool_]:
        """The cell corners near which the padded core may fit. It fits nowhere else."""
        radius = (self.body.core + self.robot.footprint_padding) / self.layout.resolution
        least = max(0.0, radius - math.sqrt(0.5)) ** 2
        return np.asarray(self.body.clearance.squares >= max(1, math.floor(least)))


def _whole(layout: Layout) -> Window:
    return slice(0, layout.shape[0]), slice(0, layout.shape[1])


def _cap(robot: Robot, resolution: float) -> int:
    widest = float(discs_of(robot)[:, 2].max()) + robot.footprint_padding
    if widest / resolution > LARGEST_CAP - 2:
        raise ParameterError(
            f"The padded robot is {2 * widest:.2f} m wide: over {2 * (LARGEST_CAP - 2)} cells of "
            f"{resolution:g} m. Check that its size is in metres, or use a coarser map."
        )
    reach = (reach_of(robot) + robot.footprint_padding) / resolution
    return int(min(LARGEST_CAP, reach + _HEADROOM))


def _measure(blocked: NDArray[np.bool_], cap: int) -> Clearance:
    rows, columns = blocked.shape
    if blocked.size <= _BAND_CELLS:
        return Clearance(*measure(blocked.view(np.uint8), cap), cap)
    gaps = np.zeros((rows + 2, columns + 2), np.uint8)
    squares = np.empty((rows + 1, columns + 1), np.int16)
    height = max(4 * cap, _BAND_CELLS // columns)

    def measure_band(first: int) -> None:
        band = slice(first, min(rows, first + height)), slice(0, columns)
        _measure_window(blocked, band, cap, gaps, squares)

    with ThreadPoolExecutor(max_workers=4) as pool:
        list(pool.map(measure_band, range(0, rows, height)))
    return Clearance(gaps, squares, cap)


def _measure_window(
    blocked: NDArray[np.bool_],
    window: Window,
    cap: int,
    gaps: NDArray[np.uint8],
    squares: NDArray[np.int16],
) -> None:
    """Fill in one window, from a crop so wide that its cut edges are out of range."""
    crop = widen(window, cap + 1, blocked.shape)
    parts = measure(blocked[crop].view(np.uint8), cap)
    for whole, part, rim in zip((gaps, squares), parts, (1, 0), strict=True):
        into = tuple(slice(side.start + rim, side.stop + 1) for side in window)
        out_of = tuple(
            slice(side.start - cut.start, side.stop - cut.start)
            for side, cut in zip(into, crop, strict=True)
        )
        whole[into] = part[out_of]
