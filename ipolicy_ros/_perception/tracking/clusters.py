"""The parts of an observation that could be a person's leg, a person or another robot."""

from dataclasses import dataclass

from ..._model.geometry import Floats
from ..sensors.observation import Indices

# In metres:
PERSON_RADIUS = 0.25  # at the shoulders, of which a low lidar sees nothing
THINNEST_LEG = 0.07  # at the ankle. A chair's leg or a cable is thinner.
WIDEST_LEG = 0.2  # A wider cluster is both legs, or a whole body.
LEGS_WIDTH = 0.35  # of two that are too close together to be told apart


@dataclass(frozen=True, eq=False)
class Cluster:
    """A run of neighbouring hits."""

    indices: Indices  # of its hits in the observation
    centre: Floats
    width: float  # from its first hit to its last, which is the least that it can have
    likely_width: float  # Each hit stands for the room between two beams, which tells far off.
