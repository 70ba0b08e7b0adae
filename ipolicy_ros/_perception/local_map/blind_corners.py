"""The edges of walls and doorways, from behind which someone could step out."""

import numpy as np

from ..._model.geometry import Floats, transform
from ..sensors.observation import directions
from ..sensors.scan import Scan

_RANGE = 4.0  # metres. The robot has time for what steps out further off.
_HIDING_DEPTH = 0.9  # metres that the next beam goes further. A grazed wall's steps are less.
_HIDING_WIDTH = 0.4  # metres of the view that the near thing must fill, to hide a person
_LOOKS = np.linspace(0, 1, 5)[1:]  # across that width


def blind_corners(scan: Scan, moving_hits: Floats) -> Floats:
    """Rows (x, y), in the frame of the scan's pose. The edge of a walker is no corner."""
    free = scan.free
    is_near = scan.is_hit & (free < _RANGE)
    rises = np.diff(free, append=free[0])  # to the next beam
    (before_gaps,) = np.nonzero(is_near & (rises > _HIDING_DEPTH))
    after_gaps = (np.flatnonzero(rises < -_HIDING_DEPTH) + 1) % len(free)
    edges = np.append(before_gaps, after_gaps[is_near[after_gaps]])
    if not len(edges):
        return np.zeros((0, 2))
    inwards = np.where(np.arange(len(edges)) < len(before_gaps), -1, 1)
    beams = np.arctan2(_HIDING_WIDTH, free[edges]) / abs(scan.step)
    across = edges[:, None] + inwards[:, None] * np.ceil(beams[:, None] * _LOOKS).astype(int)
    edges = edges[(free[across % len(free)] < free[edges, None] + _HIDING_DEPTH).all(axis=1)]
    points = transform(scan.pose, free[edges, None] * directions(scan.step * edges))
    apart = np.linalg.norm(points[:, None] - moving_hits, axis=-1)
    return np.asarray(points[(apart > _HIDING_WIDTH / 2).all(axis=1)])
