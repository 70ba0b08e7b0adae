"""A map as one robot meets it: what it must not touch, and where it must go slowly."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._errors import ParameterError
from .body import Body
from .clearance import LARGEST_CAP, Clearance
from .field import measure_again, measure_map
from .grid import OccupancyMap, blocked_cells, layout_of
from .layout import Layout, Window, differing, hull
from .pace import Pace
from .robot import Limits, Robot, core_of, discs_of, reach_of

_HEADROOM = 12  # Cells of clearance kept beyond the padded body: longer steps, but a slower field.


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
        windows = differing(self.blocked, old.blocked)
        if self.percent is not old.percent:
            full = np.broadcast_to(np.uint8(100), self.layout.shape)
            now, before = (full if one is None else one for one in (self.percent, old.percent))
            windows += differing(now, before)
        return hull(windows) if windows else None


class Terrain:
    """Immutable, and shared by a planner and all the policies that it hands out."""

    def __init__(self, cells: Cells, robot: Robot, clearance: Clearance | None = None) -> None:
        self.cells, self.robot, self.layout = cells, robot, cells.layout
        clearance = clearance or measure_map(cells.blocked, _cap(robot, cells.layout.resolution))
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
        clearance = measure_again(self.body.clearance, cells.blocked, window)
        return Terrain(cells, self.robot, clearance), window

    def roomy_corners(self) -> NDArray[np.bool_]:
        """The cell corners near which the padded core may fit. It fits nowhere else."""
        radius = (self.body.core + self.robot.footprint_padding) / self.layout.resolution
        least = max(0.0, radius - math.sqrt(0.5)) ** 2
        return np.vstack([band >= max(1, int(least)) for band in self.body.clearance.square_bands])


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
