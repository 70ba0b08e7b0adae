import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats

def sort_points(
    x: NDArray[np.float32],
    y: NDArray[np.float32],
    z: NDArray[np.float32],
    rotation: Floats,
    position: Floats,
    discs: Floats,
    lowest: float,
    highest: float,
    nearest: Floats,
    floor_ends: Floats,
    ring_width: float,
    spans: NDArray[np.int16],
) -> None: ...
