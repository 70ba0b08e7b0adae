"""Sensed points as a small, fine map, so that the same sweeps check them as check the map."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..._maps.body import Body
from ..._maps.clearance import Clearance, measure
from ..._maps.configuration_space import cap_for
from ..._maps.raycast import mark_cells
from ..._model.geometry import Floats, Pose
from ..._model.layout import Layout
from ..._model.robot import Robot, circumradius_of, disc_tree_of, inradius_of, moved_off_body

_MOST_CELLS_OUT = 200  # from the robot to the rim, which bounds the cost of one scan
_FINEST = 0.01  # metres. No lidar is more exact.
_MOST_BODY_CELLS = 60  # across the padded body's radius, well within the clearance's cap
_RIM = 0.25  # metres, so that the rim's own clearance never counts
_CELL_DIAGONAL = 1.5  # sides, rounded up
_HEADROOM = 4  # cells of clearance beyond the padded body. A rollout's steps are no longer.
_DRIFT = 0.1  # metres of that rim which the robot may use up between two scans


class LocalDistanceField:
    """What lies within `travel` metres of the body. The unknown beyond is an obstacle."""

    def __init__(self, robot: Robot, points: Floats, pose: Pose, travel: float) -> None:
        size = circumradius_of(robot) + robot.footprint_padding
        half = travel + size + _RIM
        resolution = max(_FINEST, half / _MOST_CELLS_OUT, size / _MOST_BODY_CELLS)
        side = 2 * round(half / resolution)
        # On a fixed lattice, so that a point does not seem to move as the robot does.
        x, y = (round((value - half) / resolution) * resolution for value in pose[:2])
        layout = Layout((side, side), resolution, (x, y, 0.0))
        self._robot = robot
        self._centre = pose[:2]
        self._travel = travel
        self._gap = _CELL_DIAGONAL * resolution
        self._points = moved_off_body(robot, pose, points, self._gap)
        blocked = mark_cells(self._points, layout)
        cap = _cap(robot, resolution)
        gaps, squares = measure(blocked, cap)
        clearance = Clearance([gaps], [squares], cap)
        self.body = Body(
            clearance, resolution, layout.origin, disc_tree_of(robot), inradius_of(robot)
        )

    def still_holds(self, robot: Robot, points: Floats, pose: Pose, travel: float) -> bool:
        """Whether it can stand in for a new one with these arguments."""
        drift = math.dist(pose[:2], self._centre) + travel - self._travel
        return (
            robot is self._robot
            and drift < _DRIFT
            and len(points) == len(self._points)
            and np.array_equal(moved_off_body(robot, pose, points, self._gap), self._points)
        )


@lru_cache(maxsize=4)
def _cap(robot: Robot, resolution: float) -> int:
    """Nearness is priced on the policy's map, and would only make this one slower to measure."""
    return cap_for(replace(robot, preferred_clearance=0, keep_side="none"), resolution, _HEADROOM)
