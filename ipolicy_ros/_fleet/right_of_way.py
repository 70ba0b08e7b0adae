"""Which of two robots goes first. Both work it out from the same two reservations, and so agree."""

import math
from dataclasses import dataclass

import numpy as np

from .._model.geometry import Floats
from .reservation import SPACING, Reservation

_PASSING_ROOM = 0.5  # metres of width that two robots need beyond their bodies
_SAME_LINE = 0.3  # metres between two bodies, within which their routes count as shared
_SAME_WAY = 0.5  # the cosine of the angle, within which one robot simply follows the other
_ONE_STRETCH = 1.5  # metres. Narrow places closer together than this leave no room between them.
_RUN_UP = 1.5  # metres before and after a narrow stretch that a robot needs to itself
_COMMITTED = 0.3  # metres before it, from which a robot can no longer wait outside
_ACROSS = 0.5  # the cosine of the angle, from which two routes cross
_CORRIDOR = 2.5  # metres of width. In a narrower one there is no room to swerve at a crossing.
_LEAD_IN = 6  # points of a route before a crossing, at which that width counts
_NEXT_POINTS = 10  # of a route, for telling who is in whose way
_OWN_POINTS = 6


@dataclass(frozen=True)
class Bottleneck:
    """A stretch that two routes share, and in which the robots cannot pass.

    For each robot: the metres along its route at which it enters the stretch, and leaves it.
    """

    own: tuple[float, float]
    other: tuple[float, float]


def bottleneck(own: Reservation, other: Reservation) -> Bottleneck | None:
    """The first on our route, if both robots would be in it at the same time."""
    bodies = own.half_width + other.half_width
    is_narrow = np.maximum(own.widths[:, None], other.widths) < 2 * bodies + _PASSING_ROOM
    if not is_narrow.any():
        return None
    is_shared = distances(own.route, other.route) < bodies + _SAME_LINE
    is_opposed = own.directions @ other.directions.T < _SAME_WAY
    ours, theirs = (SPACING * at for at in np.nonzero(is_narrow & is_shared & is_opposed))
    if not len(ours):
        return None
    breaks = np.flatnonzero(np.diff(ours) > _ONE_STRETCH) + 1
    for part, other_part in zip(np.split(ours, breaks), np.split(theirs, breaks), strict=True):
        found = Bottleneck((part[0], part[-1]), (other_part.min(), other_part.max()))
        if _at_same_time(found, own, other, _RUN_UP):
            return found
    return None


def crossing(own: Reservation, other: Reservation) -> Bottleneck | None:
    """Where the routes cross between walls, if both robots would be there at the same time.

    In the open they can swerve round each other. At a crossroads, four that try lock each other in.
    """
    is_shared = distances(own.route, other.route) < own.half_width + other.half_width + _SAME_LINE
    is_across = abs(own.directions @ other.directions.T) < _ACROSS
    ours, theirs = np.nonzero(is_shared & is_across)
    if not (len(ours) and _is_walled(own, ours[0]) and _is_walled(other, theirs.min())):
        return None
    found = Bottleneck(
        (SPACING * ours[0], SPACING * ours[-1]), (SPACING * theirs.min(), SPACING * theirs.max())
    )
    return found if _at_same_time(found, own, other, run_up=0.0) else None


def goes_first(own: Reservation, other: Reservation, at: Bottleneck | None = None) -> bool:
    """One that is cornered does; then one that is already in the bottleneck; then the older goal.

    A robot that waits keeps its ticket, so only those that were there before it can hold it up.
    """
    own_entry, other_entry = (at.own[0], at.other[0]) if at else (0.0, 0.0)
    return _rank(own, own_entry) < _rank(other, other_entry)


def blocks(own: Reservation, other: Reservation) -> bool:
    """Whether our body stands on the next metres of the other's route."""
    near = own.radius + other.half_width + _SAME_LINE
    return bool(distances(own.route[:1], other.route[:_NEXT_POINTS]).min() < near)


def would_meet(own: Reservation, other: Reservation) -> bool:
    """Whether the next metres of the two routes run into each other."""
    apart = distances(own.route[:_OWN_POINTS], other.route[:_NEXT_POINTS])
    is_opposed = own.directions[:_OWN_POINTS] @ other.directions[:_NEXT_POINTS].T < _SAME_WAY
    return bool((is_opposed & (apart < own.radius + other.radius + _SAME_LINE)).any())


def gap_between(own: Reservation, other: Reservation) -> float:
    return math.dist(own.pose[:2], other.pose[:2]) - own.radius - other.radius


def distances(points: Floats, others: Floats) -> Floats:
    """From each of the points to each of the others."""
    return np.hypot(points[:, :1] - others[:, 0], points[:, 1:] - others[:, 1])


def _at_same_time(at: Bottleneck, own: Reservation, other: Reservation, run_up: float) -> bool:
    """Each robot needs its stretch, and `run_up` metres before and after it."""
    own_first, own_last = np.add(at.own, (-run_up, run_up)) / own.top_speed
    other_first, other_last = np.add(at.other, (-run_up, run_up)) / other.top_speed
    return bool(own_first < other_last and other_first < own_last)


def _is_walled(reservation: Reservation, point: int) -> bool:
    """Whether the robot comes to that point of its route along a corridor."""
    return bool(reservation.widths[max(0, point - _LEAD_IN) : point + 1].min() < _CORRIDOR)


def _rank(reservation: Reservation, entry: float) -> tuple[bool, bool, float, str, str]:
    return (
        not reservation.is_cornered,
        entry > _COMMITTED,
        reservation.ticket,
        reservation.name,
        reservation.sender,
    )
