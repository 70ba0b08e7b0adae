from collections.abc import Callable

from ..._model.geometry import Floats, Pose
from ..._model.robot import Robot
from ..sensors.observation import Flags, Observation

NEAR: float
MEMORY: float

class RememberedHits:
    dark_points: Floats
    points: Floats
    def standing_and_moving(self) -> tuple[Floats, Floats]: ...
    def see(
        self,
        observation: Observation,
        robot: Robot,
        pose: Pose,
        now: float,
        is_moving: Flags,
        stands: Flags,
    ) -> None: ...
    def forget(self, covers: Callable[[Floats], Flags]) -> None: ...
