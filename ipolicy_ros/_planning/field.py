"""The time to go at the centre of each cell of a grid."""

import math

import numpy as np

from .._model.geometry import Floats
from .._model.layout import Layout
from .._model.windows import bands_of
from .value_function import ValueFunction

_HEADINGS = np.arange(8) * math.tau / 8  # to try where the robot does not fit with its padding


def field_of(values: ValueFunction, grid: Layout, yaw: float | None) -> Floats:
    """At that heading, or with None at the best."""
    cspace = values.cspace
    seconds = np.full(grid.shape, math.inf)
    for rows in bands_of(grid.shape):
        centres = grid.centres(rows)
        is_free = ~cspace.layout.read(cspace.cells.blocked, centres, True)
        points = centres[is_free]
        seconds[rows][is_free] = _best(values, points) if yaw is None else _at(values, points, yaw)
    return seconds


def _at(values: ValueFunction, points: Floats, yaw: float | Floats) -> Floats:
    return values.times(np.column_stack([points, np.broadcast_to(yaw, len(points))]))


def _best(values: ValueFunction, points: Floats) -> Floats:
    """Each is a real time to go, at some heading."""
    least, headings = values.best_headings(points)
    seconds = _at(values, points, headings)
    is_tight = np.isinf(least) | np.isinf(seconds)
    for yaw in _HEADINGS:
        seconds[is_tight] = np.minimum(seconds[is_tight], _at(values, points[is_tight], yaw))
    for goal in values.goals:
        is_there = np.hypot(*(points - goal.pose[:2]).T) <= goal.xy_tolerance
        there = _at(values, points[is_there], goal.pose[2])
        seconds[is_there] = np.minimum(seconds[is_there], there)
    return seconds
