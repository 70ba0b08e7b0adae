"""The observation of a lidar that is level."""

import math
from dataclasses import dataclass

import numpy as np

from ..._maps.walls import Walls
from ..._model.geometry import Floats
from ..errors import InputError
from .observation import Flags, Indices, Observation
from .tolerances import NEAR_MARGIN

FEW_RETURNS = 0.02  # of the beams. A covered lidar may still give so many by chance.
# A lidar is covered if it shows nothing although this share of its beams should meet a mapped wall
# within this share of its range. That leaves room for a wrong pose, and for dark walls far off.
_WALLED_BEAMS = 0.1
_SURE_RANGE = 0.75


@dataclass(frozen=True, eq=False, kw_only=True)
class Scan(Observation):
    is_hit: Flags  # for each beam
    rays: Floats  # for each beam, its unit vector in the sensor's frame
    beams: Indices  # for each beam, which of the driver's it is. Deskewing shifts them.
    frame: str  # It tells apart lidars that share a topic.
    range_max: float
    duration: float  # of the sweep, in seconds

    @property
    def is_empty(self) -> bool:
        return len(self.own_hits) < FEW_RETURNS * len(self.free)

    @property
    def angles(self) -> Floats:
        return self.step * np.arange(len(self.free), dtype=float)

    def is_covered(self, walls: Walls) -> bool:
        """Whether the lidar shows nothing where the map has walls. Both are in the map's frame."""
        if not self.is_empty:
            return False
        return bool(self.should_answer(walls, self.free > 0).mean() > _WALLED_BEAMS)

    def should_answer(self, walls: Walls, beams: Flags) -> Flags:
        """Which of those beams are sure to meet one of the walls. Both are in the map's frame."""
        expected = np.full(len(beams), math.inf)
        expected[beams] = walls.ranges(self.pose, self.angles[beams], _SURE_RANGE * self.range_max)
        return np.asarray((expected > self.near + NEAR_MARGIN) & (expected < math.inf))


def covered(topic: str) -> InputError:
    return InputError(
        f"the lidar on {topic} shows nothing where there must be something. Uncover it, and check "
        "its driver and the localisation."
    )
