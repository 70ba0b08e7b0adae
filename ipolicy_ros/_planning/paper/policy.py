"""The paper's feedback law as a robot's policy."""

import math
from functools import cached_property

import numpy as np

from ..._world.geometry import Floats, Pose, drive
from ..._world.goal import Goal
from ..._world.robot import Limits
from ..._world.terrain import Terrain
from ..drivable.scheme import direct_policy
from ..policy import Policy
from .feedback import Feedback

_STEP = 0.1  # of the system's unit of time, between looks at the nearest sample
_LONGEST = 80.0  # units of time: four crossings of the map
_HOLD = 1.0  # seconds for which a control is offered to a controller


class PaperPolicy(Policy):
    """Its times are the paper's estimates, not promises, and its closed loop may stall.

    The paper gives no control inside the inflated goal, where every value is 0. From there the
    robot takes one checked manoeuvre to the goal, as soon as there is one. With `spares_last_hop`
    it does so a hop earlier: the last hop often counts on a sideways slip that no wheels can make.
    `unit` is the system's unit of time, in seconds.
    """

    def __init__(
        self,
        terrain: Terrain,
        goals: tuple[Goal, ...],
        feedback: Feedback,
        unit: float,
        spares_last_hop: bool = True,
    ) -> None:
        super().__init__(terrain, goals)
        self._feedback = feedback
        self._unit = unit
        self._spares_last_hop = spares_last_hop

    @property
    def samples(self) -> Floats:
        return np.column_stack([self._feedback._states, self._feedback._values * self._unit])

    def __len__(self) -> int:
        return len(self._feedback._values)

    def _export(self) -> bytes:
        table = np.column_stack([self._feedback._states, self._feedback._values])
        return np.vstack([(*self._feedback._sizes, 0), table]).astype("<f4").tobytes()

    def _times(self, poses: Floats) -> Floats:
        seconds = self._feedback.time_to_go(poses) * self._unit
        seconds[self._terrain.layout.read(self._terrain.cells.blocked, poses[:, :2], True)] = np.inf
        return seconds

    def _flow(self, points: Floats) -> tuple[Floats, Floats]:
        headings = np.arange(8) * math.tau / 8
        times = np.array([self._times(np.insert(points, 2, yaw, axis=1)) for yaw in headings])
        return times.min(axis=0), headings[times.argmin(axis=0)]

    def _route(self, pose: Pose, whole: bool = True) -> Floats | None:
        rows: list[tuple[float, ...]] = []
        seconds = _STEP * self._unit
        limits = Limits.of(self._terrain.robot)
        for _ in range(round(_LONGEST / _STEP)):
            if self._is_near_goal(pose) and (last := self._direct._route(pose)) is not None:
                return np.vstack([np.reshape(rows, (-1, 6)), last])
            if (control := self._feedback.control(pose)) is None:
                break
            velocity = limits.admit((control[0] / self._unit, control[1] / self._unit))
            if not whole:
                return np.array([(*pose, *velocity, _HOLD)])
            if not self._terrain.body.can_drive(pose, velocity, seconds, 0):
                break
            rows.append((*pose, *velocity, seconds))
            pose = drive(pose, velocity, seconds)
        return None

    def _is_near_goal(self, pose: Pose) -> bool:
        problem = self._feedback._problem
        d, epsilon, _ = self._feedback._sizes
        if problem.goal_gaps(np.array([pose]))[0] <= problem.system.max_speed * epsilon + d:
            return True
        # Values that are a little stale still count in hops that cost a little more.
        return self._spares_last_hop and self._feedback.time_to_go(pose)[0] < 1.5 * (epsilon - d)

    @cached_property
    def _direct(self) -> Policy:
        return direct_policy(self._terrain, self._goals)
