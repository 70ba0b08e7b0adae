"""The paper's feedback law as a robot's value function."""

import math
from functools import cached_property

import numpy as np

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Floats, Pose, drive
from ..._model.goal import Goal
from ..._model.motion_model import motion_model_of
from ..drivable.scheme import direct_values
from ..route import Route
from ..value_function import SchemeValues
from .algorithm import Estimate

_STEP = 0.1  # of the system's unit of time, between looks at the nearest sample
_LONGEST = 80.0  # units of time: four crossings of the map
_HOLD = 1.0  # seconds for which a control is offered to a controller
_HEADINGS = 8  # among which the best is chosen. The samples resolve no more.
_ONE_HOP = 1.5  # Values that are a little stale still count in hops that cost a little more.


class PaperValueFunction(SchemeValues):
    """Its times are the paper's estimates, not promises, and its closed loop may stall.

    The paper gives no control inside the inflated goal, where every value is 0. From there the
    robot takes one checked manoeuvre to the goal, as soon as there is one. With `spares_last_hop`
    it does so a hop earlier: the last hop often counts on a sideways slip that no wheels can make.
    `unit` is the system's unit of time, in seconds.
    """

    scheme = "paper"
    falls_along_route = False  # It falls by steps, and rises under refinement.

    def __init__(
        self,
        cspace: ConfigurationSpace,
        goals: tuple[Goal, ...],
        estimate: Estimate,
        unit: float,
        spares_last_hop: bool = True,
    ) -> None:
        super().__init__(cspace, goals)
        self.estimate = estimate
        self.feedback = estimate.feedback()
        self._unit = unit
        self._spares_last_hop = spares_last_hop

    def samples(self) -> Floats:
        return np.column_stack([self.estimate.states, self.estimate.values * self._unit])

    @property
    def sample_count(self) -> int:
        return len(self.estimate.values)

    def export(self) -> bytes:
        table = np.column_stack([self.estimate.states, self.estimate.values])
        return np.vstack([(*self.estimate.resolutions, 0), table]).astype("<f8").tobytes()

    def times(self, poses: Floats) -> Floats:
        seconds = self.feedback.time_to_go(poses) * self._unit
        seconds[self.cspace.layout.read(self.cspace.cells.blocked, poses[:, :2], True)] = np.inf
        return seconds

    def best_headings(self, points: Floats) -> tuple[Floats, Floats]:
        headings = np.arange(_HEADINGS) * math.tau / _HEADINGS
        times = np.array([self.times(np.insert(points, 2, yaw, axis=1)) for yaw in headings])
        return times.min(axis=0), headings[times.argmin(axis=0)]

    def route(self, pose: Pose, seconds: float = math.inf) -> Route | None:
        rows: list[tuple[float, ...]] = []
        step = _STEP * self._unit
        model = motion_model_of(self.cspace.robot)
        for _ in range(round(_LONGEST / _STEP)):
            if self.is_near_goal(pose) and (last := self.direct.route(pose)) is not None:
                return Route.of(rows).then(last)
            if (control := self.feedback.control(pose)) is None:
                break
            velocity = model.admitted((control[0] / self._unit, control[1] / self._unit))
            if seconds < math.inf:
                return Route.of([(*pose, *velocity, max(seconds, _HOLD))])
            if not self.cspace.body.can_drive(pose, velocity, step, 0):
                break
            rows.append((*pose, *velocity, step))
            pose = drive(pose, velocity, step)
        return None

    def is_near_goal(self, pose: Pose) -> bool:
        problem = self.estimate.problem
        d, epsilon, _ = self.estimate.resolutions
        if problem.goal_gaps(np.array([pose]))[0] <= problem.system.max_speed * epsilon + d:
            return True
        return self._spares_last_hop and self.feedback.time_to_go(pose)[0] < _ONE_HOP * (
            epsilon - d
        )

    @cached_property
    def direct(self) -> SchemeValues:
        """It knows a way where one manoeuvre reaches the goal."""
        return direct_values(self.cspace, self.goals)
