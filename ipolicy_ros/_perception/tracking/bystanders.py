"""Where someone may be standing. A low lidar shows their legs, and their body reaches further."""

import math
from itertools import pairwise

import numpy as np

from ..._model.geometry import Floats
from .clusters import Cluster
from .track import LEG_WIDTH

_THINNEST_LEG = 0.07  # metres. A chair's or a table's is thinner.
_BOTH_LEGS = 0.36  # metres across two that are too close together to be told apart
_STANCE = 0.5  # metres between the two, at most


def bystanders_among(clusters: list[Cluster], before: list[Floats]) -> list[Floats]:
    """Their centres. The clusters are of things that stand, in the order of the beams.

    One leg hides the other just as the robot passes, so each of those from the scan `before` is
    kept while one leg is still there.
    """
    centres = [one.centre for one in clusters if LEG_WIDTH < one.width < _BOTH_LEGS]
    legs = [one.centre for one in clusters if _THINNEST_LEG < one.width <= LEG_WIDTH]
    neighbours = list(pairwise(legs))
    if len(legs) > 2:
        # The last beam of a full turn lies beside the first.
        neighbours.append((legs[-1], legs[0]))
    centres += [np.mean(pair, axis=0) for pair in neighbours if math.dist(*pair) < _STANCE]
    hidden = [one for one in before if _is_under(one, legs) and not _is_under(one, centres)]
    return centres + hidden


def _is_under(centre: Floats, places: list[Floats]) -> bool:
    """Whether any of the places is under someone who stands at `centre`."""
    return any(math.dist(centre, place) < _STANCE / 2 for place in places)
