"""The latest claim of each other robot."""

import math

import numpy as np

from .._world.geometry import Floats
from .claim import Claim
from .right_of_way import goes_first

_SILENT = 1.0  # seconds, after which a robot is only what the sensors show of it
_MOST_PEERS = 500  # This bounds the memory, whoever sends.
_MOST_NEAR = 10  # and this the work: the nearest are those that matter
_MOVING = 0.1  # m/s
_FORESIGHT_OF_FIRST = 1.2  # seconds: enough to stop
_FORESIGHT_OF_SECOND = 3.5  # enough to let the other cross
_HEARSAY = 1e-3  # as the `begins` of a `Forecast`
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

    def among(self, movers: Floats, own: Claim, now: float) -> Floats:
        """The tracked `movers`, and the robots that move where no sensor of ours shows one.

        Each row gains the seconds for which it is looked ahead. A peer does its part, so they are
        few for it, and fewer if it is to give way. Where it is tracked, the track is believed.
        The last column is above 0 for one that is only hearsay.
        """
        rows = [np.column_stack([movers, np.tile((math.inf, 0.0), (len(movers), 1))])]
        for claim in self.near(own.pose[:2], now):
            x, y, yaw = claim.pose
            vx, vy = claim.speed * math.cos(yaw), claim.speed * math.sin(yaw)
            age = now - self._claims[claim.sender][0]
            place = x + vx * age, y + vy * age
            foresight = _FORESIGHT_OF_FIRST if goes_first(own, claim) else _FORESIGHT_OF_SECOND
            apart = np.hypot(*(movers[:, :2] - place).T)
            if apart.min(initial=math.inf) < _SAME_ROBOT:
                rows[0][apart.argmin(), -2] = foresight
            elif abs(claim.speed) > _MOVING:
                rows.append(np.array([[*place, vx, vy, claim.radius, foresight, _HEARSAY]]))
        return np.vstack(rows)

    def _forget_silent(self, now: float) -> None:
        self._claims = {
            sender: entry for sender, entry in self._claims.items() if 0 <= now - entry[0] < _SILENT
        }
