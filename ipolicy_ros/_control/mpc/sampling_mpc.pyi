from ..._model.geometry import Velocity
from ..._planning.drivable.lookup import Lookup
from ..safety.collision_checker import CollisionChecker

class SamplingMpc:
    meets_someone: bool
    def command(
        self, checker: CollisionChecker, lookup: Lookup, onward: Lookup | None, effort: float
    ) -> Velocity | None: ...
