from typing import Any

import numpy as np
from numpy.typing import NDArray

LARGEST_CAP: int

def measure(
    blocked: NDArray[np.uint8], cap: int
) -> tuple[NDArray[np.uint8], NDArray[np.int16]]: ...

class Clearance:
    gap_bands: list[NDArray[Any]]
    square_bands: list[NDArray[Any]]
    cap: int
    def __init__(
        self, gap_bands: list[NDArray[Any]], square_bands: list[NDArray[Any]], cap: int
    ) -> None: ...
    def distance(self, x: float, y: float) -> float: ...
