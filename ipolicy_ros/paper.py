"""Feedback laws for any dynamics, and iPolicy exactly as published. Robots should use `Planner`."""

from ._planning.paper.feedback import Feedback
from ._planning.paper.free_space import Circle, Rectangle
from ._planning.paper.ipolicy import IPolicy, kruzhkov
from ._planning.paper.schedule import Schedule
from ._planning.paper.system import System, dubins_car, point_mass, simple_car

__all__ = [
    "Circle",
    "Feedback",
    "IPolicy",
    "Rectangle",
    "Schedule",
    "System",
    "dubins_car",
    "kruzhkov",
    "point_mass",
    "simple_car",
]
