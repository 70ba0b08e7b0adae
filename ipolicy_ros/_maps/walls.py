"""What a lidar should see on a map: its walls, without any keep-out zones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._model.geometry import Floats, Pose
from .._model.layout import Layout
from .grid import OccupancyMap, blocked_cells, layout_of
from .raycast import cast, find_near


@dataclass(frozen=True, eq=False)
class Walls:
    """A lidar must see what is `occupied`. It may see what is `solid`: that, and unknown space.

    A map often shows a wall only as the end of the free space, or with a grey rim.
    """

    layout: Layout
    occupied: NDArray[np.bool_]
    solid: NDArray[np.bool_]

    @classmethod
    def of(cls, grid: OccupancyMap, allow_unknown: bool = True) -> "Walls":
        occupied = blocked_cells(grid, allow_unknown=True)
        return cls(
            layout_of(grid), occupied, occupied if allow_unknown else blocked_cells(grid, False)
        )

    def are_near(self, points: Floats, metres: Floats, to_solid: bool = True) -> NDArray[np.bool_]:
        """For each point, whether a wall lies within its own `metres` of it."""
        is_near = np.empty(len(points), bool)
        cells = self.layout.to_cells(points)
        slacks = metres / self.layout.resolution
        walls = self.solid if to_solid else self.occupied
        find_near(walls.view(np.uint8), cells, slacks, is_near.view(np.uint8))
        return is_near

    def ranges(self, pose: Pose, angles: Floats, farthest: float, to_solid: bool = False) -> Floats:
        """Metres to the first wall at each angle from the pose's heading, or infinity."""
        layout = self.layout
        column, row = layout.to_cells(np.array(pose[:2]))
        in_grid = angles + (pose[2] - layout.origin[2])
        cells = np.empty(len(angles))
        cast(
            (self.solid if to_solid else self.occupied).view(np.uint8),
            column,
            row,
            in_grid,
            farthest / layout.resolution,
            cells,
        )
        return cells * layout.resolution
