"""The robot's motion between two odometry messages, whatever their twists say."""

import math
from collections import deque

from ..._model.checks import is_possible_velocity
from ..._model.geometry import STOP, Pose, Velocity, compose, drive, invert

# No base changes its velocity faster. A step that would need it to is a glitch or a jump.
_MOST_ACCELERATION = 8.0, 25.0  # m/s^2, rad/s^2
_TWIST_NOISE = 0.2, 0.5  # m/s, rad/s
_POSE_NOISE = 0.003  # metres or radians
_STAMP_JITTER = 0.2  # the share by which the time between two messages may be off
_WINDOW = 0.07  # seconds over which poses give a velocity. Less would magnify their noise.
# A twist is judged over a stretch this long, in which noise, jitter and its own lag count little.
_STRETCH = 0.05, 0.1  # metres, radians
_STRETCH_SECONDS = 0.3


class _Agreement:
    """Whether one part of the twist added up to what the poses showed, over the last stretch.

    A standstill proves nothing, so the verdict lasts until the robot has moved again.
    """

    def __init__(self, stretch: float) -> None:
        self.holds = False
        self._stretch = stretch
        self._begin()

    def note(self, by_twist: float, by_poses: float, seconds: float) -> None:
        """Both are in metres, or both in radians."""
        self._by_twist += by_twist
        self._by_poses += by_poses
        self._seconds += seconds
        length = max(abs(self._by_twist), abs(self._by_poses))
        if length >= self._stretch and self._seconds >= _STRETCH_SECONDS:
            self.holds = abs(self._by_twist - self._by_poses) <= _STAMP_JITTER * length
            self._begin()

    def _begin(self) -> None:
        self._by_twist = 0.0
        self._by_poses = 0.0
        self._seconds = 0.0


class VelocityEstimator:
    """Each part of the velocity comes from the twist, while the poses agree with that.

    Otherwise, and in place of a spike, it comes from the poses.
    """

    def __init__(self) -> None:
        self.velocity = STOP
        self._agreements = [_Agreement(stretch) for stretch in _STRETCH]
        self._steps: deque[tuple[float, Velocity]] = deque()  # seconds, and (metres, radians)
        self._was_surprised = False

    def begin(self, twist: Velocity) -> None:
        """Take any possible first twist, since there is nothing to check it against."""
        self.velocity = twist if is_possible_velocity(twist) else STOP
        self._steps.clear()

    def advance(self, step: Pose, twist: Velocity, seconds: float) -> Pose:
        """Take in the next message. Return the robot's own step, without any jump of the pose.

        A pose jumps if it comes from a localiser, or if the base is reset.
        """
        before = self.velocity
        rates = _metres(step) / seconds, step[2] / seconds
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
        moved = _metres(step), step[2]
        for part, agreement in enumerate(self._agreements):
            agreement.note(twist[part] * seconds, moved[part], seconds)
        by_poses = self._mean_velocity(moved, seconds)
        self.velocity = by_poses[0] if v is None else v, by_poses[1] if w is None else w
        return step

    def _believed(self, part: int, given: float, rate: float, seconds: float) -> float | None:
        """One part of the twist, or None if the poses know better."""
        most_change = _MOST_ACCELERATION[part] * seconds + _TWIST_NOISE[part]
        is_plausible = min(abs(given - self.velocity[part]), abs(given - rate)) <= most_change
        return given if self._agreements[part].holds and is_plausible else None

    def _mean_velocity(self, moved: tuple[float, float], seconds: float) -> Velocity:
        self._steps.append((seconds, moved))
        total = sum(span for span, _ in self._steps)
        while total - self._steps[0][0] >= _WINDOW:
            total -= self._steps.popleft()[0]
        metres = sum(moved for _, (moved, _) in self._steps)
        radians = sum(turned for _, (_, turned) in self._steps)
        return metres / total, radians / total


def _metres(step: Pose) -> float:
    """Along the arc that makes this step; negative in reverse."""
    half_turn = step[2] / 2
    chord = step[0] * math.cos(half_turn) + step[1] * math.sin(half_turn)
    return chord * half_turn / math.sin(half_turn) if half_turn else chord


def _is_surprising(miss: Pose, velocity: Velocity, seconds: float) -> bool:
    misses = math.hypot(miss[0], miss[1]), abs(miss[2])
    return any(
        size > _POSE_NOISE + _STAMP_JITTER * abs(rate) * seconds + most * seconds**2 / 2
        for size, rate, most in zip(misses, velocity, _MOST_ACCELERATION, strict=True)
    )
