from .robot import Robot

class Limits:
    fastest: float
    slowest: float
    top_speed: float
    turn_rate: float
    acceleration: float
    turn_acceleration: float
    braking: float
    turn_jerk: float
    jerk: float
    sideways: float
    wheel_speed: float
    half_track: float
    curvature: float
    usual_curvature: float
    has_comfort_limits: bool
    def __init__(self, robot: Robot) -> None: ...
    def gentle(self) -> Limits: ...
