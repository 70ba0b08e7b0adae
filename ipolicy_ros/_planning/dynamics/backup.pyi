import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats

def back_up(
    ends: NDArray[np.intc],
    weights: NDArray[np.float32],
    rows: NDArray[np.intp],
    samples: NDArray[np.intp],
    worths: Floats,
    choices: NDArray[np.intc],
) -> int: ...
def follow(
    ends: NDArray[np.intc],
    weights: NDArray[np.float32],
    order: NDArray[np.intp],
    worths: Floats,
    sweeps: int,
) -> None: ...
def add_flows(
    ends: NDArray[np.intc],
    weights: NDArray[np.float32],
    order: NDArray[np.intp],
    worths: Floats,
    flows: Floats,
) -> None: ...
def spreads(corners: NDArray[np.intc], times: Floats, most: float) -> Floats: ...
def shares_of(
    corners: NDArray[np.intc], depths: NDArray[np.intc], samples: int
) -> tuple[Floats, NDArray[np.intc]]: ...
