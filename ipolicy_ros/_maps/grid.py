"""Occupancy grids, and which of their cells count as obstacles."""

import os
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import MapError
from .._io.map_file import read_map_file
from .._model.geometry import Pose
from .._model.layout import Layout
from .._model.windows import bands_of

UNKNOWN = -1
FREE = 0
OCCUPIED = 100
_LIKELY_OCCUPIED = 65  # map_server's usual occupied_thresh
_INSCRIBED = 99  # what a Nav2 costmap puts around each obstacle
HIGHEST_COST = 98
_HALO_CELLS = 1.5  # A halo is at least this thick on average, and a blurred wall's 99s are not.
# Whether each grid is a costmap. Finding out takes a pass over all of its cells.
_COSTMAPS: "WeakKeyDictionary[OccupancyMap, bool]" = WeakKeyDictionary()


class OccupancyMap:
    """An immutable grid in the form of `nav_msgs/OccupancyGrid`.

    Args:
        cells: [row, column], with row 0 at the bottom: 0 is free, 100 occupied, -1 unknown.
        resolution: The side of a cell, in metres.
        origin: (x, y, yaw) of the outer corner of cell [0, 0].
    """

    def __init__(
        self, cells: ArrayLike, resolution: float, origin: Sequence[float] = (0.0, 0.0, 0.0)
    ) -> None:
        try:
            given = np.asarray(cells)
        except ValueError:
            given = np.zeros(0)
        if given.ndim != 2 or given.dtype.kind not in "iuf":
            raise MapError(
                "The map's cells are not a table of numbers. Give an array [row, column] with 0 "
                "for free, 100 for occupied and -1 for unknown."
            )
        self._layout = Layout.checked(given.shape, resolution, origin)
        if not UNKNOWN <= given.min() <= given.max() <= OCCUPIED:
            raise MapError(
                f"The map's cells run from {given.min()} to {given.max()}. "
                "Use 0 (free) to 100 (occupied), and -1 for unknown."
            )
        self._cells = np.array(given, np.int8, order="C")
        self._cells.flags.writeable = False

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "OccupancyMap":
        """Read a `map_server` YAML file and its image, as Nav2 does."""
        cells, layout = read_map_file(path)
        return cls(cells, layout.resolution, layout.origin)

    @property
    def cells(self) -> NDArray[np.int8]:
        """The read-only grid, [row, column]."""
        return self._cells

    @property
    def resolution(self) -> float:
        """The side of a cell, in metres."""
        return self._layout.resolution

    @property
    def origin(self) -> Pose:
        """(x, y, yaw) of the outer corner of cell [0, 0]."""
        return self._layout.origin


def layout_of(grid: OccupancyMap) -> Layout:
    return Layout(grid.cells.shape, grid.resolution, grid.origin)


def costs_of(grid: OccupancyMap) -> NDArray[np.uint8] | None:
    """A Nav2 costmap's costs from 1 to 98, with 98 beside its obstacles. None for a plain map."""
    if not _is_costmap(grid):
        return None
    return np.asarray(grid.cells.clip(FREE, HIGHEST_COST).view(np.uint8))


def blocked_cells(grid: OccupancyMap, allow_unknown: bool) -> NDArray[np.bool_]:
    """The cells that the robot must not touch."""
    threshold = OCCUPIED if _is_costmap(grid) else _LIKELY_OCCUPIED
    # Read without a sign, unknown (-1) is 255.
    return np.asarray((grid.cells if allow_unknown else grid.cells.view(np.uint8)) >= threshold)


def _is_costmap(grid: OccupancyMap) -> bool:
    if grid not in _COSTMAPS:
        _COSTMAPS[grid] = _has_halos(grid.cells)
    return _COSTMAPS[grid]


def _has_halos(cells: NDArray[np.int8]) -> bool:
    """Whether obstacles are wrapped in Nav2's inflation, which must not be inflated again.

    A keep-out filter is applied after the inflation, so some of them may be bare.
    """
    if not any((cells[band] == _INSCRIBED).any() for band in bands_of(cells.shape)):
        return False
    lethal = cells == OCCUPIED
    halo = cells == _INSCRIBED
    wrapped_edges = _edges_between(lethal, halo)
    bare_edges = _edges_between(lethal, (cells >= FREE) & (cells < _INSCRIBED))
    if not bare_edges:
        return bool(lethal.any())
    return bool(2 * wrapped_edges >= bare_edges and halo.sum() >= _HALO_CELLS * wrapped_edges)


def _edges_between(one: NDArray[np.bool_], other: NDArray[np.bool_]) -> int:
    pairs = (one, other), (other, one), (one.T, other.T), (other.T, one.T)
    return sum(int(np.count_nonzero(a[1:] & b[:-1])) for a, b in pairs)
