from .._world.geometry import Pose
from .._world.robot import Robot
from .corners import Corner
from .forecast import Forecast

class Traffic:
    count: int
    def __init__(self, robot: Robot) -> None: ...
    def begin(
        self,
        movers: list[Forecast],
        corners: list[Corner],
        pose: Pose,
        delay: float,
        time_to_go: float,
    ) -> None: ...
    def mind_bystanders(self, places: list[list[float]], pose: Pose) -> None: ...
