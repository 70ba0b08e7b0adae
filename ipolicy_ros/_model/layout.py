"""Where a grid lies in the world."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._errors import MapError
from .checks import as_pose, count, number
from .geometry import Floats, Pose, compose, invert, transform
from .windows import Window, bands_of

MOST_CELLS = 400_000_000  # 20,000 by 20,000
LONGEST_SIDE = 100_000

Cell = TypeVar("Cell", bound=np.generic)


def check_size(rows: int, columns: int, source: str = "The map") -> None:
    """Refuse a size before anything of that size is allocated."""
    if rows < 1 or columns < 1:
        raise MapError(f"{source} is {columns} by {rows} cells: empty. Give at least one cell.")
    if rows * columns > MOST_CELLS or max(rows, columns) > LONGEST_SIDE:
        raise MapError(
            f"{source} is {columns} by {rows} cells; the limit is {MOST_CELLS:,} cells, and "
            f"{LONGEST_SIDE:,} a side. Crop it, or save it at a coarser resolution."
        )


@dataclass(frozen=True)
class Layout:
    """A grid's size, the side of a cell in metres, and the pose of cell (0, 0)'s outer corner."""

    shape: tuple[int, int]
    resolution: float
    origin: Pose

    @classmethod
    def checked(cls, shape: tuple[int, ...], resolution: Any, origin: Any) -> "Layout":
        rows, columns = shape
        check_size(rows, columns)
        side = number("resolution", resolution, MapError)
        if not 1e-4 <= side <= 100:
            raise MapError(
                f"resolution is {side:g}, but must be from 0.0001 to 100. "
                "Give the side of a cell in metres, such as 0.05."
            )
        return cls((rows, columns), side, as_pose("origin", origin, MapError))

    @classmethod
    def from_keys(cls, keys: dict[str, Any]) -> "Layout":
        """From its `vars`, as JSON holds them."""
        shape = tuple(count("size", side) for side in keys["shape"])
        return cls.checked(shape, keys["resolution"], keys["origin"])

    @property
    def whole(self) -> Window:
        return slice(0, self.shape[0]), slice(0, self.shape[1])

    def to_cells(self, points: Floats) -> Floats:
        """World points (..., 2) as fractional (column, row)."""
        return transform(invert(self.origin), points) / self.resolution

    def to_world(self, cells: NDArray[Any]) -> Floats:
        """Fractional (column, row) as world points."""
        return transform(self.origin, cells * self.resolution)

    def centres(self, rows: slice = slice(None)) -> Floats:
        """The world position of each cell in `rows`, as (rows, columns, 2)."""
        y, x = np.arange(self.shape[0])[rows] + 0.5, np.arange(self.shape[1]) + 0.5
        return self.to_world(np.stack(np.meshgrid(x, y), axis=-1))

    def grown(self, points: Floats, metres: float) -> tuple["Layout", list[tuple[int, int]]]:
        """A layout that holds `points` too, with a margin; and the rows and columns it adds."""
        size = np.array(self.shape[::-1])
        cells = np.vstack([self.to_cells(points), (0, 0), size])
        margin = metres / self.resolution
        left, below = (int(n) for n in np.ceil(margin - cells.min(axis=0)))
        right, above = (int(n) for n in np.ceil(margin + cells.max(axis=0) - size))
        shape = below + self.shape[0] + above, left + self.shape[1] + right
        check_size(*shape, "The map, grown to hold the goal,")
        origin = compose(self.origin, (-left * self.resolution, -below * self.resolution, 0.0))
        return Layout(shape, self.resolution, origin), [(below, above), (left, right)]

    def locate(self, points: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[Any]]:
        """The row and column of each point, and whether it is on the grid at all."""
        cells = self.to_cells(points)
        inside = ((cells >= 0) & (cells < self.shape[::-1])).all(axis=-1)
        cells[~inside] = 0
        return cells[..., 1].astype(np.intp), cells[..., 0].astype(np.intp), np.asarray(inside)

    def read(self, cells: NDArray[Cell], points: Floats, outside: int) -> NDArray[Cell]:
        """The cell under each point."""
        rows, columns, inside = self.locate(points)
        return np.where(inside, cells[rows, columns], outside).astype(cells.dtype)

    def resample(self, cells: NDArray[Cell], onto: "Layout", outside: int) -> NDArray[Cell]:
        """`cells` on another grid. Where several share a cell, the greatest wins."""
        if onto == self:
            return cells
        result = np.empty(onto.shape, cells.dtype)
        for rows in bands_of(onto.shape):
            result[rows] = self.read(cells, onto.centres(rows), outside)
        marked = np.argwhere(np.greater(cells, outside))  # Thin lines may fall between the centres.
        row, column, inside = onto.locate(self.to_world(marked[:, ::-1] + 0.5))
        np.maximum.at(result, (row[inside], column[inside]), cells[tuple(marked[inside].T)])
        return result
