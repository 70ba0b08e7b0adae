"""What the cells of a speed mask mean, by Nav2's CostmapFilterInfo."""

import math
from dataclasses import dataclass

import numpy as np

from ..._errors import MapError
from ..._maps.grid import OccupancyMap

_FULL_SPEED = 100  # percent
_ROUNDING = 1e-3  # percent. The message holds single floats, so 0.1 m/s is a little more or less.


@dataclass(frozen=True)
class SpeedFilter:
    """A cell c above 0 allows `base + c * multiplier`, in percent or else in m/s.

    The defaults are those of Nav2's bring-up, and of the library's `speed_mask`.
    """

    base: float = 100.0
    multiplier: float = -1.0
    is_percent: bool = True

    def __post_init__(self) -> None:
        if not math.isfinite(self.base + self.multiplier):
            raise MapError(
                "Its filter's base or multiplier is not finite. Correct that, and restart the "
                "planner."
            )

    def in_usual_form(self, mask: OccupancyMap, top_speed: float) -> OccupancyMap:
        """The mask that says the same by the defaults, for a top speed in m/s.

        Limits are rounded down to whole percent. As in Nav2, one of 0 or less is none.
        """
        if self == SpeedFilter():
            return mask
        values = np.arange(np.iinfo(np.int8).max + 1)
        limits = self.base + values * self.multiplier
        percent = limits if self.is_percent else limits * _FULL_SPEED / top_speed
        whole = np.floor(percent + _ROUNDING).clip(1, _FULL_SPEED)
        usual = np.where((values > 0) & (percent > _ROUNDING), _FULL_SPEED - whole, 0)
        cells = usual.astype(np.int8)[mask.cells.clip(0)]
        return OccupancyMap(cells, mask.resolution, mask.origin)
