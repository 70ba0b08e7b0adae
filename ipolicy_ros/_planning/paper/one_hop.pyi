from ..._maps.body import Body
from ..._model.geometry import Floats

DIMENSION_LIMIT: int

class OneHop:
    k: int
    bytes: int
    def __init__(
        self,
        periods: Floats,
        scale: Floats,
        centres: int,
        ball: float,
        max_speed: float,
        walls: Body | None,
    ) -> None: ...
    def neighbours(self, x: int) -> list[int]: ...
