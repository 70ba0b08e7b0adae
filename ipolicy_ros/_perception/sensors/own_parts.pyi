from ..._model.geometry import Floats
from ..._model.robot import Robot
from .observation import Flags

class OwnParts:
    def find(self, ends: Floats, is_hit: Flags, step: float, robot: Robot) -> Flags: ...
