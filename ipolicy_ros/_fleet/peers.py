"""The latest claim of each other robot."""

import math
from dataclasses import replace

from .._perception.mover import Mover
from .claim import Claim
from .right_of_way import goes_first

_SILENT = 1.0  # seconds, after which a robot is only what the sensors show of it
_MOST_PEERS = 500  # This bounds the memory, whoever sends.
_MOST_NEAR = 10  # and this the work: the nearest are those that matter
_MOVING = 0.1  # m/s
_FORESIGHT_OF_FIRST = 1.2  # seconds: enough to stop
_FORESIGHT_OF_SECOND = 3.5  # enough to let the other cross
_SAME_ROBOT = 0.3  # metres from a track of our own sensors


class Peers:
    """Times are in seconds on our own clock, so the robots' clocks need not agree."""

    def __init__(self) -> None:
        self._claims: dict[str, tuple[float, Claim]] = {}  # by sender, with the time of arrival

    def hear(self, claim: Claim, now: float) -> None:
        if claim.sender not in self._claims:
            self._forget_silent(now)
        if claim.sender in self._claims or len(self._claims) < _MOST_PEERS:
            self._claims[claim.sender] = now, claim

    def near(self, place: tuple[float, float], now: float) -> list[Claim]:
        self._forget_silent(now)
        claims = (claim for _, claim in self._claims.values())
        return sorted(claims, key=lambda one: math.dist(one.pose[:2], place))[:_MOST_NEAR]

    def among(self, tracked: list[Mover], own: Claim, now: float) -> list[Mover]:
        """The `tracked` movers, and the robots that move where no sensor of ours shows one.

        A peer does its part, so it is looked ahead for a short time, and for less if it is to give
        way. Where it is tracked, the track is believed.
        """
        movers = list(tracked)
        for claim in self.near(own.pose[:2], now):
            x, y, yaw = claim.pose
            vx, vy = claim.speed * math.cos(yaw), claim.speed * math.sin(yaw)
            age = now - self._claims[claim.sender][0]
            place = x + vx * age, y + vy * age
            foresight = _FORESIGHT_OF_FIRST if goes_first(own, claim) else _FORESIGHT_OF_SECOND
            apart = [math.dist((one.x, one.y), place) for one in tracked]
            if min(apart, default=math.inf) < _SAME_ROBOT:
                nearest = apart.index(min(apart))
                movers[nearest] = replace(tracked[nearest], foresight=foresight)
            elif abs(claim.speed) > _MOVING:
                movers.append(Mover(*place, vx, vy, claim.radius, foresight, is_sensed=False))
        return movers

    def _forget_silent(self, now: float) -> None:
        self._claims = {
            sender: entry for sender, entry in self._claims.items() if 0 <= now - entry[0] < _SILENT
        }
