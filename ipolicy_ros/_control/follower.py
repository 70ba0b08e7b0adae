"""Follows a value function: one command in each period, from which the robot can stop clear."""

import math
from collections import deque

from .._errors import ParameterError
from .._planning.drivable.value_function import DrivableValueFunction
from .._planning.value_function import ValueFunction
from .._world.geometry import STOP, Floats, Pose, Velocity
from .._world.limits import Limits
from .._world.robot import Robot, circumradius_of, inradius_of
from .guard import Guard
from .lookahead import Lookahead
from .nearest_sample import nearest_sample_command
from .rollout import Rollout
from .surroundings import Surroundings

LAWS = ("lookahead", "nearest_sample")
_ROUNDING = 1e-9


class Follower:
    """It remembers the commands in flight, so call `step`, `brake` or `stop` once in each period.

    `period` and `latency` are in seconds.
    """

    def __init__(self, robot: Robot, period: float, latency: float, law: str) -> None:
        self._period = period
        self._sent = deque([STOP])
        self.reconfigure(robot, latency, law)

    def reconfigure(self, robot: Robot, latency: float, law: str) -> None:
        """These hold from the next command on."""
        self._robot = robot
        self._latency = latency
        self._lookahead = Lookahead() if law == "lookahead" else None
        self._rollout = Rollout(Limits(robot), self._period)
        self._guard = Guard(self._rollout, robot.footprint_padding)
        self._surroundings: Surroundings | None = None
        self._sent = deque(self._sent, max(1, math.ceil(latency / self._period - _ROUNDING)))

    def observe(self, points: Floats, pose: Pose) -> None:
        """Keep clear of these points (N x 2, in the map's frame) too, until the next call."""
        limits = self._rollout.limits
        seconds = self._latency + self._rollout.horizon + limits.top_speed / limits.acceleration
        self._surroundings = Surroundings(self._robot, points, pose, limits.top_speed * seconds)

    def step(self, values: ValueFunction, pose: Pose, velocity: Velocity) -> Velocity:
        """The command that leads to the goal. Raises ParameterError for another robot's values."""
        self.check_shape(values.terrain.robot)
        ahead = self._look_ahead(values, pose, velocity)
        if self._lookahead is not None and isinstance(values, DrivableValueFunction):
            command = self._lookahead.command(self._guard, values.lookup)
        else:
            command = nearest_sample_command(values, ahead, self._rollout, self._guard)
        return self._send(command or self._guard.swerve() or STOP)

    def brake(self, values: ValueFunction, pose: Pose, velocity: Velocity) -> Velocity:
        """The command that stops the robot clear, wherever the values lead."""
        self._look_ahead(values, pose, velocity)
        return self._send(self._guard.swerve() or STOP)

    def stop(self) -> Velocity:
        """Zeros, for when it is not known where the robot is."""
        return self._send(STOP)

    def check_shape(self, planned: Robot) -> None:
        """The collision checks use the planned body, so ours must lie within it."""
        own = self._robot
        same = (own.robot_radius, own.footprint) == (planned.robot_radius, planned.footprint)
        if not same and circumradius_of(own) > inradius_of(planned):
            raise ParameterError(
                "The policy was made for a smaller or differently shaped robot. Give the planner "
                "and the controller the same robot_radius or footprint."
            )

    def _look_ahead(self, values: ValueFunction, pose: Pose, velocity: Velocity) -> Pose:
        """Start the rollout and the guard from where the robot will be when a command acts."""
        terrain = values.terrain
        ahead = self._rollout.begin(terrain.cost, pose, velocity, self._in_flight(), self._sent[-1])
        sensed = None if self._surroundings is None else self._surroundings.body
        self._guard.begin(terrain.body, sensed)
        return ahead

    def _send(self, command: Velocity) -> Velocity:
        self._sent.append(command)
        return command

    def _in_flight(self) -> list[tuple[float, float, float]]:
        """Rows (v, w, seconds) that the wheels have yet to carry out, oldest first."""
        rows = []
        left = self._latency
        for age in range(1, (self._sent.maxlen or 0) + 1):
            if left > _ROUNDING:
                command = self._sent[-age] if age <= len(self._sent) else STOP
                rows.append((*command, min(left, self._period)))
            left -= self._period
        return rows[::-1]
