"""The point mass's world, and its exact time to the goal. The obstacles' shadows do not meet."""

import numpy as np

from .._model.geometry import Floats
from ..paper import Circle, Rectangle

CIRCLE = Circle(-5, 4, 2)
RECTANGLE = Rectangle(3, -6, 6, -1)
OBSTACLES: tuple[Circle | Rectangle, ...] = CIRCLE, RECTANGLE
GOAL_RADIUS = 1.0


def true_times(points: Floats) -> Floats:
    """For free points (N x 2)."""
    lengths = np.maximum(_round_circle(points), _round_rectangle(points))
    return np.asarray((lengths - GOAL_RADIUS).clip(0))


def rmse(points: Floats, times: Floats) -> float:
    """As in the paper, infinite estimates are left out."""
    errors = (times - true_times(points))[np.isfinite(times)]
    return float(np.sqrt(np.mean(errors**2)))


def _round_circle(points: Floats) -> Floats:
    """Tangent, arc and tangent where the circle hides the origin."""
    centre = np.array([CIRCLE.x, CIRCLE.y])
    radius = CIRCLE.radius
    near = np.linalg.norm(centre)
    far = np.linalg.norm(points - centre, axis=1).clip(radius)
    apart = np.arccos(((centre - points) @ centre / (near * far)).clip(-1, 1))
    arc = apart - np.arccos(radius / near) - np.arccos(radius / far)
    around = np.sqrt(near**2 - radius**2) + radius * arc + np.sqrt(far**2 - radius**2)
    return np.where(arc > 0, around, np.linalg.norm(points, axis=1))


def _round_rectangle(points: Floats) -> Floats:
    """The origin sees three corners. The fourth gives no shorter way than its neighbours do."""
    box = RECTANGLE
    lengths = np.full(len(points), np.inf)
    for bend in np.array([(0, 0), (box.left, box.bottom), (box.right, box.top)]):
        with np.errstate(divide="ignore", invalid="ignore"):
            sides = np.array([(box.left, box.bottom), (box.right, box.top)])[:, None]
            shares = (sides - bend) / (points - bend)
        enters = shares.min(axis=0).max(axis=1)
        leaves = shares.max(axis=0).min(axis=1)
        hidden = enters.clip(0) < leaves.clip(max=1) - 1e-12
        through = np.linalg.norm(bend) + np.linalg.norm(points - bend, axis=1)
        lengths = np.minimum(lengths, np.where(hidden, np.inf, through))
    return lengths
