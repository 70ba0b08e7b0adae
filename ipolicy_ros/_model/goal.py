"""Where the robot is to go."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import ParameterError
from .checks import as_rows, at_least, number, shown
from .geometry import Floats, Pose, wrap

MOST_GOALS = 1000
PASSING_RADIUS = 0.25  # metres from a waypoint, within which it counts as passed


@dataclass(frozen=True, init=False)
class Goal:
    """A pose, and how near counts as there.

    Args:
        pose: (x, y, yaw) in metres and radians. With (x, y), or a yaw of None, any heading will do.
        xy_tolerance: In metres.
        yaw_tolerance: In radians. From pi up, any heading will do.
    """

    pose: Pose
    xy_tolerance: float
    yaw_tolerance: float

    def __init__(
        self, pose: Sequence[float | None], xy_tolerance: float = 0.1, yaw_tolerance: float = 0.1
    ) -> None:
        try:
            x, y, yaw = (*pose, None) if len(pose) == 2 else pose
        except (TypeError, ValueError):
            raise ParameterError(f"The goal is {shown(pose)}. Give x, y and maybe yaw.") from None
        heading = 0.0 if yaw is None else wrap(number("The goal's yaw", yaw))
        turn = math.pi if yaw is None else at_least("yaw_tolerance", yaw_tolerance, 1e-4)
        vars(self).update(
            pose=(number("The goal's x", x), number("The goal's y", y), heading),
            xy_tolerance=at_least("xy_tolerance", xy_tolerance, 1e-4),
            yaw_tolerance=min(turn, math.pi),
        )

    def contains(self, pose: Sequence[float]) -> bool:
        """Whether (x, y, yaw) is within the tolerances."""
        near = math.dist(pose[:2], self.pose[:2]) <= self.xy_tolerance
        return near and abs(wrap(pose[2] - self.pose[2])) <= self.yaw_tolerance


def as_goals(goal: Any) -> tuple[Goal, ...]:
    """Read one goal or several."""
    goals = tuple(goal) if isinstance(goal, list | tuple) else (goal,)
    if not 0 < len(goals) <= MOST_GOALS or not all(isinstance(one, Goal) for one in goals):
        raise ParameterError(
            f"The goal is {shown(goal)}. Give a Goal, or a list of 1 to {MOST_GOALS} of them."
        )
    return goals


def goal_rows(goals: Sequence[Goal]) -> Floats:
    """Rows (x, y, yaw, xy_tolerance, yaw_tolerance)."""
    return np.array(
        [(*goal.pose, goal.xy_tolerance, goal.yaw_tolerance) for goal in goals]
    ).reshape(-1, 5)


def as_waypoints(via: Any) -> tuple[Goal, ...]:
    """Read rows (x, y) that are to be passed."""
    points = as_rows("via", via, 2)
    if len(points) > MOST_GOALS:
        raise ParameterError(f"There are {len(points)} waypoints. Give {MOST_GOALS} at most.")
    return tuple(Goal(point, PASSING_RADIUS) for point in points.tolist())


def count_passed(waypoints: Sequence[Goal], pose: Sequence[float]) -> int:
    """How many of the first waypoints a robot passes at this pose, whatever its heading."""
    for count, waypoint in enumerate(waypoints):
        if math.dist(pose[:2], waypoint.pose[:2]) > waypoint.xy_tolerance:
            return count
    return len(waypoints)
