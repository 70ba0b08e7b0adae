"""Where someone may be standing. A low lidar shows their legs, and their body reaches further."""

import math
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from ..._model.geometry import Floats
from ..local_map.remembered_hits import MEMORY
from ..sensors.observation import Observation
from .clusters import LEGS_WIDTH, PERSON_RADIUS, THINNEST_LEG, WIDEST_LEG, Cluster

_WIDEST_BODY = 0.7  # metres, with the arms
_HEIGHTS = 0.0, 1.5  # metres, between which anyone shows
_BESIDE = 0.03  # metres, for the error of a leg's middle


class Standing(NamedTuple):
    """Someone who is surely a person: they were seen to walk, or to have two legs."""

    place: Floats
    seen_at: float


class Bystanders:
    """Those whom one sensor shows, or showed until it could no longer look."""

    def __init__(self) -> None:
        self.seen_at = -math.inf  # the time of its latest observation
        self.places: list[Floats] = []  # of all that has the shape of someone's legs
        self.people: list[Standing] = []

    def has_one_within(self, reach: float, centre: Floats) -> bool:
        return is_under(centre, self.places + [one.place for one in self.people], reach)

    def see(
        self,
        observation: Observation,
        standing: list[Cluster],
        solid: list[Cluster],
        halted: list[Floats],
    ) -> None:
        """The clusters are in the order of the beams. The `halted` were tracked until now.

        Legs ahead seem to glint for a moment, so only `solid` clusters find someone, and any that
        is `standing` keeps them. One leg hides the other just as the robot passes.
        """
        self.seen_at = observation.time
        legs = _legs_among(solid)
        pairs = _pairs_of(legs)
        parts = [one.centre for one in standing if _may_be_part_of_someone(one)]
        bodies = [one.centre for one in solid if WIDEST_LEG < one.width < LEGS_WIDTH]
        kept = _still_taken(self.places, parts)
        self.places = _each_once(kept + _lone_legs(legs, observation), bodies + pairs)
        seen = _still_taken([one.place for one in self.people] + halted + pairs, parts)
        hidden = _still_hidden(self.people, observation, seen)
        self.people = [Standing(place, observation.time) for place in seen] + hidden


def _still_hidden(
    people: list[Standing], observation: Observation, seen: list[Floats]
) -> list[Standing]:
    """Those who are not among the `seen`, and whose place the observation does not show."""
    people = [
        one
        for one in people
        if observation.time - one.seen_at < MEMORY and not is_under(one.place, seen)
    ]
    if not people:
        return []
    places = np.array([one.place for one in people])
    is_shown = observation.fan.looks_at(places, np.tile(_HEIGHTS, (len(people), 1)))
    return list(compress(people, ~is_shown))


def _pairs_of(legs: list[Cluster]) -> list[Floats]:
    """Their centres. Little furniture has two such thick legs so close together."""
    neighbours = list(pairwise(one.centre for one in legs))
    if len(legs) > 2:
        # The last beam of a full turn lies beside the first.
        neighbours.append((legs[-1].centre, legs[0].centre))
    return [
        (one + other) / 2 for one, other in neighbours if math.dist(one, other) < 2 * PERSON_RADIUS
    ]


def _still_taken(places: list[Floats], parts: list[Floats]) -> list[Floats]:
    return _each_once([place for place in places if is_under(place, parts)], [])


def _may_be_part_of_someone(cluster: Cluster) -> bool:
    return _is_thick_enough(cluster) and cluster.width < _WIDEST_BODY


def _legs_among(clusters: list[Cluster]) -> list[Cluster]:
    return [one for one in clusters if _is_thick_enough(one) and one.width <= WIDEST_LEG]


def _is_thick_enough(cluster: Cluster) -> bool:
    return cluster.likely_width > THINNEST_LEG


def _each_once(places: list[Floats], known: list[Floats]) -> list[Floats]:
    """The `known` ones, and each of the places that is someone else's."""
    centres = list(known)
    for place in places:
        if not is_under(place, centres):
            centres.append(place)
    return centres


def _lone_legs(legs: list[Cluster], observation: Observation) -> list[Floats]:
    """Of someone who stands side-on, one leg shows. Beams pass it on both sides, unlike an edge."""
    if not legs:
        return []
    heights = observation.heights[[one.indices[0] for one in legs]]
    centres = np.array([one.centre for one in legs])
    widths = np.array([one.likely_width for one in legs])
    beams = centres - observation.pose[:2]
    ranges = np.hypot(*beams.T)
    spacings = abs(observation.step) * ranges
    aside = beams[:, ::-1] * (-1, 1) * ((widths / 2 + spacings + _BESIDE) / ranges)[:, None]
    is_passed = observation.fan.clears(centres + aside, heights)
    is_passed &= observation.fan.clears(centres - aside, heights)
    return list(centres[is_passed])


def is_under(centre: Floats, places: list[Floats], reach: float = PERSON_RADIUS) -> bool:
    """Whether any of the places is under someone at `centre`, who takes up `reach` metres."""
    return any(math.dist(centre, place) < reach for place in places)
