"""Where the robot is, and was, by its odometry; and whether that can be trusted.

Poses here are in the local frame: the odometry's own, with any jumps taken out. What the robot
remembers of its surroundings so stays where it was seen.
"""

import math
from dataclasses import dataclass

from ..._model.checks import LARGEST, is_possible_velocity
from ..._model.geometry import Pose, Velocity, compose, drive, invert, wrap
from ..errors import InputError
from ..sensors.stamps import StampWatch
from .pose_log import PoseLog
from .velocity_estimator import VelocityEstimator

TIMEOUT = 0.3  # seconds of silence
_HISTORY = 2.0  # seconds, which covers the latest scan that is accepted and its sweep
_REORDERING = 0.2  # seconds. A stamp that is further back means that the base's clock was set.
SAME_TIME = 1e-3  # seconds. Over less, two poses say nothing about the motion.
_ORIGIN: Pose = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Odometry:
    stamp: float  # 0 if the sender gave none
    frame: str
    body_frame: str
    pose: Pose
    velocity: Velocity


@dataclass(frozen=True)
class RobotState:
    """In the map's frame, as it was `age` seconds ago. `correction` is the local frame's pose."""

    pose: Pose
    velocity: Velocity
    correction: Pose = _ORIGIN
    age: float = 0.0

    @property
    def present_pose(self) -> Pose:
        """Where the robot is now, had it kept its velocity."""
        return drive(self.pose, self.velocity, self.age)


class OdometryHistory:
    """Times are on the odometry's own clock, apart from `now`."""

    def __init__(self) -> None:
        self.stamps = StampWatch("odom")
        self.heard_at = -math.inf
        self._fault = InputError("no odometry yet on odom. Start the base, or set odom_topic.")
        self._is_usable = False
        self._last: Odometry | None = None
        self.log = PoseLog(-math.inf, _ORIGIN)
        self.newest_time = -math.inf
        self._estimator = VelocityEstimator()

    def hear(self, odometry: Odometry, now: float) -> None:
        self.heard_at = now
        try:
            self.stamps.note(odometry.stamp, now)
            if not all(abs(value) < LARGEST for value in (*odometry.pose, *odometry.velocity)):
                raise InputError(
                    "odometry on odom holds NaN or no valid pose. Check the base's driver."
                )
        except InputError as fault:
            self._fault = fault.with_traceback(None)
            self._is_usable = False
        else:
            self._append(odometry, odometry.stamp or now)
            self._is_usable = True

    def latest(self, now: float) -> Odometry:
        """Raises InputError unless it is fresh and usable."""
        if self.heard_at > -math.inf and now - self.heard_at > TIMEOUT:
            raise InputError("odometry on odom has gone silent. Check the base's driver.")
        if self._last is None or not self._is_usable:
            raise InputError(*self._fault.args)
        if not is_possible_velocity(self._estimator.velocity):
            raise InputError(
                "the robot's pose leaps about, faster than any base can drive. Check that only one "
                "node publishes its odometry, and in metres."
            )
        return self._last

    def state(self, now: float, correction: Pose) -> RobotState:
        """`correction` is the pose of the odometry's frame in the map's. Raises InputError."""
        pose = compose(correction, self.latest(now).pose)
        age = max(0.0, now + self.stamps.ahead - self.newest_time)
        local_frame = compose(pose, invert(self.pose_at(self.newest_time)))
        return RobotState(pose, self._estimator.velocity, local_frame, age)

    def pose_at(self, time: float) -> Pose:
        """A little past the newest time, the velocity holds."""
        x, y, yaw = self.log.pose_at(time)
        return x, y, wrap(yaw)

    def _append(self, odometry: Odometry, time: float) -> None:
        last = self._last
        seconds = time - self.newest_time
        pose = self.log.pose_at(self.newest_time)
        if last is None or odometry.frame != last.frame or seconds < -_REORDERING:
            self.log = PoseLog(time, pose)
            self._estimator.begin(odometry.velocity)
        elif seconds >= SAME_TIME:
            step = compose(invert(last.pose), odometry.pose)
            step = self._estimator.advance(step, odometry.velocity, seconds)
            x, y, _ = compose(pose, step)
            pose = x, y, pose[2] + step[2]
            self.log.append(time, pose)
            self.log.drop_before(time - _HISTORY)
        else:
            return  # It was overtaken, or it is a repeat.
        velocity = self._estimator.velocity
        x, y, _ = drive(pose, velocity, TIMEOUT)
        self.log.foresee(time + TIMEOUT, (x, y, pose[2] + velocity[1] * TIMEOUT))
        self.newest_time = time
        self._last = odometry
