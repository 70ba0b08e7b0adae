import numpy as np
from numpy.typing import NDArray

from ..._maps.body import Body
from ..._model.geometry import Floats

BYTES_PER_SAMPLE: int
MOST_SAMPLES: int
RECORD: np.dtype[np.void]
GEARED_RECORD: np.dtype[np.void]

class Samples:
    count: int
    limit: int
    def __init__(self, body: Body, spacing: float, heading_weight: float) -> None: ...
    def move_to(self, body: Body, spacing: float) -> None: ...
    def copy(self) -> Samples: ...
    def table(self) -> Floats: ...
    def export(self, kind: np.dtype[np.void] = ...) -> NDArray[np.void]: ...
    def load(self, records: NDArray[np.void]) -> None: ...
