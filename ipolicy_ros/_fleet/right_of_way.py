"""Which of two robots goes first. Both work it out from the same two claims, and so agree."""

import math
from dataclasses import dataclass

import numpy as np

from .._world.geometry import Floats
from .claim import SPACING, Claim

_PASSING_ROOM = 0.5  # metres of width that two robots need beyond their bodies
_SAME_LINE = 0.3  # metres between two bodies, within which their routes count as shared
_SAME_WAY = 0.5  # the cosine of the angle, within which one robot simply follows the other
_ONE_STRETCH = 1.5  # metres. Narrow places closer together than this leave no room between them.
_RUN_UP = 1.5  # metres before and after a narrow stretch that a robot needs to itself
_COMMITTED = 0.3  # metres before it, from which a robot can no longer wait outside
_NEXT_POINTS = 10  # of a route, for telling who is in whose way
_OWN_POINTS = 6


@dataclass(frozen=True)
class Bottleneck:
    """A stretch that two routes share, and in which the robots cannot pass.

    For each robot: the metres along its route at which it enters the stretch, and leaves it.
    """

    own: tuple[float, float]
    other: tuple[float, float]


def bottleneck(own: Claim, other: Claim) -> Bottleneck | None:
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
        own_first, own_last = _times(found.own, own)
        other_first, other_last = _times(found.other, other)
        if own_first < other_last and other_first < own_last:
            return found
    return None


def goes_first(own: Claim, other: Claim, at: Bottleneck | None = None) -> bool:
    """One that is cornered does; then one that is already in the bottleneck; then the older goal.

    A robot that waits keeps its ticket, so only those that were there before it can hold it up.
    """
    own_entry, other_entry = (at.own[0], at.other[0]) if at else (0.0, 0.0)
    return _rank(own, own_entry) < _rank(other, other_entry)


def blocks(own: Claim, other: Claim) -> bool:
    """Whether our body stands on the next metres of the other's route."""
    near = own.radius + other.half_width + _SAME_LINE
    return bool(distances(own.route[:1], other.route[:_NEXT_POINTS]).min() < near)


def would_meet(own: Claim, other: Claim) -> bool:
    """Whether the next metres of the two routes run into each other."""
    apart = distances(own.route[:_OWN_POINTS], other.route[:_NEXT_POINTS])
    is_opposed = own.directions[:_OWN_POINTS] @ other.directions[:_NEXT_POINTS].T < _SAME_WAY
    return bool((is_opposed & (apart < own.radius + other.radius + _SAME_LINE)).any())


def gap_between(own: Claim, other: Claim) -> float:
    return math.dist(own.pose[:2], other.pose[:2]) - own.radius - other.radius


def distances(points: Floats, others: Floats) -> Floats:
    """From each of the points to each of the others."""
    return np.hypot(points[:, :1] - others[:, 0], points[:, 1:] - others[:, 1])


def _times(stretch: tuple[float, float], claim: Claim) -> tuple[float, float]:
    """The seconds from which, and until which, the robot needs the stretch."""
    return (stretch[0] - _RUN_UP) / claim.top_speed, (stretch[1] + _RUN_UP) / claim.top_speed


def _rank(claim: Claim, entry: float) -> tuple[bool, bool, float, str, str]:
    return not claim.is_cornered, entry > _COMMITTED, claim.ticket, claim.name, claim.sender
