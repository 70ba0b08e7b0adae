"""Feedback-policy navigation for differential drives and cars.

The names below and `ipolicy_ros.paper` are the public API. Nothing here needs ROS.
"""

try:
    from ._control.controller import Controller
except ModuleNotFoundError as missing:
    if not (missing.name or "").startswith(f"{__name__}."):
        raise
    raise ImportError(
        f"The compiled kernel {missing.name} is not built for this Python. "
        "Run `make install`, `pip install .` or `colcon build`, and import the installed package."
    ) from missing
from ._errors import (
    GoalError,
    GoalOccupiedError,
    GoalOffMapError,
    GoalUnknownError,
    IPolicyError,
    IPolicyWarning,
    MapError,
    NoWayError,
    ParameterError,
    PolicyFileError,
)
from ._maps.grid import OccupancyMap
from ._model.goal import Goal
from ._model.robot import Robot
from ._navigation.path_follower import PathFollower
from ._planning.planner import Planner
from ._planning.policy import Policy

__all__ = [
    "Controller",
    "Goal",
    "GoalError",
    "GoalOccupiedError",
    "GoalOffMapError",
    "GoalUnknownError",
    "IPolicyError",
    "IPolicyWarning",
    "MapError",
    "NoWayError",
    "OccupancyMap",
    "ParameterError",
    "PathFollower",
    "Planner",
    "Policy",
    "PolicyFileError",
    "Robot",
]
