"""What a lidar should see on a map: its walls, without any keep-out zones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._model.geometry import Floats, Pose
from .._model.layout import Layout
from .grid import OccupancyMap, blocked_cells, layout_of
from .raycast import Raycaster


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

    def raycaster(self, to_solid: bool) -> Raycaster:
        return self._raycasters[to_solid]

    def are_near(self, points: Floats, metres: Floats) -> NDArray[np.bool_]:
        """For each point, whether something solid lies within its own `metres` of it."""
        return self.raycaster(to_solid=True).are_near(points, metres)

    def ranges(self, pose: Pose, angles: Floats, farthest: float, to_solid: bool = False) -> Floats:
        """Metres to the first wall at each angle from the pose's heading, or infinity."""
        return self.raycaster(to_solid).ranges(pose, angles, farthest)

    @cached_property
    def _raycasters(self) -> tuple[Raycaster, Raycaster]:
        return Raycaster(self.occupied, self.layout), Raycaster(self.solid, self.layout)
