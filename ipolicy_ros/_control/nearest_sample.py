"""The paper's control law: apply the policy's best control as it stands, if that is safe."""

import numpy as np

from .._model.geometry import Pose, Velocity
from .._planning.value_function import ValueFunction
from .rollout import Rollout
from .safety.collision_checker import CollisionChecker

_GENTLE = 0.25  # the share of a velocity to try where all of it is not safe


def nearest_sample_command(
    values: ValueFunction, pose: Pose, rollout: Rollout, checker: CollisionChecker
) -> Velocity | None:
    """The command from the rollout's start at `pose`, or None if the robot should stop."""
    limits = rollout.limits
    # The mean over the time that a turn takes to end, or bang-bang control would overshoot.
    span = max(rollout.period, limits.turn_rate / limits.turn_acceleration)
    route = values.route(pose, rollout.period)  # Looking past its next sample would cut corners.
    if route is None or not len(route):
        return None
    ends = np.minimum(np.cumsum(route.seconds), span)
    v, w = np.diff(ends, prepend=0) @ route.velocities / span
    if values.time_at(pose) > span:  # The way goes on, so the end of this edge is no cause to slow.
        v *= span / ends[-1]
    first = route.velocities[0] * ends[0] / span
    spin = np.sign(first[1] or w) * limits.turn_rate * _GENTLE
    ever_safer = (
        (v, w),
        (v, 0.0),
        first,
        first * _GENTLE,
        (0.0, spin),
        (v * _GENTLE, -spin),
        (0.0, -spin),
    )
    last_resort = None
    for velocity in ever_safer:
        if command := checker.checked(*velocity):
            if not checker.ends_wedged():
                return command
            last_resort = last_resort or command
    return last_resort
