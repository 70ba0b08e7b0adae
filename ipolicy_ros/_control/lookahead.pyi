from .._planning.drivable.lookup import Lookup
from .._world.geometry import Velocity
from .guard import Guard

class Lookahead:
    meets_someone: bool
    def command(
        self, guard: Guard, lookup: Lookup, onward: Lookup | None, effort: float
    ) -> Velocity | None: ...
