import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats

def place_points(
    x: NDArray[np.float32],
    y: NDArray[np.float32],
    z: NDArray[np.float32],
    rotation: Floats,
    position: Floats,
    discs: Floats,
    lowest: float,
    spans: NDArray[np.float32],
) -> NDArray[np.float32]: ...
def sort_points(
    points: NDArray[np.float32],
    grounds: NDArray[np.float32],
    drops: Floats,
    lowest: float,
    highest: float,
    nearest: Floats,
    floor_ends: Floats,
    ring_width: float,
    spans: NDArray[np.int16],
) -> None: ...
