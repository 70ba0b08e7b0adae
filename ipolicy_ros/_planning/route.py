"""A way to the goal, as pieces of constant velocity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._model.geometry import Floats, Pose, drive
from .._model.poses import sample_pieces


@dataclass(frozen=True)
class Route:
    """For each piece: the pose (x, y, yaw) at its start, its velocity (v, w), and its seconds."""

    poses: Floats
    velocities: Floats
    seconds: Floats

    @classmethod
    def of(cls, rows: ArrayLike) -> "Route":
        """From rows (x, y, yaw, v, w, seconds), as the kernels give them."""
        table = np.array(rows, float).reshape(-1, 6)
        return cls(table[:, :3], table[:, 3:5], table[:, 5])

    def __len__(self) -> int:
        return len(self.seconds)

    @property
    def end(self) -> Pose:
        """The route must not be empty."""
        x, y, yaw = self.poses[-1].tolist()
        v, w = self.velocities[-1].tolist()
        return drive((x, y, yaw), (v, w), float(self.seconds[-1]))

    def then(self, rest: "Route") -> "Route":
        return Route(
            np.vstack([self.poses, rest.poses]),
            np.vstack([self.velocities, rest.velocities]),
            np.concatenate([self.seconds, rest.seconds]),
        )

    def sampled(self, dt: float) -> Floats:
        """Rows (t, x, y, yaw), at most `dt` seconds apart. The route must not be empty."""
        return sample_pieces(self.poses, self.velocities, self.seconds, dt)
