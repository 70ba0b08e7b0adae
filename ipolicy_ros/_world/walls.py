"""What a lidar should see on a map: its occupied cells, without unknown space or keep-out zones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .geometry import Floats, Pose
from .grid import OccupancyMap, blocked_cells, layout_of
from .layout import Layout
from .raycast import cast


@dataclass(frozen=True, eq=False)
class Walls:
    layout: Layout
    occupied: NDArray[np.bool_]

    @classmethod
    def of(cls, grid: OccupancyMap) -> "Walls":
        return cls(layout_of(grid), blocked_cells(grid, allow_unknown=True))

    def ranges(self, pose: Pose, angles: Floats, farthest: float) -> Floats:
        """Metres to the first wall at each angle from the pose's heading, or infinity."""
        layout = self.layout
        column, row = layout.to_cells(np.array(pose[:2]))
        in_grid = angles + (pose[2] - layout.origin[2])
        cells = np.empty(len(angles))
        cast(
            self.occupied.view(np.uint8), column, row, in_grid, farthest / layout.resolution, cells
        )
        return cells * layout.resolution
