"""Someone or something that moves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..._model.geometry import Floats

IN_LINE = 0.8  # the cosine of the widest angle at which two ways count as along each other


@dataclass  # A crowd makes a hundred in each period, and frozen ones take four times as long.
class DynamicObstacle:
    """A disc and its velocity, in metres and m/s."""

    x: float
    y: float
    vx: float
    vy: float
    radius: float
    foresight: float = math.inf  # seconds to look ahead: few, for a robot that does its part
    is_sensed: bool = True  # If not, it is hearsay or a guess, and must not forbid a command.
    is_peer: bool = False  # a robot of the fleet, which keeps to the way that it has told
    pursues: bool = False  # It takes any ground that the robot gives: a retreat gains nothing.
    track_id: int = 0  # Tracks are numbered from 1, in the order in which they began to move.
    age: float = 0.0  # seconds since a sensor last showed it whole, and where it was expected
    lag: float = 0.0  # seconds by which its velocity trails the true one, while that changes
    beat: tuple[float, float, float] | None = None  # a circle (x, y, radius) in which it paces

    @property
    def speed(self) -> float:
        return math.hypot(self.vx, self.vy)


def places_of(obstacles: Iterable[DynamicObstacle]) -> Floats:
    """N x 2."""
    return np.array([(one.x, one.y) for one in obstacles]).reshape(-1, 2)
