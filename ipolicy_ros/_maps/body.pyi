from collections.abc import Sequence

from .._model.geometry import Floats, Pose, Velocity
from .clearance import Clearance

class Body:
    clearance: Clearance
    is_round: bool
    cell: float
    skin: float
    inradius: float
    circumradius: float
    half_width: float
    def __init__(
        self, clearance: Clearance, resolution: float, origin: Pose, discs: Floats, inradius: float
    ) -> None: ...
    def gap(self, pose: Sequence[float], enough: float) -> float: ...
    def touches(self, pose: Sequence[float]) -> bool: ...
    def can_drive(self, pose: Pose, velocity: Velocity, seconds: float, padding: float) -> bool: ...
    def can_slide(self, start: Sequence[float], end: Sequence[float]) -> bool: ...
