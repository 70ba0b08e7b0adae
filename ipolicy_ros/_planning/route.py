"""A way to the goal, as pieces of constant velocity."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._model.geometry import Floats, Pose, drive


@dataclass(frozen=True)
class Route:
    """For each piece: the pose (x, y, yaw) at its start, its velocity (v, w), and its seconds."""

    poses: Floats
    velocities: Floats
    seconds: Floats

    @classmethod
    def of(cls, rows: ArrayLike) -> "Route":
        """From rows (x, y, yaw, v, w, seconds), as the kernels give them."""
        poses, velocities, seconds = np.hsplit(np.array(rows, float).reshape(-1, 6), [3, 5])
        return cls(poses, velocities, seconds.ravel())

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
        ends = np.cumsum(self.seconds)
        times = np.linspace(0, ends[-1], max(1, math.ceil(ends[-1] / dt)) + 1)
        piece = np.searchsorted(ends, times).clip(max=len(self) - 1)
        x, y, yaw = self.poses[piece].T
        v, w = self.velocities[piece].T
        t = times - ends[piece] + self.seconds[piece]
        chord = v * t * np.sinc(w * t / math.tau)
        midway = yaw + w * t / 2
        heading = (yaw + w * t + math.pi) % math.tau - math.pi
        x, y = x + chord * np.cos(midway), y + chord * np.sin(midway)
        return np.column_stack([times, x, y, heading])
