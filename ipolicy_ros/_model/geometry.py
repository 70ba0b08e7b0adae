"""Planar poses: (x, y, yaw) in metres and radians."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

Pose = tuple[float, float, float]
Velocity = tuple[float, float]  # m/s ahead, rad/s to the left
Floats = NDArray[np.float64]

STOP: Velocity = (0.0, 0.0)


def wrap(angle: float) -> float:
    """The same angle, between -pi and pi."""
    return math.remainder(angle, math.tau)


def compose(frame: Pose, pose: Pose) -> Pose:
    """`pose`, given in `frame`, as seen from the frame's parent."""
    c, s = math.cos(frame[2]), math.sin(frame[2])
    x, y, yaw = pose
    return frame[0] + c * x - s * y, frame[1] + s * x + c * y, wrap(frame[2] + yaw)


def invert(frame: Pose) -> Pose:
    """The frame's parent, as seen from `frame`."""
    c, s = math.cos(frame[2]), math.sin(frame[2])
    return -c * frame[0] - s * frame[1], s * frame[0] - c * frame[1], -frame[2]


def transform(frame: Pose, points: Floats) -> Floats:
    """Points (..., 2), given in `frame`, as seen from the frame's parent."""
    # As complex numbers, they take two array operations in place of nine.
    moved = np.ascontiguousarray(points, float).view(complex) * cmath.rect(1, frame[2])
    moved += complex(frame[0], frame[1])
    return moved.view(float)


def drive(pose: Pose, velocity: Velocity, seconds: float) -> Pose:
    """Where a constant velocity leads."""
    half_turn = velocity[1] * seconds / 2
    chord = velocity[0] * seconds * (math.sin(half_turn) / half_turn if half_turn else 1.0)
    return compose(pose, (chord * math.cos(half_turn), chord * math.sin(half_turn), 2 * half_turn))


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """The heading of a quaternion of any length. That of all zeros is 0."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
