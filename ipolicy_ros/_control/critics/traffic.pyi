from ..._model.geometry import Pose
from ..._model.robot import Robot
from .corners import Corner
from .prediction import Prediction

class Traffic:
    count: int
    def __init__(self, robot: Robot) -> None: ...
    def begin(
        self,
        predictions: list[Prediction],
        corners: list[Corner],
        pose: Pose,
        delay: float,
        time_to_go: float,
    ) -> None: ...
    def mind_bystanders(self, places: list[list[float]], pose: Pose) -> None: ...
