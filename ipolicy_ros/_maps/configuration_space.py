"""A map as one robot meets it: its collision checks, and the cost of its ways."""

import math

import numpy as np
from numpy.typing import NDArray

from .._errors import ParameterError
from .._model.geometry import Pose
from .._model.robot import (
    WIDEST_CORRIDOR,
    Robot,
    circumradius_of,
    disc_tree_of,
    discs_of,
    inradius_of,
)
from .._model.windows import Window, widen
from .body import Body
from .cells import Cells
from .clearance import LARGEST_CAP, Clearance
from .clearance_map import measure_again, measure_map
from .cost import Cost

# Cells of clearance kept beyond the padded body: longer steps, but slower to measure.
_HEADROOM = 12


class ConfigurationSpace:
    """Immutable, and shared by a planner and all the policies that it hands out."""

    def __init__(self, cells: Cells, robot: Robot, clearance: Clearance | None = None) -> None:
        self.cells = cells
        self.robot = robot
        self.layout = cells.layout
        clearance = clearance or measure_map(cells.blocked, cap_for(robot, cells.layout.resolution))
        self.body = Body(
            clearance,
            self.layout.resolution,
            self.layout.origin,
            disc_tree_of(robot),
            inradius_of(robot),
        )
        self.cost = Cost(self.body, cells, robot)

    @classmethod
    def of(
        cls, cells: Cells, robot: Robot, like: "ConfigurationSpace | None"
    ) -> "ConfigurationSpace":
        """`like` is one that may save measuring the map again."""
        return like.updated(cells)[0] if like and like.robot == robot else cls(cells, robot)

    def updated(self, cells: Cells) -> tuple["ConfigurationSpace", list[Window]]:
        """The space after a change, measured again only around that, and the changed windows."""
        windows = cells.changes_since(self.cells)
        if not windows:
            return self, []
        if windows == [cells.layout.whole]:
            return ConfigurationSpace(cells, self.robot), windows
        clearance = measure_again(self.body.clearance, cells.blocked, windows)
        return ConfigurationSpace(cells, self.robot, clearance), windows

    def rooms(self) -> NDArray[np.int32]:
        """Label the cell corners near which the robot may fit. No way joins two labels."""
        from scipy import ndimage  # slow to import, and seldom needed

        radius = (self.body.inradius + self.robot.footprint_padding) / self.layout.resolution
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


def cap_for(robot: Robot, resolution: float, headroom: int = _HEADROOM) -> int:
    """The cells up to which the clearance must be known."""
    widest = float(discs_of(robot)[:, 2].max()) + robot.footprint_padding
    if widest / resolution > LARGEST_CAP - 2:
        raise ParameterError(
            f"The padded robot is {2 * widest:.2f} m wide: over {2 * (LARGEST_CAP - 2)} cells of "
            f"{resolution:g} m. Check that its size is in metres, or use a coarser map."
        )
    reach = circumradius_of(robot) + max(robot.footprint_padding, robot.preferred_clearance)
    cells = reach / resolution + headroom
    if robot.keep_side != "none":
        cells = max(cells, WIDEST_CORRIDOR / 2 / resolution + 1)
    return int(min(LARGEST_CAP, cells))
