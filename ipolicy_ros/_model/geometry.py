"""Planar poses: (x, y, yaw) in metres and radians."""

import math

import numpy as np
from numpy.typing import NDArray

from .poses import compose as compose
from .poses import drive as drive
from .poses import invert as invert
from .poses import transform as transform
from .poses import wrap as wrap

Pose = tuple[float, float, float]
Velocity = tuple[float, float]  # m/s ahead, rad/s to the left
Floats = NDArray[np.float64]

STOP: Velocity = (0.0, 0.0)


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """The heading of a quaternion of any length. That of all zeros is 0."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
