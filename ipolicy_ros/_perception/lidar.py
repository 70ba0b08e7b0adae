"""Lidar scans: where their returns lie, and which places they show to be empty."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._world.geometry import Floats, Pose, compose, invert, transform
from .._world.robot import Robot, circumradius_of, depth_in_body
from .errors import InputError
from .observation import Observation

_FARTHEST = 1e3  # metres, for a driver that states an infinite range
_OWN_BODY = 0.005  # metres around the body, within which a return is the robot itself
_BEYOND = 0.08  # metres that beams must reach past a place to clear it


@dataclass(frozen=True, eq=False)
class Scan(Observation):
    """One sweep. For each beam, `free` is how far it showed nothing, and `hit` if it ended."""

    step: float  # Beam i points at the angle i * step from the heading of `pose`.
    free: Floats
    hit: NDArray[np.bool_]

    @classmethod
    def read(
        cls,
        ranges: Floats,
        angles: tuple[float, float],
        limits: tuple[float, float],
        mount: Pose,
        upside_down: bool,
        robot: Robot,
    ) -> "Scan":
        """A scan in the robot's frame, from LaserScan's (angle_min, increment) and range limits."""
        if not (np.isfinite([*angles, limits[0]]).all() and limits[1] > limits[0] and angles[1]):
            raise InputError(
                "a scan's angles or range limits are invalid. Check the lidar's driver."
            )
        first, step = (-angle if upside_down else angle for angle in angles)
        valid = (ranges >= limits[0]) & (ranges > 0)
        if not valid.any():
            raise InputError("a scan holds no valid range, so it shows nothing. Check the lidar.")
        farthest = min(limits[1], _FARTHEST)
        hit = valid & (ranges < farthest)
        free = np.where(valid, np.minimum(ranges, farthest), 0.0)
        scan = cls(compose(mount, (0.0, 0.0, first)), step, free, hit)
        ends = _ends(scan)
        near = np.flatnonzero(hit & (np.hypot(*ends.T) < circumradius_of(robot) + _OWN_BODY))
        own = near[depth_in_body(robot, ends[near]) > -_OWN_BODY]
        hit[own] = False
        free[own] = 0.0
        return scan

    @property
    def hits(self) -> Floats:
        return _ends(self)[self.hit]

    def clears(self, points: Floats) -> NDArray[np.bool_]:
        """For each point, whether the beams on both sides of it went well past it."""
        x, y = transform(invert(self.pose), points).T
        count = len(self.free)
        step = abs(self.step)
        before = (np.arctan2(y, x) * math.copysign(1, self.step) % math.tau // step).astype(int)
        all_round = (count + 0.5) * step >= math.tau
        free = np.append(self.free, [self.free[0] if all_round else 0.0, 0.0])
        reached = np.minimum(
            free[before.clip(max=count + 1)], free[(before + 1).clip(max=count + 1)]
        )
        return np.asarray(reached > np.hypot(x, y) + _BEYOND)


def _ends(scan: Scan) -> Floats:
    angles = scan.pose[2] + scan.step * np.arange(len(scan.free))
    return scan.pose[:2] + scan.free[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
