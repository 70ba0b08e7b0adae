import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats

MOST_DIMENSIONS: int
MOST_HALVINGS: int

class Mesh:
    size: int
    places: NDArray[np.intc]
    origins: NDArray[np.intc]
    depths: NDArray[np.intc]
    corners: NDArray[np.intc]
    def __len__(self) -> int: ...
    @staticmethod
    def lattice(bounds: Floats, counts: NDArray[np.intp], wraps: NDArray[np.bool_]) -> Mesh: ...
    def states_at(self, places: NDArray[np.intc]) -> Floats: ...
    def sides_at(self, depths: NDArray[np.intc]) -> Floats: ...
    def split(self, leaves: NDArray[np.intp]) -> Mesh: ...
    def interpolate(self, values: Floats, states: Floats) -> Floats: ...
    def weigh(
        self,
        states: Floats,
        factors: Floats,
        samples: NDArray[np.intc],
        weights: NDArray[np.float32],
    ) -> None: ...
