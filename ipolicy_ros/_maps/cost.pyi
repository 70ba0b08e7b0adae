from .._model.geometry import Floats
from .._model.robot import Robot
from .body import Body
from .cells import Cells

class Cost:
    room: float
    cusp_price: float
    def __init__(self, body: Body, cells: Cells, robot: Robot) -> None: ...
    def passing_speeds(self, poses: Floats) -> Floats: ...
