"""The entry point: a command for each pose."""

import math
from collections import deque
from collections.abc import Sequence

from numpy.typing import ArrayLike

from .._errors import ParameterError
from .._planning.drivable.policy import DrivablePolicy
from .._planning.policy import Policy
from .._world.checks import LARGEST, as_pose, as_rows, at_least, shown
from .._world.geometry import STOP, Pose, Velocity
from .._world.robot import Limits, Robot, core_of, reach_of
from .lookahead import Lookahead
from .nearest_sample import nearest_sample_command
from .rollout import Rollout
from .surroundings import Surroundings

LAWS = ("lookahead", "nearest_sample")
_LONGEST_LATENCY = 5.0  # seconds


class Controller:
    """Turns a policy and a pose into a command from which the robot can still stop clear.

    It remembers the commands that are in flight, so call `command` once in every period.

    Args:
        robot: The limits to obey. They may be lower than those that the policy was made for.
        frequency: Commands per second.
        latency: Seconds from a pose's measurement until the command acts on the wheels.
        law: "lookahead", or "nearest_sample" for the policy's own bang-bang control. A policy
            of the paper's scheme is always followed by "nearest_sample".
    """

    def __init__(
        self, robot: Robot, frequency: float = 20.0, latency: float = 0.1, *, law: str = "lookahead"
    ) -> None:
        if law not in LAWS:
            raise ParameterError(f"law is {shown(law)}. Use one of {', '.join(LAWS)}.")
        self._tick = 1 / at_least("frequency", frequency, 1)
        self._latency = at_least("latency", latency, 0)
        if self._latency > _LONGEST_LATENCY or self._tick < 1e-3:
            raise ParameterError(
                f"A latency of {latency} s at {frequency} Hz is past the limits of "
                f"{_LONGEST_LATENCY:g} s and 1000 Hz. Check their units."
            )
        self._lookahead = Lookahead() if law == "lookahead" else None
        self._sent = deque([STOP], maxlen=max(1, math.ceil(self._latency / self._tick - 1e-9)))
        self._surroundings: Surroundings | None = None
        self._set_robot(robot)

    def observe(self, points: ArrayLike, pose: Sequence[float]) -> None:
        """Keep clear of these obstacles too, until the next call, whatever the policy says.

        Call it before every command: what lies beyond the range of the last call counts as blocked.

        Args:
            points: Rows (x, y) in the map's frame, such as the returns of the latest scan.
            pose: Where the robot is. Points beyond its planning range are left out.
        """
        speed = max(self._limits.fastest, -self._limits.slowest)
        seconds = self._latency + self._rollout.horizon + speed / self._limits.acceleration
        self._surroundings = Surroundings(
            self._robot, as_rows("points", points, 2), as_pose("pose", pose), speed * seconds
        )

    def command(self, policy: Policy, pose: Sequence[float], velocity: Sequence[float]) -> Velocity:
        """The speed (m/s) and turn rate (rad/s) to send now.

        It is (0, 0) at the goal, where no way is known, and if `pose` or `velocity` is not finite.
        Only if braking straight would hit something does it go on steering while it brakes.
        """
        if len(pose) != 3 or len(velocity) != 2:
            raise ParameterError("command needs a pose (x, y, yaw) and a velocity (v, w).")
        self._check_shape(policy._terrain.robot)
        if not all(abs(value) < LARGEST for value in (*pose, *velocity)):
            return self._send(STOP)
        ahead = self._look_ahead(policy, pose, velocity)
        if self._lookahead is not None and isinstance(policy, DrivablePolicy):
            command = self._lookahead.command(self._rollout, policy._lookup)
        else:
            command = nearest_sample_command(policy, ahead, self._rollout, self._limits)
        return self._send(command or self._rollout.swerve() or STOP)

    def _brake(self, policy: Policy, pose: Pose, velocity: Velocity) -> Velocity:
        """Stop, wherever the policy leads."""
        self._look_ahead(policy, pose, velocity)
        return self._send(self._rollout.swerve() or STOP)

    def _look_ahead(self, policy: Policy, pose: Sequence[float], velocity: Sequence[float]) -> Pose:
        terrain = policy._terrain
        sensed = None if self._surroundings is None else self._surroundings.body
        return self._rollout.begin(
            terrain.body, terrain.pace, sensed, pose, velocity, self._in_flight(), self._sent[-1]
        )

    def _send(self, command: Velocity) -> Velocity:
        self._sent.append(command)
        return command

    def _set_robot(self, robot: Robot) -> None:
        self._robot = robot
        self._limits = Limits.of(robot)
        self._rollout = Rollout(self._limits, self._tick, robot.footprint_padding)

    def _check_shape(self, planned: Robot) -> None:
        """The collision checks use the policy's body, so ours must lie within it."""
        own = self._robot
        same = (own.robot_radius, own.footprint) == (planned.robot_radius, planned.footprint)
        if not same and reach_of(own) > core_of(planned):
            raise ParameterError(
                "The policy was made for a smaller or differently shaped robot. Give the planner "
                "and the controller the same robot_radius or footprint."
            )

    def _in_flight(self) -> list[tuple[float, float, float]]:
        """Rows (v, w, seconds) that the wheels have yet to carry out, oldest first."""
        rows = []
        left = self._latency
        for age in range(1, (self._sent.maxlen or 0) + 1):
            if left > 1e-9:
                command = self._sent[-age] if age <= len(self._sent) else STOP
                rows.append((*command, min(left, self._tick)))
            left -= self._tick
        return rows[::-1]
