from typing import NamedTuple

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose

MOST_METRES: float
CLEAR_SHARE: float
WIDE_SEARCH: tuple[float, ...]
NARROW_SEARCH: tuple[float, ...]

class Fit(NamedTuple):
    pose: Pose
    share: float

class ScanOnMap:
    def __init__(self, hits: Floats, walls: Walls) -> None: ...
    def fit(self, start: Pose, told: Pose, search: tuple[float, ...]) -> Fit | None: ...
    def contradicts(self, pose: Pose) -> bool: ...
