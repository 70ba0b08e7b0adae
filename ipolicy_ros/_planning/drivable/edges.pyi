from ..._world.body import Body
from ..._world.geometry import Pose
from ..._world.pace import Pace
from .steering import Steering

class Edges:
    steering: Steering
    is_nimble: bool
    def __init__(self, steering: Steering, body: Body, pace: Pace, padding: float) -> None: ...
    def between(self, start: Pose, end: Pose) -> list[list[float]] | None: ...
