import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats

def find_beams(
    points: Floats, step: float, count: int, sides: NDArray[np.intp], ranges: Floats
) -> None: ...
