"""Where one frame lies in another, in three dimensions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._model.geometry import Floats, Pose


@dataclass(frozen=True, eq=False)
class Extrinsics:
    """A point p of the frame is `rotation @ p + position` in its parent. Lengths are in metres."""

    position: Floats = field(default_factory=lambda: np.zeros(3))
    rotation: Floats = field(default_factory=lambda: np.eye(3))

    @classmethod
    def of(cls, position: Sequence[float], quaternion: Sequence[float]) -> "Extrinsics":
        """`quaternion` is (x, y, z, w), of length 1."""
        x, y, z, w = quaternion
        rotation = [
            [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
        ]
        return cls(np.array(position, float), np.array(rotation, float))

    @property
    def pose(self) -> Pose:
        """As seen from above."""
        x, y, _ = self.position.tolist()
        return x, y, math.atan2(self.rotation[1, 0], self.rotation[0, 0])

    @property
    def tilt(self) -> float:
        """Radians between the frame's xy plane and its parent's."""
        return math.acos(min(1.0, abs(self.rotation[2, 2])))

    @property
    def is_upside_down(self) -> bool:
        return bool(self.rotation[2, 2] < 0)
