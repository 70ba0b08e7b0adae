import numpy as np
from numpy.typing import NDArray

from .._model.geometry import Floats

def cast(
    blocked: NDArray[np.uint8], x: float, y: float, angles: Floats, farthest: float, ranges: Floats
) -> None: ...
def find_near(
    blocked: NDArray[np.uint8], points: Floats, slacks: Floats, is_near: NDArray[np.uint8]
) -> None: ...
