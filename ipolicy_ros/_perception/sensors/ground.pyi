import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats

RING: float
RINGS: int
STEEPEST: float
ROUGHNESS: float
STEP: float

class Ground:
    level: float
    def follow(
        self, spans: NDArray[np.float32], lowest: float
    ) -> tuple[NDArray[np.float32], Floats, Floats]: ...
