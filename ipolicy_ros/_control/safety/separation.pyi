from collections.abc import Sequence

from ..._model.geometry import Floats, Pose
from ..._model.robot import Robot
from ..._perception.tracking.dynamic_obstacle import DynamicObstacle

class Separation:
    def __init__(self, robot: Robot, period: float) -> None: ...
    def begin(
        self,
        pose: Pose,
        people: Sequence[DynamicObstacle],
        untracked: Sequence[DynamicObstacle],
        bystanders: Floats,
        delay: float,
        least: float,
        bystanders_age: float = 0,
    ) -> None: ...
    def limit(self, pose: Pose, v: float, w: float) -> float: ...
