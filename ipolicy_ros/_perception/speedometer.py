"""The robot's motion between two odometry messages, whatever their twists say."""

import math
from collections import deque

from .._world.geometry import STOP, Pose, Velocity, compose, drive, invert

# No base changes its velocity faster. A step that would need it to is a glitch or a jump.
_MOST_ACCELERATION = 8.0, 25.0  # m/s^2, rad/s^2
_TWIST_NOISE = 0.2, 0.5  # m/s, rad/s
_POSE_NOISE = 0.003  # metres or radians
_STAMP_JITTER = 0.2  # the share by which the time between two messages may be off
_WINDOW = 0.07  # seconds over which poses give a velocity. Less would magnify their noise.


class Speedometer:
    """Each part of the velocity comes from the twist, once that has shown any motion.

    Until then, and in place of an absurd twist, it comes from the poses.
    """

    def __init__(self) -> None:
        self.velocity = STOP
        self._has_twist = [False, False]
        self._steps: deque[tuple[float, Velocity]] = deque()  # seconds, and (metres, radians)
        self._was_surprised = False

    def begin(self, twist: Velocity) -> None:
        """Take the first twist as it is, since there is nothing to check it against."""
        self.velocity = twist
        self._steps.clear()

    def advance(self, step: Pose, twist: Velocity, seconds: float) -> Pose:
        """Take in the next message. Return the robot's own step, without any jump of the pose.

        A pose jumps if it comes from a localiser, or if the base is reset.
        """
        before = self.velocity
        rates = step[0] / seconds, step[2] / seconds
        v, w = (self._believed(part, twist[part], rates[part], seconds) for part in (0, 1))
        mean = (
            before[0] if v is None else (before[0] + v) / 2,
            before[1] if w is None else (before[1] + w) / 2,
        )
        expected = drive((0.0, 0.0, 0.0), mean, seconds)
        is_surprised = _is_surprising(compose(invert(expected), step), mean, seconds)
        if is_surprised and not self._was_surprised:  # Twice in a row, the poses are right.
            step = expected
        self._was_surprised = is_surprised
        by_poses = self._mean_velocity(step, seconds)
        self.velocity = by_poses[0] if v is None else v, by_poses[1] if w is None else w
        return step

    def _believed(self, part: int, given: float, rate: float, seconds: float) -> float | None:
        """One part of the twist, or None if the poses know better."""
        self._has_twist[part] |= given != 0
        most_change = _MOST_ACCELERATION[part] * seconds + _TWIST_NOISE[part]
        is_plausible = min(abs(given - self.velocity[part]), abs(given - rate)) <= most_change
        return given if self._has_twist[part] and is_plausible else None

    def _mean_velocity(self, step: Pose, seconds: float) -> Velocity:
        self._steps.append((seconds, (step[0], step[2])))
        total = sum(span for span, _ in self._steps)
        while total - self._steps[0][0] >= _WINDOW:
            total -= self._steps.popleft()[0]
        metres = sum(moved for _, (moved, _) in self._steps)
        radians = sum(turned for _, (_, turned) in self._steps)
        return metres / total, radians / total


def _is_surprising(miss: Pose, velocity: Velocity, seconds: float) -> bool:
    misses = math.hypot(miss[0], miss[1]), abs(miss[2])
    return any(
        size > _POSE_NOISE + _STAMP_JITTER * abs(rate) * seconds + most * seconds**2 / 2
        for size, rate, most in zip(misses, velocity, _MOST_ACCELERATION, strict=True)
    )
