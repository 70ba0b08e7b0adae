"""The latest map and masks that the planner has heard."""

from enum import Enum

import numpy as np
from numpy.typing import NDArray

from ..._errors import MapError
from ..._maps.cells import Maps
from ..._maps.grid import OCCUPIED, OccupancyMap, layout_of
from ..._maps.walls import Walls
from ..._model.geometry import Pose
from ..._planning.horizon import Horizon
from .speed_filter import SpeedFilter


class Layer(Enum):
    """The values are their topics."""

    MAP = "map"
    KEEPOUT = "keepout_filter_mask"
    SPEED = "speed_filter_mask"


class MapStore:
    """`maps` is None until there is a map, and a new object after each change."""

    def __init__(self) -> None:
        self.maps: Maps | None = None
        self.horizon: Horizon | None = None  # that stands in for the map
        self._layers: dict[Layer, OccupancyMap] = {}
        self.mask_faults: dict[Layer, str] = {}  # why the latest on each topic cannot be used
        self._speed_filter = SpeedFilter()
        self._top_speed = 1.0  # m/s
        self._walls: dict[bool, Walls] = {}  # by allow_unknown

    def set(self, grid: OccupancyMap, layer: Layer = Layer.MAP) -> None:
        self._layers[layer] = grid
        self.mask_faults.pop(layer, None)
        if layer is Layer.MAP:
            self._walls.clear()
        self._combine()

    def centre_on(self, pose: Pose) -> None:
        """For a robot that drives without a map."""
        horizon = Horizon.around(pose, self.horizon)
        if horizon != self.horizon:
            self.horizon = horizon
            self.set(horizon.grid())

    def read_speeds_by(self, speed_filter: SpeedFilter) -> None:
        if speed_filter != self._speed_filter:
            self._speed_filter = speed_filter
            self._combine()

    def fit_to(self, top_speed: float) -> None:
        """The robot's, in m/s. A mask's limits are kept as shares of it."""
        is_new = top_speed != self._top_speed
        self._top_speed = top_speed
        if is_new and not self._speed_filter.is_percent:
            self._combine()

    def refuse(self, layer: Layer, fault: MapError) -> str:
        """A grid came, but cannot be used. Return what that means for the robot."""
        if layer is Layer.MAP:
            return f"Refused a grid on {layer.value}; the last good one stays. {fault}"
        # It may forbid what the last one allowed, so the last one will not do.
        self.mask_faults[layer] = (
            f"The mask on {layer.value} cannot be used, so the robot does not drive. {fault}"
        )
        return self.mask_faults[layer]

    def is_kept_out(self, pose: Pose) -> bool:
        mask = self._layers.get(Layer.KEEPOUT)
        if mask is None:
            return False
        return bool(layout_of(mask).read(mask.cells, np.array([pose[:2]]), 0)[0] >= OCCUPIED)

    def walls(self, allow_unknown: bool) -> Walls | None:
        """The map's own obstacles, to compare observations with. No sensor sees a mask."""
        if self.maps is not None and allow_unknown not in self._walls:
            self._walls[allow_unknown] = Walls.of(self.maps.grid, allow_unknown)
        return self._walls.get(allow_unknown)

    def patch(self, column: int, row: int, patch: NDArray[np.int8]) -> None:
        """Raises MapError unless the patch lies on the map."""
        if self.maps is None:
            return  # The whole map that is still to come will hold it.
        grid = self.maps.grid
        cells = grid.cells.copy()
        window = cells[row : row + patch.shape[0], column : column + patch.shape[1]]
        if min(row, column) < 0 or window.shape != patch.shape:
            raise MapError("A patch reaches beyond the map. Publish the whole map first.")
        window[:] = patch
        self.set(OccupancyMap(cells, grid.resolution, grid.origin))

    def _combine(self) -> None:
        layers = self._layers
        if Layer.MAP not in layers:
            return
        speeds = layers.get(Layer.SPEED)
        if speeds is not None:
            speeds = self._speed_filter.in_usual_form(speeds, self._top_speed)
        self.maps = Maps(layers[Layer.MAP], layers.get(Layer.KEEPOUT), speeds)
