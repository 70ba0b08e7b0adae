from collections.abc import Sequence

from .._maps.cost import Cost
from .._model.geometry import Pose, Velocity
from .._model.limits import Limits
from .._model.motion_model import MotionModel
from .safety.speed_envelope import SpeedEnvelope

class Rollout:
    model: MotionModel
    limits: Limits
    period: float
    horizon: float
    start_velocity: Velocity
    def __init__(
        self,
        model: MotionModel,
        envelope: SpeedEnvelope,
        period: float,
        is_gentle: bool = ...,
        horizon: float = ...,
    ) -> None: ...
    def begin_like(self, other: Rollout, accelerations: tuple[float, float]) -> None: ...
    def begin(
        self,
        cost: Cost,
        pose: Sequence[float],
        velocity: Sequence[float],
        in_flight: list[tuple[float, float, float]],
        last_command: Velocity,
        wheels: tuple[float, float, float, int] | None = ...,
    ) -> Pose: ...
    def simulate(self, phases: list[tuple[float, float, float]]) -> Pose: ...
