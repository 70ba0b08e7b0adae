"""A map as one robot meets it: what it must not touch, and where it must go slowly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._errors import MapError, ParameterError
from .body import Body
from .clearance import LARGEST_CAP, Clearance
from .field import measure_again, measure_map
from .geometry import Floats, Pose
from .goal import Goal
from .grid import OccupancyMap, blocked_cells, layout_of
from .layout import Layout, Window, differing, hull, widen
from .pace import Pace
from .robot import Limits, Robot, core_of, disc_tree_of, discs_of, reach_of

_UNKNOWN_MARGIN = 3.0  # metres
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
        goals: Sequence[Goal] = (),
    ) -> "Cells":
        """With `allow_unknown`, the grid grows to hold the goals and a margin around it all."""
        if not all(
            isinstance(one, OccupancyMap)
            for one in (grid, keepout_mask or grid, speed_mask or grid)
        ):
            raise MapError("A map or mask is not an OccupancyMap. Make one, or use its load().")
        layout = layout_of(grid)
        blocked = blocked_cells(grid, allow_unknown)
        percent = None
        if allow_unknown:
            points = np.array([goal.pose[:2] for goal in goals]).reshape(-1, 2)
            layout, added = layout.grown(points, _UNKNOWN_MARGIN)
            blocked = np.pad(blocked, added)
        if keepout_mask is not None:
            blocked |= layout_of(keepout_mask).resample(keepout_mask.cells >= 100, layout, 0)
        if speed_mask is not None:
            slowing = layout_of(speed_mask).resample(speed_mask.cells, layout, 0)
            # Nav2 reads a limit of 0% as no limit.
            percent = np.where((slowing > 0) & (slowing < 100), 100 - slowing, 100).astype(np.uint8)
        return cls(layout, blocked, percent)

    def with_obstacles(self, points: Floats) -> "Cells":
        """These cells, with those under `points` (N x 2) blocked too."""
        if not len(points):
            return self
        rows, columns, inside = self.layout.locate(points)
        blocked = self.blocked.copy()
        blocked[rows[inside], columns[inside]] = True
        return Cells(self.layout, blocked, self.percent)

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
        self.cells = cells
        self.robot = robot
        self.layout = cells.layout
        clearance = clearance or measure_map(cells.blocked, _cap(robot, cells.layout.resolution))
        self.body = Body(
            clearance,
            self.layout.resolution,
            self.layout.origin,
            disc_tree_of(robot),
            core_of(robot),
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

    def rooms(self) -> NDArray[np.int32]:
        """Label the cell corners near which the robot may fit. No way joins two labels."""
        from scipy import ndimage  # slow to import, and seldom needed

        radius = (self.body.core + self.robot.footprint_padding) / self.layout.resolution
        return np.asarray(ndimage.label(self.roomy(radius - math.sqrt(0.5)), np.ones((3, 3)))[0])

    def roomy(self, cells: float) -> NDArray[np.bool_]:
        """For each cell corner, whether it is at least this many cells from every obstacle."""
        least = max(1, int(min(max(0.0, cells), self.body.clearance.cap) ** 2))
        return np.vstack([band >= least for band in self.body.clearance.square_bands])

    def rooms_near(self, rooms: NDArray[np.int32], pose: Pose, metres: float) -> set[int]:
        """The labels of `rooms` within about `metres` of a pose."""
        column, row = (
            self.layout.to_cells(np.array(pose[:2])).clip(0, rooms.shape[::-1]).astype(int)
        )
        here = slice(row, row + 2), slice(column, column + 2)
        near = rooms[widen(here, math.ceil(metres / self.layout.resolution), rooms.shape)]
        return set(np.unique(near).tolist()) - {0}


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
