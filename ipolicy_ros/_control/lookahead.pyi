from .._planning.drivable.lookup import Lookup
from .._world.geometry import Velocity
from .rollout import Rollout

class Lookahead:
    def command(self, rollout: Rollout, lookup: Lookup) -> Velocity | None: ...
