from .geometry import Floats

class GoalRegion:
    def __init__(self, rows: Floats) -> None: ...
