"""The public front of `Follower`: it checks what users pass in."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from .._errors import ParameterError
from .._model.checks import LARGEST, as_pose, as_rows, at_least, is_possible_velocity, shown
from .._model.geometry import Pose, Velocity
from .._model.goal import count_passed
from .._model.robot import Robot, refuse_car
from .._perception.localisation.odometry import RobotState
from .._planning.policy import Policy, legs_of
from .._planning.value_function import SchemeValues
from .._util.fair_lock import FairLock
from .follower import LAWS, Follower

# Beyond these, a value was surely given in another unit.
_LONGEST_LATENCY = 5.0  # seconds
_HIGHEST_FREQUENCY = 1000.0  # Hz


class Controller:
    """Turns a policy and a pose into a command after which zeros would stop the robot clear.

    It remembers the commands that are in flight, so call `command` once in every period.
    Calls from several threads take turns.

    Args:
        robot: The limits to obey. They may be lower than those that the policy was made for.
        frequency: Commands per second.
        latency: Seconds from a pose's measurement until the command acts on the wheels. If
            the velocities show a longer one, that is used.
        law: "lookahead", or "nearest_sample" for the policy's own bang-bang control. A policy
            of the paper's scheme is always followed by "nearest_sample".
    """

    def __init__(
        self, robot: Robot, frequency: float = 20.0, latency: float = 0.1, *, law: str = "lookahead"
    ) -> None:
        if law not in LAWS:
            raise ParameterError(f"law is {shown(law)}. Use one of {', '.join(LAWS)}.")
        refuse_car(robot, "law", law, "lookahead")
        self._period, latency = checked_timing(frequency, latency)
        self._now = 0.0
        self._waypoints: list[tuple[float, float]] = []  # of the latest policy
        self._passed = 0
        self._follower = Follower(robot, self._period, latency, law)
        self._lock = FairLock()

    @property
    def waypoints_passed(self) -> int:
        """How many of a policy's `via` lie behind. Other waypoints start the count again."""
        return self._passed

    def observe(self, points: ArrayLike, pose: Sequence[float]) -> None:
        """Keep clear of these obstacles too, until the next call, whatever the policy says.

        Call it before every command: what lies beyond the range of the last call counts as blocked.

        Args:
            points: Rows (x, y) in the map's frame, such as the returns of the latest scan.
            pose: Where the robot is. Points beyond its planning range are left out.
        """
        with self._lock:
            self._follower.observe(as_rows("points", points, 2), as_pose("pose", pose))

    def command(self, policy: Policy, pose: Sequence[float], velocity: Sequence[float]) -> Velocity:
        """The speed (m/s) and turn rate (rad/s) to send now.

        It is (0, 0) at the goal, where no way is known, and if `pose` or `velocity` is absurd.
        Only if braking straight would hit something does it go on steering while it brakes.
        """
        state = read_state(pose, velocity)
        legs = legs_of(policy)
        with self._lock:
            self._now += self._period
            if state is not None:
                values, *later = self._legs_left(legs, state.pose)
                return self._follower.step(values, state, self._now, *later[:1])
            self._follower.check_shape(legs[0].cspace.robot)
            return self._follower.stop(self._now)

    def _legs_left(self, legs: tuple[SchemeValues, ...], pose: Pose) -> tuple[SchemeValues, ...]:
        waypoints = [leg.goals[0] for leg in legs[:-1]]
        places = [waypoint.pose[:2] for waypoint in waypoints]
        if places != self._waypoints:
            self._waypoints = places
            self._passed = 0
        self._passed += count_passed(waypoints[self._passed :], pose)
        return legs[self._passed :]


def checked_timing(frequency: float, latency: float) -> tuple[float, float]:
    """The period and the latency, in seconds."""
    frequency = at_least("frequency", frequency, 1)
    latency = at_least("latency", latency, 0)
    if latency > _LONGEST_LATENCY or frequency > _HIGHEST_FREQUENCY:
        raise ParameterError(
            f"A latency of {latency} s at {frequency} Hz is past the limits of "
            f"{_LONGEST_LATENCY:g} s and {_HIGHEST_FREQUENCY:g} Hz. Check their units."
        )
    return 1 / frequency, latency


def read_state(pose: Sequence[float], velocity: Sequence[float]) -> RobotState | None:
    """None if it is absurd."""
    if len(pose) != 3 or len(velocity) != 2:
        raise ParameterError("command needs a pose (x, y, yaw) and a velocity (v, w).")
    x, y, yaw = pose
    v, w = velocity
    if all(abs(value) < LARGEST for value in (x, y, yaw)) and is_possible_velocity((v, w)):
        return RobotState((x, y, yaw), (v, w))
    return None
