import numpy as np
from numpy.typing import NDArray

from .._model.geometry import Floats, Pose
from .._model.layout import Layout

class Raycaster:
    def __init__(self, blocked: NDArray[np.bool_], layout: Layout) -> None: ...
    def ranges(self, pose: Pose, angles: Floats, farthest: float) -> Floats: ...
    def are_near(self, points: Floats, metres: Floats) -> NDArray[np.bool_]: ...
