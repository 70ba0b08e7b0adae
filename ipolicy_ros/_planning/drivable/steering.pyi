from ..._model.motion_model import MotionModel

class Steering:
    can_pivot: bool
    radius: float
    def __init__(self, model: MotionModel, full_lock_pace: float = ...) -> None: ...
