"""A system's box of states, with the distances in it."""

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats


class StateSpace:
    """`wraps` says for each coordinate whether its bounds meet. `spans` are its scaled sides."""

    def __init__(self, bounds: Floats, scale: Floats, wraps: NDArray[np.bool_]) -> None:
        self._bounds = bounds
        self._scale = scale
        self.wraps = wraps
        self.spans = np.diff(bounds)[:, 0] * scale

    def wrapped(self, states: Floats) -> Floats:
        low, high = self._bounds.T
        return np.where(self.wraps, (states - low) % (high - low) + low, states)

    def distances(self, a: Floats, b: Floats) -> Floats:
        """Scaled, and the shorter way round. A coordinate of NaN matches any."""
        gaps = np.abs(np.nan_to_num(a - b)) * self._scale
        turned = gaps % self.spans
        gaps = np.where(self.wraps, np.minimum(turned, self.spans - turned), gaps)
        return np.asarray(np.linalg.norm(gaps, axis=-1))
