import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats

class Tracer:
    def __init__(
        self,
        bounds: Floats,
        scale: Floats,
        wraps: NDArray[np.bool_],
        goals: Floats,
        radius: float,
        circles: Floats,
        boxes: Floats,
        clearances: Floats,
        to_cells: Floats,
    ) -> None: ...
    def stage(
        self, states: Floats, velocities: Floats, seconds: Floats, share: float
    ) -> Floats: ...
    def finish(
        self, states: Floats, a: Floats, b: Floats, c: Floats, d: Floats, seconds: Floats
    ) -> Floats: ...
    def classify(self, states: Floats) -> tuple[Floats, NDArray[np.bool_]]: ...
    def trace(
        self,
        starts: Floats,
        first: Floats,
        ends: Floats,
        last: Floats,
        seconds: Floats,
        looks: int,
        margin: float,
    ) -> Floats: ...
