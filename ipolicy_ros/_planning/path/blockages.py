"""Where a robot cannot keep to its path, and the corridor within which it may go round."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Floats
from .given_path import ALONG, SPACING, YAW, X, Y

_USED_PADDING = 0.5  # the share that the control law keeps in any case
# A car takes a bend that turns this much more than it can, in radians over one turning radius.
_SPARE_TURN = 0.2
_CLEAR_RUN = 0.5  # metres of path that must be free from where the robot joins it
_DISC_SPACING = 0.25  # radii between the discs that make a corridor. Its wall is then smooth to 1%.


def are_blocked(cspace: ConfigurationSpace, knots: Floats) -> NDArray[np.bool_]:
    """By an obstacle, or by a bend that is too tight for a car."""
    needed = _USED_PADDING * cspace.robot.footprint_padding + cspace.body.skin
    return _are_too_near(cspace, knots, needed) | _are_too_tight(cspace, knots)


def are_joinable(cspace: ConfigurationSpace, knots: Floats, run_out: float) -> NDArray[np.bool_]:
    """Where the path has been free for `run_out` metres, and goes on freely."""
    along = knots[:, ALONG]
    blockages = np.append(along[are_blocked(cspace, knots)], math.inf)
    return np.asarray(blockages[np.searchsorted(blockages, along - run_out)] - along > _CLEAR_RUN)


def corridor_wall(points: Floats, radius: float, cell: float) -> Floats:
    """Points, under a `cell` apart, at `radius` from the line through `points`. All are metres."""
    every = max(1, int(_DISC_SPACING * radius / SPACING))
    centres = np.vstack([points[::every], points[-1:]])
    angles = np.arange(0, math.tau, cell / radius)
    rim = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    wall = []
    for centre in centres:
        near = centres[np.hypot(*(centres - centre).T) < 2 * radius]
        depths = radius - np.linalg.norm((centre + rim)[:, None] - near, axis=2).min(axis=1)
        wall.append(centre + rim[depths < cell / 2])
    return np.vstack(wall)


def _are_too_near(cspace: ConfigurationSpace, knots: Floats, needed: float) -> NDArray[np.bool_]:
    poses = knots[:, [X, Y, YAW]].tolist()
    return np.array([cspace.body.gap(pose, needed + cspace.body.cell) for pose in poses]) < needed


def _are_too_tight(cspace: ConfigurationSpace, knots: Floats) -> NDArray[np.bool_]:
    radius = cspace.robot.minimum_turning_radius
    if not radius:
        return np.zeros(len(knots), bool)
    along = knots[:, ALONG]
    is_tight = np.zeros(len(knots), bool)
    for reach in (radius / 8, radius / 2):  # for a corner, and for an arc
        turns = np.interp(along + reach, along, knots[:, YAW])
        turns -= np.interp(along - reach, along, knots[:, YAW])
        is_tight |= abs(turns) > 2 * reach / radius + _SPARE_TURN
    return is_tight
