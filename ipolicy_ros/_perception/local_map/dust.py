"""Dust, rain and stray reflections: single returns in mid-air that are never seen again."""

from collections import deque

import numpy as np

from ..._model.geometry import Floats
from ..sensors.observation import LEG_WIDTH, PLACE_ERROR, Flags
from ..sensors.scan import Scan
from .neighbours import nearest_within

_SCANS = 3  # within which a thin thing is hit again, if the beams fall on both sides of it at times
_SAME_PLACE = 0.035  # metres. In a wider place, one speck would often follow another.


class DustFilter:
    """For one lidar, whose scans are in the local frame."""

    def __init__(self) -> None:
        self._specks: deque[Floats] = deque([np.zeros((0, 2))], maxlen=_SCANS)

    def find(self, scan: Scan, known: Floats) -> Flags:
        """The hits that are alone, too thin for a leg, and near no earlier or `known` one."""
        is_dust = (abs(scan.ranges_beside - scan.ranges) > 2 * PLACE_ERROR).all(axis=0)
        is_dust &= scan.ranges_beside.max(axis=0) > scan.ranges  # Else it is seen through a gap.
        is_dust &= 2 * abs(scan.step) * scan.ranges < LEG_WIDTH
        specks = scan.hits[is_dust]
        if len(specks):
            earlier = np.vstack([known, *self._specks])
            is_dust[is_dust] = nearest_within(earlier, specks, _SAME_PLACE) < 0
        self._specks.append(specks)
        return np.asarray(is_dust)
