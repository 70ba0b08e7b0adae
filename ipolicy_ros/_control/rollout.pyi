from collections.abc import Sequence

from .._world.body import Body
from .._world.geometry import Pose, Velocity
from .._world.pace import Pace
from .._world.robot import Limits

class Rollout:
    tick: float
    horizon: float
    def __init__(self, limits: Limits, tick: float, padding: float) -> None: ...
    def begin(
        self,
        body: Body,
        pace: Pace,
        sensed: Body | None,
        pose: Sequence[float],
        velocity: Sequence[float],
        in_flight: list[tuple[float, float, float]],
        last_command: Velocity,
    ) -> Pose: ...
    def swerve(self) -> Velocity | None: ...
    def guarded(self, v: float, w: float) -> Velocity | None: ...
