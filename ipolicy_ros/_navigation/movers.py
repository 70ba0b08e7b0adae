"""Things that move, and the room to leave them. The robot does not predict them: it keeps away."""

import math
from collections import deque

import numpy as np

from .._world.geometry import Floats, transform
from .._world.robot import Robot, reach_of
from .scans import Scan
from .tracking import Fix

_LOOK_BACK = (
    0.5  # seconds. A return where the lidar then saw nothing belongs to a thing that moves.
)
_LEAST_RETURNS = 3  # Fewer are noise at the edge of something that stands.
_BERTH = 0.5  # metres that a walker covers while the robot stops
_RING = np.array([(math.cos(a), math.sin(a)) for a in np.arange(24) * math.tau / 24])


class Movers:
    def __init__(self) -> None:
        self._past: deque[list[Scan]] = deque()

    def expected(self, scans: list[Scan], period: float, fix: Fix, robot: Robot) -> Floats:
        """Points in the map's frame to keep clear of. Call it once in every period."""
        self._past.append(scans)
        while len(self._past) > _LOOK_BACK / period + 1:
            self._past.popleft()
        points = np.vstack([scan.points for scan in scans])
        moving = points[np.any([scan.clears(points) for scan in self._past[0]], axis=0)]
        if len(moving) < _LEAST_RETURNS:
            return np.zeros((0, 2))
        moving = transform(fix.correction, moving)
        # The berth never reaches the robot itself, which would leave it no safe command.
        gap = np.hypot(*(moving - fix.pose[:2]).T) - reach_of(robot) - robot.footprint_padding
        return (moving[:, None] + gap.clip(0, _BERTH)[:, None, None] * _RING).reshape(-1, 2)
