import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats

def thinned(rows: Floats, spacing: float) -> NDArray[np.intp]: ...
