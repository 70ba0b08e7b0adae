import numpy as np
from numpy.typing import NDArray

from .body import Body

class Pace:
    def __init__(
        self, body: Body, percent: NDArray[np.uint8] | None, top_speed: float, least_speed: float
    ) -> None: ...
