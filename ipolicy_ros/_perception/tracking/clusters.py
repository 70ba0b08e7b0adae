"""The parts of an observation that could be a person's leg, a person or another robot."""

from dataclasses import dataclass

import numpy as np

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, transform
from ..local_map.local_map import RANGE
from ..sensors.observation import PLACE_ERROR, Indices, Observation

# In metres:
PERSON_RADIUS = 0.25  # at the shoulders, of which a low lidar sees nothing
THINNEST_LEG = 0.07  # at the ankle. A chair's leg or a cable is thinner.
WIDEST_LEG = 0.2  # A wider cluster is both legs, or a whole body.
LEGS_WIDTH = 0.35  # of two that are too close together to be told apart
_WIDEST = 3.5  # a loaded forklift. A wider thing is taken to stand.
_DEPTH = 0.35  # of its width, by which the centre of a round thing lies behind its hits
_MOST_DEPTH = 0.55  # metres. A longer thing is a vehicle, seen from its side.


@dataclass(frozen=True, eq=False)
class Cluster:
    """A run of neighbouring hits."""

    indices: Indices  # of its hits in the observation
    centre: Floats
    width: float  # from its first hit to its last, which is the least that it can have
    likely_width: float  # Each hit stands for the room between two beams, which tells far off.


def clusters_of(observation: Observation, walls: Walls | None, correction: Pose) -> list[Cluster]:
    """Those that are not on the map. `correction` is the pose of the observation's frame on it."""
    hits = observation.hits
    if not len(hits):
        return []
    firsts, counts = observation.surfaces
    ranges = observation.ranges[firsts]
    widths = np.hypot(*(hits[firsts + counts - 1] - hits[firsts]).T)
    means = np.add.reduceat(hits, firsts) / counts[:, None]
    # The ends of a wall that runs right round the robot may be close together too.
    depths = np.maximum.reduceat(np.hypot(*(hits - means.repeat(counts, axis=0)).T), firsts)
    is_cluster = (np.maximum(widths, 2 * depths) < _WIDEST) & (ranges < RANGE)
    spacings = abs(observation.step) * ranges
    is_cluster &= (counts + 1) * spacings > THINNEST_LEG  # at its widest
    is_cluster &= observation.heights[firsts, 1] >= 0  # The edge of a drop is nobody.
    if walls is not None and is_cluster.any():
        is_mapped = walls.are_near(transform(correction, hits), observation.errors)
        is_cluster &= 2 * np.add.reduceat(is_mapped, firsts) < counts
    if not is_cluster.any():
        return []
    beams = means - observation.pose[:2]
    behind = np.minimum(_DEPTH * widths, _MOST_DEPTH)
    centres = means + beams * (behind / np.hypot(*beams.T).clip(PLACE_ERROR))[:, None]
    return [
        Cluster(
            firsts[i] + np.arange(counts[i]),
            centres[i],
            float(widths[i]),
            float(max(widths[i], counts[i] * spacings[i])),
        )
        for i in np.flatnonzero(is_cluster)
    ]
