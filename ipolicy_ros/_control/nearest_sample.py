"""The paper's control law: apply the policy's best control as it stands, if that is safe."""

import numpy as np

from .._planning.policy import Policy
from .._world.geometry import Pose, Velocity
from .._world.robot import Limits
from .rollout import Rollout


def nearest_sample_command(
    policy: Policy, pose: Pose, rollout: Rollout, limits: Limits
) -> Velocity | None:
    """The command from the rollout's start at `pose`, or None if the robot should stop."""
    route = policy._route(pose, whole=False)
    if route is None or not len(route):
        return None
    # The mean over the time that a turn takes to end, or bang-bang control would overshoot.
    span = max(rollout.tick, limits.turn_rate / limits.turn_acceleration)
    ends = np.minimum(np.cumsum(route[:, 5]), span)
    v, w = np.diff(ends, prepend=0) @ route[:, 3:5] / span
    first = route[0, 3:5] * ends[0] / span
    spin = np.sign(first[1] or w) * limits.turn_rate / 4
    for safer in ((v, w), (v, 0.0), first, first / 4, (0.0, spin), (v / 4, -spin), (0.0, -spin)):
        if command := rollout.guarded(*safer):
            return command
    return None
