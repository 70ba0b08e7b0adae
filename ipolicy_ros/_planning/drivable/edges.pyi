from ..._maps.body import Body
from ..._maps.cost import Cost
from ..._model.geometry import Pose
from ..._model.motion_model import MotionModel
from .steering import Steering

class Edges:
    steering: Steering
    turns_freely: bool
    def __init__(self, model: MotionModel, body: Body, cost: Cost, padding: float) -> None: ...
    def between(self, start: Pose, end: Pose) -> list[tuple[float, ...]] | None: ...
