"""Where the robot is, from its odometry, and whether that can be trusted."""

import math
from collections import deque
from dataclasses import dataclass

from .._world.checks import LARGEST
from .._world.geometry import Pose, Velocity, compose, drive
from .errors import InputError

_ODOMETRY_TIMEOUT = 0.3  # seconds
_CLOCK_TOLERANCE = 1.0  # seconds by which a stamp may differ from our clock
_YEAR = 3e7  # seconds. A simulated clock starts at zero, and a real one decades later.


@dataclass(frozen=True)
class Odometry:
    stamp: float  # 0 if the sender gave none
    frame: str
    body_frame: str
    pose: Pose
    velocity: Velocity


@dataclass(frozen=True)
class RobotState:
    """The robot's state in the map's frame, and the localiser's correction that went into it."""

    pose: Pose
    velocity: Velocity
    correction: Pose = (0.0, 0.0, 0.0)


def check_stamp(topic: str, stamp: float, now: float) -> None:
    if stamp == 0 or abs(stamp - now) <= _CLOCK_TOLERANCE:
        return
    if stamp < _YEAR < now:
        raise InputError(f"{topic} is stamped with simulated time. Set use_sim_time to true.")
    if now < _YEAR < stamp or now == 0:
        raise InputError(
            f"{topic} does not follow our simulated clock. Publish /clock, or set use_sim_time "
            "to false."
        )
    raise InputError(
        f"{topic} is stamped over {_CLOCK_TOLERANCE:g} s away from our clock. "
        "Synchronise the computers' clocks, and check the network's load."
    )


def _check_finite(odometry: Odometry) -> None:
    if not all(abs(value) < LARGEST for value in (*odometry.pose, *odometry.velocity)):
        raise InputError("odometry on odom holds NaN or no valid pose. Check the base's driver.")


class OdometryHistory:
    """The last second or so of odometry."""

    def __init__(self) -> None:
        self._history: deque[tuple[float, Odometry]] = deque(maxlen=200)
        self._heard = -math.inf

    def hear(self, odometry: Odometry, now: float) -> None:
        self._history.append((odometry.stamp or now, odometry))
        self._heard = now

    def age(self, now: float) -> float:
        return now - self._heard

    def latest(self, now: float) -> Odometry:
        """Raises InputError unless it is fresh and finite."""
        if not self._history:
            raise InputError("no odometry yet on odom. Start the base, or remap odom.")
        odometry = self._history[-1][1]
        check_stamp("odom", odometry.stamp, now if now == 0 else self._heard)
        if self.age(now) > _ODOMETRY_TIMEOUT:
            raise InputError("odometry on odom has gone silent. Check the base's driver.")
        _check_finite(odometry)
        return odometry

    def pose_at(self, time: float) -> Pose:
        """The pose in the odometry's frame, reckoned from the message nearest in time."""
        stamp, odometry = min(self._history, key=lambda entry: abs(entry[0] - time))
        _check_finite(odometry)
        gap = max(-_ODOMETRY_TIMEOUT, min(time - stamp, _ODOMETRY_TIMEOUT))
        return drive(odometry.pose, odometry.velocity, gap)

    def state(self, now: float, correction: Pose) -> RobotState:
        """`correction` is the pose of the odometry's frame in the map's."""
        odometry = self.latest(now)
        pose = drive(odometry.pose, odometry.velocity, max(0.0, self.age(now)))
        return RobotState(compose(correction, pose), odometry.velocity, correction)
