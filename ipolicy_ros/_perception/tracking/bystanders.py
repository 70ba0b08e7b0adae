"""Where someone may be standing. A low lidar shows their legs, and their body reaches further."""

import math
from itertools import pairwise

import numpy as np

from ..._model.geometry import Floats
from .clusters import LEGS_WIDTH, PERSON_RADIUS, THINNEST_LEG, WIDEST_LEG, Cluster


def bystanders_among(clusters: list[Cluster], before: list[Floats]) -> list[Floats]:
    """Their centres. The clusters are of things that stand, in the order of the beams.

    One leg hides the other just as the robot passes, so each of those from the scan `before` is
    kept while one leg is still there.
    """
    centres = [one.centre for one in clusters if WIDEST_LEG < one.width < LEGS_WIDTH]
    legs = [one.centre for one in clusters if THINNEST_LEG < one.width <= WIDEST_LEG]
    neighbours = list(pairwise(legs))
    if len(legs) > 2:
        # The last beam of a full turn lies beside the first.
        neighbours.append((legs[-1], legs[0]))
    centres += [
        np.mean(pair, axis=0) for pair in neighbours if math.dist(*pair) < 2 * PERSON_RADIUS
    ]
    hidden = [one for one in before if _is_under(one, legs) and not _is_under(one, centres)]
    return centres + hidden


def _is_under(centre: Floats, places: list[Floats]) -> bool:
    """Whether any of the places is under someone who stands at `centre`."""
    return any(math.dist(centre, place) < PERSON_RADIUS for place in places)
