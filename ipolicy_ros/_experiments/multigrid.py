"""The paper's baseline: the same Bellman equation on ever finer regular grids."""

import math

import numpy as np
from scipy import ndimage

from .._model.geometry import Floats
from .._planning.paper.free_space import FreeSpace
from ..paper import Schedule, point_mass
from .truth import GOAL_RADIUS, OBSTACLES

SPACINGS = 0.8, 0.4, 0.2, 0.1


def solve_grid(spacing: float) -> tuple[Floats, Floats]:
    """The free nodes, and their values at the fixed point. d is the grid's own dispersion.

    Every hop costs the same, so the fixed point is one wave out from the goal. That is quicker
    than any iteration from a coarser grid's values.
    """
    d = spacing / math.sqrt(2)
    epsilon = float(Schedule().epsilon(np.array(d)))
    side = np.arange(-round(10 / spacing) - 1, round(10 / spacing) + 2) * spacing
    nodes = np.stack(np.meshgrid(side, side), axis=-1)
    depths = (
        FreeSpace(point_mass(), OBSTACLES).depths(nodes.reshape(-1, 2)).reshape(nodes.shape[:2])
    )
    times = np.where(np.linalg.norm(nodes, axis=-1) <= GOAL_RADIUS + epsilon + d, 0, np.inf)
    for hops in range(1, times.size):
        apart = spacing * ndimage.distance_transform_edt(np.isinf(times))
        reached = np.isinf(times) & (depths <= d) & (apart <= epsilon + 2 * d)
        if not reached.any():
            break
        times[reached] = hops * (epsilon - d)
    return nodes[depths == 0], times[depths == 0]
