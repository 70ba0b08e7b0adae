"""What one reading of any sensor shows: where obstacles are, and where there are none."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .._world.geometry import Floats, Pose, compose

Kind = TypeVar("Kind", bound="Observation")


@dataclass(frozen=True, eq=False)
class Observation(ABC):
    """Points are rows (x, y) in metres, in the frame in which `pose` is given."""

    pose: Pose  # of the sensor

    @property
    @abstractmethod
    def hits(self) -> Floats:
        """The points at which the sensor met an obstacle."""

    @abstractmethod
    def clears(self, points: Floats) -> NDArray[np.bool_]:
        """For each point, whether the sensor showed that nothing is there."""

    def seen_from(self: Kind, frame: Pose) -> Kind:
        """The same observation in the parent of `frame`."""
        return replace(self, pose=compose(frame, self.pose))
