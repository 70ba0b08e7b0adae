"""Where someone may be standing. A low lidar shows their legs, and their body reaches further."""

import math
from itertools import pairwise

import numpy as np

from ..._model.geometry import Floats
from ..sensors.observation import Observation
from .clusters import LEGS_WIDTH, PERSON_RADIUS, THINNEST_LEG, WIDEST_LEG, Cluster

_WIDEST_BODY = 0.7  # metres, with the arms
_BESIDE = 0.03  # metres, for the error of a leg's middle


def bystanders_among(
    clusters: list[Cluster], observation: Observation, kept: list[Floats]
) -> list[Floats]:
    """Their centres. The clusters are of things that stand, in the order of the beams.

    One leg hides the other just as the robot passes, so some are `kept` from the scan before.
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
    others = [*kept, *_lone_legs(clusters, observation)]
    return _each_once(others, centres)


def still_taken(places: list[Floats], clusters: list[Cluster]) -> list[Floats]:
    """Those of the places at which a leg or a body stands."""
    parts = [one.centre for one in clusters if THINNEST_LEG < one.width < _WIDEST_BODY]
    return _each_once([place for place in places if is_under(place, parts)], [])


def _each_once(places: list[Floats], known: list[Floats]) -> list[Floats]:
    """The `known` ones, and each of the places that is someone else's."""
    centres = list(known)
    for place in places:
        if not is_under(place, centres):
            centres.append(place)
    return centres


def _lone_legs(clusters: list[Cluster], observation: Observation) -> list[Floats]:
    """Of someone who stands side-on, one leg shows. Beams pass it on both sides, unlike an edge."""
    narrow = [one for one in clusters if one.width <= WIDEST_LEG]
    if not narrow:
        return []
    firsts = [one.indices[0] for one in narrow]
    centres = np.array([one.centre for one in narrow])
    beams = centres - observation.pose[:2]
    ranges = np.hypot(*beams.T)
    spacings = abs(observation.step) * ranges
    widths = spacings * [len(one.indices) for one in narrow]
    aside = beams[:, ::-1] * (-1, 1) * ((widths / 2 + spacings + _BESIDE) / ranges)[:, None]
    is_leg = widths > THINNEST_LEG
    for side in (aside, -aside):
        is_leg &= observation.clears(centres + side, observation.heights[firsts])
    return list(centres[is_leg])


def is_under(centre: Floats, places: list[Floats]) -> bool:
    """Whether any of the places is under someone who stands at `centre`."""
    return any(math.dist(centre, place) < PERSON_RADIUS for place in places)
