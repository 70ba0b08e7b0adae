from ..._model.geometry import Pose
from ..._model.robot import Robot
from .prediction import Prediction

class Traffic:
    count: int
    def __init__(self, robot: Robot) -> None: ...
    def begin(
        self,
        predictions: list[Prediction],
        pose: Pose,
        delay: float,
        time_to_go: float,
    ) -> None: ...
