"""A map and its masks, reduced to what a robot must not touch and where it must go slowly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._errors import MapError
from .._model.geometry import Floats
from .._model.goal import Goal
from .._model.layout import Layout
from .._model.windows import Window, clustered, differing
from .grid import OccupancyMap, blocked_cells, costs_of, layout_of

_UNKNOWN_MARGIN = 3.0  # metres: room to go round the end of a wall that reaches the map's edge
_SPARE_CELLS = 100  # that are added at a side where a map has grown, as it will again
_MOST_SPARE = 3  # A layout with this many times a map's cells is no longer kept for it.
_ON_LATTICE = 1e-3  # cells


@dataclass(frozen=True, eq=False)
class Maps:
    """A map, and Nav2's masks for it."""

    grid: OccupancyMap
    keepout_mask: OccupancyMap | None = None
    speed_mask: OccupancyMap | None = None

    def __post_init__(self) -> None:
        masks = (mask for mask in (self.keepout_mask, self.speed_mask) if mask is not None)
        if not all(isinstance(one, OccupancyMap) for one in (self.grid, *masks)):
            raise MapError("A map or mask is not an OccupancyMap. Make one, or use its load().")

    def cells(self, allow_unknown: bool = False, goals: Sequence[Goal] = ()) -> "Cells":
        """With `allow_unknown`, the grid grows to hold the goals and a margin around it all."""
        return self._cells(True, goals) if allow_unknown else self._known_cells

    @cached_property
    def _known_cells(self) -> "Cells":
        return self._cells(False, ())

    def _cells(self, allow_unknown: bool, goals: Sequence[Goal]) -> "Cells":
        layout = layout_of(self.grid)
        blocked = blocked_cells(self.grid, allow_unknown)
        costs = costs_of(self.grid)
        percent = None
        if allow_unknown:
            points = np.array([goal.pose[:2] for goal in goals]).reshape(-1, 2)
            layout, added = layout.grown(points, _UNKNOWN_MARGIN)
            blocked = np.pad(blocked, added)
            costs = None if costs is None else np.pad(costs, added)
        if (mask := self.keepout_mask) is not None:
            blocked |= layout_of(mask).resample(mask.cells >= 100, layout, 0)
        if (mask := self.speed_mask) is not None:
            slowing = layout_of(mask).resample(mask.cells, layout, 0)
            # Nav2 reads a limit of 0% as no limit.
            percent = np.where((slowing > 0) & (slowing < 100), 100 - slowing, 100).astype(np.uint8)
        return Cells(layout, blocked, percent, costs)


@dataclass(frozen=True, eq=False)
class Cells:
    """The blocked cells, any slow zones' percent of the top speed, and any costmap's costs."""

    layout: Layout
    blocked: NDArray[np.bool_]
    percent: NDArray[np.uint8] | None = None
    costs: NDArray[np.uint8] | None = None

    @classmethod
    def of(cls, grid: OccupancyMap) -> "Cells":
        """Those of a map without masks, on which unknown space is blocked."""
        return Maps(grid).cells()

    def with_obstacles(self, points: Floats) -> "Cells":
        """These cells, with those under `points` (N x 2) blocked too."""
        if not len(points):
            return self
        rows, columns, inside = self.layout.locate(points)
        blocked = self.blocked.copy()
        blocked[rows[inside], columns[inside]] = True
        return replace(self, blocked=blocked)

    def laid_like(self, layout: Layout, is_outside_free: bool) -> "Cells":
        """These cells on that earlier layout, so that a map that grows need not move the grid.

        Where they do not fit, it is grown with room to spare. Cells on another lattice stay as is.
        """
        own = self.layout
        if own == layout or (own.resolution, own.origin[2]) != (
            layout.resolution,
            layout.origin[2],
        ):
            return self
        corner = layout.to_cells(np.array(own.origin[:2]))[::-1]
        if abs(corner - corner.round()).max() > _ON_LATTICE:
            return self
        before = corner.round().astype(int)  # rows and columns
        after = np.subtract(layout.shape, own.shape) - before
        new_before, new_after = (np.where(n < 0, _SPARE_CELLS, n) for n in (before, after))
        rows, columns = (new_before + own.shape + new_after).tolist()
        if rows * columns > _MOST_SPARE * (own.shape[0] + _SPARE_CELLS) * (
            own.shape[1] + _SPARE_CELLS
        ):
            return self
        x, y = layout.to_world((before - new_before)[::-1]).tolist()
        if min(*before, *after) < 0:
            layout = Layout((rows, columns), own.resolution, (x, y, own.origin[2]))
        added = list(zip(new_before.tolist(), new_after.tolist(), strict=True))
        return Cells(
            layout,
            np.pad(self.blocked, added, constant_values=not is_outside_free),
            None if self.percent is None else np.pad(self.percent, added, constant_values=100),
            None if self.costs is None else np.pad(self.costs, added),
        )

    def changes_since(self, old: "Cells") -> list[Window]:
        """A few windows around all cells that differ; the whole grid if it has moved."""
        if self is old:
            return []
        if self.layout != old.layout:
            return [self.layout.whole]
        windows = differing(self.blocked, old.blocked)
        for now, before, plain in ((self.percent, old.percent, 100), (self.costs, old.costs, 0)):
            if now is not before:
                none = np.broadcast_to(np.uint8(plain), self.layout.shape)
                windows += differing(
                    none if now is None else now, none if before is None else before
                )
        return clustered(windows)
