import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats

def nearest_within(known: Floats, points: Floats, reach: float) -> NDArray[np.intp]: ...
def in_grains(points: Floats, side: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]: ...
