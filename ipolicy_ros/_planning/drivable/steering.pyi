from ..._model.limits import Limits

class Steering:
    can_spin: bool
    radius: float
    def __init__(self, limits: Limits) -> None: ...
