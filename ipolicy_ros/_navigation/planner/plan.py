"""The policy's route from one pose, for people and tools to look at."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._model.geometry import Floats, Pose
from ..._planning.route import Route
from ..._planning.value_function import ValueFunction

_SPACING = 0.1  # metres between poses at top speed
_MOST_POSES = 400  # Each costs a message object.
# These bound the time step, whatever a damaged policy may claim.
_SHORTEST_STEP = 1e-3  # seconds
_LONGEST_ROUTE = 1e6  # seconds


class Plan(NamedTuple):
    poses: Floats = np.zeros((0, 3))
    seconds: float = math.inf
    metres: float = math.inf

    def up_to(self, end: Pose) -> "Plan":
        """Its poses as far as the one that is nearest to `end`."""
        if not len(self.poses):
            return self
        last = int(np.hypot(*(self.poses[:, :2] - end[:2]).T).argmin())
        return Plan(self.poses[: last + 1])


def plan_from(
    values: ValueFunction | None, start: Pose | None, later: Sequence[Route] = ()
) -> Plan:
    """It is empty if either is missing, or if no way is known. The `later` legs follow."""
    if values is None or start is None:
        return Plan()
    seconds = values.time_at(start) + sum(float(leg.seconds.sum()) for leg in later)
    step = max(
        _SPACING / values.cspace.robot.max_vel_x,
        min(seconds, _LONGEST_ROUTE) / _MOST_POSES,
        _SHORTEST_STEP,
    )
    rows = values.trajectory(start, step)
    if rows is None:
        return Plan()
    poses = np.vstack([rows, *(leg.sampled(step) for leg in later)])[:, 1:]
    metres = float(np.hypot(*np.diff(poses[:, :2], axis=0).T).sum())
    some = np.linspace(0, len(poses) - 1, min(len(poses), _MOST_POSES)).round().astype(int)
    return Plan(poses[some], seconds, metres)
