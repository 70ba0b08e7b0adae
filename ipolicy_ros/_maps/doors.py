"""The narrowest place on the widest way between two places: what keeps a robot from passing."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.geometry import Pose
from .._model.windows import widen
from .configuration_space import ConfigurationSpace

Corner = tuple[int, int]  # the row and column of a corner of cells

EIGHT_WAYS = np.ones((3, 3))
_ELBOW_ROOM = 1.0  # metres around a pose, in which the roomiest place stands for it


class Door(NamedTuple):
    x: float
    y: float
    width: float  # metres, to within about a cell

    def __str__(self) -> str:
        return f"the door at ({self.x:.2f}, {self.y:.2f}), which is about {self.width:.2f} m wide"


def squared_gaps(cspace: ConfigurationSpace) -> NDArray[np.int16]:
    """For each corner of cells, the square of the cells to the nearest obstacle."""
    return np.vstack(cspace.body.clearance.square_bands)


def roomiest_near(cspace: ConfigurationSpace, pose: Pose) -> Corner:
    """Among the places near it that no narrower one parts from it."""
    from scipy import ndimage  # slow to import, and seldom needed

    squares = squared_gaps(cspace)
    cell = cspace.layout.to_cells(np.array(pose[:2])).round()
    column, row = cell.clip(0, np.array(squares.shape[::-1]) - 1).astype(int).tolist()
    here = slice(row, row + 1), slice(column, column + 1)
    rows, columns = widen(here, math.ceil(_ELBOW_ROOM / cspace.layout.resolution), squares.shape)
    near = squares[rows, columns]
    labels, _ = ndimage.label(near >= squares[row, column], EIGHT_WAYS)
    is_joined = labels == labels[row - rows.start, column - columns.start]
    best_row, best_column = divmod(int((near * is_joined).argmax()), near.shape[1])
    return rows.start + best_row, columns.start + best_column


def door_between(cspace: ConfigurationSpace, a: Corner, b: Corner) -> Door | None:
    """None if walls part them wholly, or if no place between them is narrower than both."""
    from scipy import ndimage

    squares = squared_gaps(cspace)

    def parts(least: int) -> NDArray[np.int32]:
        return np.asarray(ndimage.label(squares >= least, EIGHT_WAYS)[0])

    joined = 0  # the greatest squared gap that some way keeps, and the least that none does
    parted = int(min(squares[a], squares[b]))
    apart = parts(parted)
    if apart[a] == apart[b]:
        return None
    while parted - joined > 1:
        middle = (joined + parted) // 2
        labels = parts(middle)
        if labels[a] == labels[b]:
            joined = middle
        else:
            parted = middle
            apart = labels
    if not joined:
        return None
    # Of the corners that join the two, those that touch the first are at the door's mouth.
    whole = parts(joined)
    necks, _ = ndimage.label((whole == whole[a]) & (apart != apart[a]), EIGHT_WAYS)
    mouth = np.argwhere(
        (necks == necks[b]) & ndimage.binary_dilation(apart == apart[a], EIGHT_WAYS)
    )
    x, y = cspace.layout.to_world(mouth[len(mouth) // 2, ::-1]).tolist()
    return Door(x, y, 2 * math.sqrt(joined) * cspace.layout.resolution)
