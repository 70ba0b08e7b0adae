import numpy as np
from numpy.typing import NDArray

from .body import Body
from .limits import Limits

class Cost:
    def __init__(self, body: Body, percent: NDArray[np.uint8] | None, limits: Limits) -> None: ...
