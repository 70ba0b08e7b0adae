"""Things that move, and the room to leave them. The robot does not predict them: it keeps away."""

import math
from collections import deque

import numpy as np

from .._world.geometry import Floats, transform
from .._world.robot import Robot, circumradius_of
from .observation import Observation
from .odometry import RobotState

_LOOK_BACK = 0.5  # seconds. A hit where the sensor then saw nothing is on a thing that moves.
_LEAST_HITS = 3  # Fewer are noise at the edge of something that stands.
_ONE_THING = 0.3  # metres within which they must lie
_MISPLACED = 0.05  # metres beside a hit that must have been free too: a scan in a turn is smeared
_BERTH = 0.5  # metres that a walker covers while the robot stops
_RING_POINTS = 24  # 13 cm apart at the full berth, which no robot slips between
_RING = np.array(
    [(math.cos(a), math.sin(a)) for a in np.arange(_RING_POINTS) * math.tau / _RING_POINTS]
)


class MovingObstacles:
    """Call `berths` once in every `period`, which is in seconds."""

    def __init__(self, period: float) -> None:
        self._past: deque[list[Observation]] = deque(maxlen=int(_LOOK_BACK / period + 1))

    def berths(self, observations: list[Observation], state: RobotState, robot: Robot) -> Floats:
        """Points in the map's frame to keep clear of."""
        self._past.append(observations)
        earlier = {one.source: one for one in self._past[0]}
        moving = np.vstack([_arrivals(one, earlier.get(one.source, one)) for one in observations])
        apart = np.linalg.norm(moving[:, None] - moving, axis=-1)
        moving = moving[(apart < _ONE_THING).sum(axis=1) >= _LEAST_HITS]
        if not len(moving):
            return np.zeros((0, 2))
        moving = transform(state.correction, moving)
        # The berth never reaches the robot itself, which would leave it no safe command.
        distances = np.hypot(*(moving - state.present_pose[:2]).T)
        gaps = distances - circumradius_of(robot) - robot.footprint_padding
        return (moving[:, None] + gaps.clip(0, _BERTH)[:, None, None] * _RING).reshape(-1, 2)


def _arrivals(observation: Observation, earlier: Observation) -> Floats:
    """The hits where there was clearly nothing before."""
    is_new = earlier.clears(observation.hits, observation.heights)
    hits = observation.hits[is_new]
    heights = observation.heights[is_new]
    beams = hits - earlier.pose[:2]
    aside = beams[:, ::-1] * (-1, 1) * _MISPLACED / np.hypot(*beams.T)[:, None]
    return hits[earlier.clears(hits + aside, heights) & earlier.clears(hits - aside, heights)]
