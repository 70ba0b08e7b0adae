"""Which obstacles a robot has yet to get round."""

import math

import numpy as np

from ..._model.geometry import Floats, Pose
from ..._model.robot import circumradius_of
from ..._perception.local_map.marks import RANGE
from ..._perception.local_map.neighbours import in_grains
from ..._perception.sensors.observation import Flags, directions
from ..._planning.value_function import ValueFunction

_BESIDE = 0.15  # metres beyond the padded body, at which a mark's own cell is surely clear
_BEARINGS = np.arange(6) * math.tau / 6
_GRAIN = 0.1  # metres. Points this close together share their look-ups.


def are_ahead(values: ValueFunction, pose: Pose, points: Floats) -> Flags:
    """For each point, whether it is close by, or a place beside it is nearer to the goal.

    One that is close by and behind may be the other end of what the robot is still going round.
    """
    robot = values.cspace.robot
    radius = circumradius_of(robot) + robot.footprint_padding + _BESIDE
    some, sources = in_grains(points, _GRAIN)
    places = points[some, None] + radius * directions(_BEARINGS)
    seconds, _ = values.best_headings(places.reshape(-1, 2))
    is_nearer = seconds.reshape(len(some), -1).min(axis=1)[sources] < values.time_at(pose)
    return np.asarray(is_nearer | (np.hypot(*(points - pose[:2]).T) < RANGE))
