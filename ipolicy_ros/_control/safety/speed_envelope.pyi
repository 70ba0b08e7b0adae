from collections.abc import Sequence

from ..._maps.cost import Cost
from ..._model.geometry import Floats, Pose
from ..._model.robot import Robot
from ..._perception.tracking.dynamic_obstacle import DynamicObstacle

class SpeedEnvelope:
    def __init__(self, robot: Robot) -> None: ...
    def begin(
        self,
        cost: Cost,
        pose: Pose,
        people: Sequence[DynamicObstacle],
        blind_corners: Floats,
        bystanders: Floats,
        least: float,
    ) -> None: ...
    def limits(self, pose: Pose, speed: float) -> dict[str, float]: ...
    def limit(self, pose: Pose, speed: float) -> float: ...
