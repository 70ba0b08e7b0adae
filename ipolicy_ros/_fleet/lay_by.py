"""A place off the other robots' routes, at which to wait for them, and the way there."""

import math
from dataclasses import dataclass

import numpy as np

from .._maps.configuration_space import ConfigurationSpace
from .._model.geometry import Floats, Pose
from .._model.goal import Goal
from .._perception.sensors.observation import directions
from .._planning.drivable.scheme import DrivableScheme
from .._planning.value_function import ValueFunction
from .reservation import SPACING, Reservation
from .right_of_way import distances

# Metres between the waiting body and one that passes: as is comfortable, and as will do.
_GAPS = 0.4, 0.1
_SPOILED = 0.15  # metres by which a route may come nearer than that, before another place is sought
_BEFORE_ENTRY = 0.5  # metres of our own route that are left to the robot that comes out
_BEARINGS = np.arange(8) * math.tau / 8
_EVERY = 2  # nth point of a route, around which places are tried
_TOLERANCE = 0.12  # metres
_TRIES = 3  # of the best places, for a way there
_BATCH = 100  # steps of the search for that way,
_MOST_BATCHES = 12  # which must end well within a control period
_MEMORY_BYTES = 1e7


@dataclass(frozen=True)
class LayBy:
    values: ValueFunction  # that lead there
    gap: float  # to the routes, in metres, when it was chosen

    @property
    def goal(self) -> Goal:
        return self.values.goals[0]

    def is_reached(self, pose: Pose) -> bool:
        return self.goal.contains(pose)

    def is_clear_of(self, own: Reservation, others: list[Reservation]) -> bool:
        gaps = _gaps_to_routes(np.array([self.goal.pose[:2]]), own, others)
        return bool(gaps[0] > self.gap - _SPOILED)


def find_lay_by(
    values: ValueFunction,
    own: Reservation,
    entry: float,
    first: list[Reservation],
    peers: list[Reservation],
) -> LayBy | None:
    """The one that costs least time, clear of the routes of those who go `first`.

    It lies before the metre `entry` of our route, or else back along the way that they will go.
    """
    bases = [own.route[: max(1, round((entry - _BEFORE_ENTRY) / SPACING)) : _EVERY]]
    for other in first:
        apart = distances(own.route[:1], other.route)[0]
        if apart.min() < own.radius + other.radius + _GAPS[0]:
            bases.append(other.route[apart.argmin() :: _EVERY])
    widest = max(other.half_width for other in first)
    for others, gap in ((peers, _GAPS[0]), *((first, gap) for gap in _GAPS)):
        reach = own.radius + widest + gap + _TOLERANCE / 2
        offsets = np.vstack([(0.0, 0.0), reach * directions(_BEARINGS + own.pose[2])])
        starts = np.vstack(bases).repeat(len(offsets), axis=0)
        places = (np.vstack(bases)[:, None] + offsets).reshape(-1, 2)
        is_free = _gaps_to_routes(places, own, others) > gap
        for peer in peers:
            is_free &= distances(places, peer.route[:1])[:, 0] > own.radius + peer.radius + gap
        for place in _best(values, own, starts[is_free], places[is_free]):
            way = _way_to(values.cspace, place, own.pose)
            if way and not _leads_into(way, own, first):
                return LayBy(way, gap)
    return None


def _leads_into(way: ValueFunction, own: Reservation, others: list[Reservation]) -> bool:
    """Whether it runs into one of them, as the loop of a car that cannot reverse may."""
    route = way.route(own.pose)
    if not route:
        return False
    places = np.array([one.pose[:2] for one in others])
    apart = distances(route.sampled(SPACING / own.top_speed)[:, 1:3], places)
    touching = own.radius + np.array([one.radius for one in others])
    return bool((apart < np.minimum(touching, apart[0] - _TOLERANCE)).any())


def _gaps_to_routes(places: Floats, own: Reservation, others: list[Reservation]) -> Floats:
    gaps = [distances(places, one.route).min(axis=1) - one.half_width for one in others]
    return np.asarray(np.min(gaps, axis=0) - own.radius)


def _best(values: ValueFunction, own: Reservation, starts: Floats, places: Floats) -> list[Floats]:
    """Of the places that the robot fits at, and that no wall parts from their starts."""
    body = values.cspace.body
    needed = values.cspace.robot.footprint_padding + _TOLERANCE / 2
    places = np.array(
        [
            place
            for start, place in zip(starts.tolist(), places.tolist(), strict=True)
            if body.gap((*place, own.pose[2]), needed) >= needed and body.can_slide(start, place)
        ]
    ).reshape(-1, 2)
    # Getting there counts double. Or else a place right at the bottleneck would be as good.
    seconds = 2 * np.hypot(*(places - own.pose[:2]).T) / own.top_speed
    seconds += values.best_headings(places)[0]
    return [places[i] for i in seconds.argsort()[:_TRIES] if seconds[i] < math.inf]


def _way_to(cspace: ConfigurationSpace, place: Floats, pose: Pose) -> ValueFunction | None:
    """The search spreads from the place, so it stays small whatever the size of the map."""
    scheme = DrivableScheme(cspace, (Goal(place.tolist(), _TOLERANCE),), 0, _MEMORY_BYTES)
    for _ in range(_MOST_BATCHES):
        scheme.draw(_BATCH, pose)
        values = scheme.snapshot()
        if values.has_way(pose):
            return values
    return None
