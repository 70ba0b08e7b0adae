from .._perception.seen_space import SeenSpace
from .._world.geometry import Velocity
from .guard import Guard

class SafetyRules:
    def __init__(self, guard: Guard, creep_speed: float) -> None: ...
    def permit(self, command: Velocity, seen_space: SeenSpace | None) -> Velocity: ...
