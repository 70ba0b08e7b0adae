"""Sensed points as a small, fine map, so that the same sweeps check them as check the map."""

import numpy as np

from .._world.geometry import Floats, Pose
from .._world.layout import Layout
from .._world.robot import Robot, moved_off_body, reach_of
from .._world.terrain import Cells, Terrain

_MOST_CELLS_OUT = 200  # from the robot to the rim, which bounds the cost of one scan
_FINEST = 0.01  # metres


class Surroundings:
    """What lies within `travel` metres of the body. The unknown beyond is an obstacle."""

    def __init__(self, robot: Robot, points: Floats, pose: Pose, travel: float) -> None:
        size = reach_of(robot) + robot.footprint_padding
        half = travel + size + 0.25
        resolution = max(_FINEST, half / _MOST_CELLS_OUT, size / 60)
        side = 2 * round(half / resolution)
        # On a fixed lattice, so that a point does not seem to move as the robot does.
        x, y = (round((value - half) / resolution) * resolution for value in pose[:2])
        layout = Layout((side, side), resolution, (x, y, 0.0))
        empty = Cells(layout, np.zeros(layout.shape, bool))
        points = moved_off_body(robot, pose, points, 1.5 * resolution)
        self.body = Terrain(empty.with_obstacles(points), robot).body
