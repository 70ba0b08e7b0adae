from .body import Body
from .cells import Cells
from .geometry import Floats
from .robot import Robot

class Cost:
    room: float
    def __init__(self, body: Body, cells: Cells, robot: Robot) -> None: ...
    def passing_speeds(self, poses: Floats) -> Floats: ...
