"""What every scheme hands out, and all that control, navigation and the pictures may ask of it."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from .._maps.configuration_space import ConfigurationSpace
from .._model.geometry import Floats, Pose
from .._model.goal import Goal
from .cost_to_go import CostToGo
from .route import Route
from .travel_time import travel_time


class ValueFunction(ABC):
    """The time to `goals`, and the way there, from every pose of `cspace`. Immutable."""

    needs_search: ClassVar[bool] = False  # If so, its routes do not begin at the robot's pose.

    def __init__(self, cspace: ConfigurationSpace, goals: tuple[Goal, ...]) -> None:
        self.cspace = cspace
        self.goals = goals

    @property
    @abstractmethod
    def sample_count(self) -> int: ...

    @abstractmethod
    def samples(self) -> Floats:
        """Rows (x, y, yaw, seconds to go). A yaw of NaN stands for any heading."""

    @abstractmethod
    def times(self, poses: Floats) -> Floats:
        """Seconds to the goal for each row (x, y, yaw); infinity where no way is known."""

    @abstractmethod
    def best_headings(self, points: Floats) -> tuple[Floats, Floats]:
        """For each row (x, y): the time to go at the best heading, and that heading."""

    @abstractmethod
    def route(self, pose: Pose, seconds: float = math.inf) -> Route | None:
        """The way to the goal, which may end early after `seconds`. None if no way is known."""

    def costs(self, poses: Floats) -> Floats:
        """What the ways of `times` cost. That is what refinement lowers."""
        return self.times(poses)

    def cost_to_go(self, onward: "ValueFunction | None" = None) -> CostToGo | None:
        """For a search of plans; None if look-ups are too slow for one.

        If `goals` are a waypoint, `onward` leads on from there.
        """
        return None

    def time_at(self, pose: Pose) -> float:
        return float(self.times(np.array([pose], float))[0])

    def travel_time(self, pose: Pose, speed: float = 0.0) -> float:
        """Seconds that the drive really takes, from that speed in m/s. Infinity for no way."""
        route = self.route(pose)
        return math.inf if route is None else travel_time(route, self.cspace, speed)

    def has_way(self, pose: Pose) -> bool:
        return self.time_at(pose) < math.inf

    def trajectory(self, pose: Pose, dt: float) -> Floats | None:
        """Rows (t, x, y, yaw) to the goal, at most `dt` seconds apart. None if no way is known."""
        route = self.route(pose)
        if route is None:
            return None
        return route.sampled(dt) if len(route) else np.array([[0.0, *pose]] * 2)


class SchemeValues(ValueFunction):
    """One that a scheme has made."""

    scheme: ClassVar[str]
    falls_along_route: ClassVar[bool]  # whether its time falls steadily while the robot follows it

    @abstractmethod
    def export(self) -> bytes:
        """What `import_value_function` needs, besides the scheme, `cspace` and the goals."""

    def export_around(self, points: Floats, most: int) -> bytes:
        """`export`; if the scheme can, only of the `most` samples nearest to the points (x, y)."""
        return self.export()
