from ..._model.geometry import Pose, Velocity
from ..._planning.cost_to_go import CostToGo
from ..safety.collision_checker import CollisionChecker

class SamplingMpc:
    meets_someone: bool
    def planned_poses(self) -> list[Pose]: ...
    def command(
        self, checker: CollisionChecker, cost_to_go: CostToGo, effort: float
    ) -> Velocity | None: ...
