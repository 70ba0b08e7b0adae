"""The policy's route from one pose, for people and tools to look at."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from .._errors import NoWayError
from .._planning.policy import Policy
from .._world.geometry import Floats, Pose

_SPACING = 0.1  # metres between poses at top speed
_MOST_POSES = 400  # Each costs a message object.


class Route(NamedTuple):
    poses: Floats = np.zeros((0, 3))
    seconds: float = math.inf
    metres: float = math.inf


def route_from(policy: Policy | None, start: Pose | None) -> Route:
    """It is empty if either is missing, or if no way is known."""
    if policy is not None and start is not None:
        seconds = float(policy.time_to_go(start)[0])
        with contextlib.suppress(NoWayError):
            step = max(_SPACING / policy._terrain.robot.max_vel_x, min(seconds, 1e6) / _MOST_POSES)
            poses = policy.trajectory(start, max(step, 1e-3))[:, 1:]
            metres = float(np.hypot(*np.diff(poses[:, :2], axis=0).T).sum())
            some = np.linspace(0, len(poses) - 1, min(len(poses), _MOST_POSES)).round().astype(int)
            return Route(poses[some], seconds, metres)
    return Route()
