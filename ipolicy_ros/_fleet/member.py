"""One robot's part in its fleet, for one goal: what it reserves, and to whom it gives way."""

import math
from dataclasses import dataclass, replace

from .._maps.walls import Walls
from .._model.geometry import Pose
from .._model.limits import Limits
from .._perception.localisation.odometry import RobotState
from .._planning.value_function import ValueFunction
from .lay_by import LayBy, find_lay_by
from .reservation import Reservation, route_ahead
from .right_of_way import blocks, bottleneck, crossing, gap_between, goes_first, would_meet

_PERIOD = 0.2  # seconds between reservations. Five may be lost before a robot counts as silent.
_NOTICE = 3.0  # metres before a bottleneck from which the robot gives way, beyond its stop
_STEP = 0.15  # metres. A robot that has not gone this far
_STUCK = 3.0  # in so many seconds is stuck.
_CLOSE = 2.0  # metres of gap, within which two robots may be holding each other up
_SEARCH_AGAIN = 4.0  # seconds, after which a lay-by that is not reached is chosen anew
_CORNERED = 15.0  # seconds for which a robot that found none goes first
_USELESS_WAIT = 12.0  # seconds: time enough to back out of most lanes


@dataclass(frozen=True)
class GivingWay:
    """Without a lay-by, the robot is to stand where it is."""

    to: Reservation
    lay_by: LayBy | None
    chosen_at: float


class Member:
    """Times are in seconds."""

    def __init__(self, name: str, sender: str, frame: str, ticket: float) -> None:
        self.reservation: Reservation | None = None
        self.giving_way: GivingWay | None = None
        self.is_held_by_peer = False  # whether it is stuck close to one
        self._identity = name, sender, frame
        self._ticket = ticket
        self._reserved_at = -math.inf
        self._stepped_to: Pose | None = None
        self._stepped_at = ticket
        self._cornered_at = -math.inf
        self._wait_useful_at = ticket

    def is_due(self, now: float) -> bool:
        return not 0 <= now - self._reserved_at < _PERIOD

    def decide(
        self,
        values: ValueFunction,
        walls: Walls,
        state: RobotState,
        peers: list[Reservation],
        now: float,
    ) -> None:
        """Make a new reservation, and weigh it against the peers'."""
        own = self._reserve(values, walls, state, now)
        entries = {other: self._entry(own, other, values, peers) for other in peers}
        first = {other: entry for other, entry in entries.items() if entry is not None}
        self.giving_way = self._give_way(values, own, first, peers, now) if first else None
        self._give_up_useless_wait(now)
        self.is_held_by_peer = own.is_stuck and any(gap_between(own, one) < _CLOSE for one in peers)
        self.reservation = replace(
            own, waits_for=self.giving_way.to.sender if self.giving_way else ""
        )
        self._reserved_at = now

    def _give_up_useless_wait(self, now: float) -> None:
        """If the robot that we wait for stays stuck, we may be what holds it. So we go first."""
        if self.giving_way is None or not self.giving_way.to.is_stuck:
            self._wait_useful_at = now
        elif now - self._wait_useful_at > _USELESS_WAIT:
            self._wait_useful_at = now
            self._cornered_at = now

    def _reserve(
        self, values: ValueFunction, walls: Walls, state: RobotState, now: float
    ) -> Reservation:
        pose = state.present_pose
        last = self._stepped_to
        if last is None or self.giving_way or math.dist(pose[:2], last[:2]) > _STEP:
            self._stepped_to = pose
            self._stepped_at = now
        body = values.cspace.body
        return Reservation(
            *self._identity,
            pose,
            state.velocity[0],
            Limits(values.cspace.robot).fastest,
            body.circumradius,
            body.half_width,
            self._ticket,
            *route_ahead(values, walls, pose),
            is_stuck=now - self._stepped_at > _STUCK,
            is_cornered=now - self._cornered_at < _CORNERED,
        )

    def _entry(
        self, own: Reservation, other: Reservation, values: ValueFunction, peers: list[Reservation]
    ) -> float | None:
        """If we are to give way to it: the metres of our route that we may still use."""
        is_waiting = self.giving_way is not None and self.giving_way.to.sender == other.sender
        ahead = bottleneck(own, other)
        if ahead is None and not _waits_for_an_older(other, peers):
            ahead = crossing(own, other)
        if ahead is not None:
            stop = own.top_speed**2 / (2 * Limits(values.cspace.robot).gentle().braking)
            if is_waiting or ahead.own[0] < _NOTICE + stop:
                return None if goes_first(own, other, ahead) else ahead.own[0]
        if gap_between(own, other) > _CLOSE or other.waits_for == own.sender:
            return None
        if own.is_cornered and goes_first(own, other):
            return None
        if is_waiting and (would_meet(own, other) or blocks(own, other)):
            return 0.0  # It has yet to get past us.
        if other.is_stuck and blocks(own, other) and not goes_first(own, other):
            return 0.0
        return None

    def _give_way(
        self,
        values: ValueFunction,
        own: Reservation,
        first: dict[Reservation, float],
        peers: list[Reservation],
        now: float,
    ) -> GivingWay:
        """`first` holds those who go first, each with its `_entry`."""
        to = min(first, key=first.__getitem__)
        if (old := self.giving_way) is not None:
            is_there = old.lay_by is not None and old.lay_by.is_reached(own.pose)
            is_clear = old.lay_by is None or old.lay_by.is_clear_of(own, list(first))
            if is_clear and (is_there or now - old.chosen_at < _SEARCH_AGAIN):
                return replace(old, to=to)
        lay_by = find_lay_by(values, own, first[to], list(first), peers)
        if lay_by is None and any(blocks(own, other) for other in first):
            self._cornered_at = now
        return GivingWay(to, lay_by, now)


def _waits_for_an_older(reservation: Reservation, peers: list[Reservation]) -> bool:
    """Newer ones may use a crossing meanwhile. They cannot starve it, as that one will be gone."""
    return any(
        one.sender == reservation.waits_for and goes_first(one, reservation) for one in peers
    )
