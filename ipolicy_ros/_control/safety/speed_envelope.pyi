from collections.abc import Sequence

from ..._maps.cost import Cost
from ..._model.geometry import Floats, Pose
from ..._model.robot import Robot
from ..._perception.tracking.dynamic_obstacle import DynamicObstacle
from .separation import Separation

class SpeedEnvelope:
    separation: Separation
    def __init__(self, robot: Robot, period: float) -> None: ...
    def begin(
        self,
        cost: Cost,
        pose: Pose,
        people: Sequence[DynamicObstacle],
        blind_corners: Floats,
        least: float,
    ) -> None: ...
    def limits(self, pose: Pose, v: float, w: float) -> dict[str, float]: ...
