"""The values of one round, at any state."""

from dataclasses import dataclass

import numpy as np

from ..._model.geometry import Floats
from ..paper.schedule import Resolutions
from .mesh import Mesh
from .scales import Scales

LEAST_CHANCE = 0.1  # Below it, a way is only what interpolation has carried across a jump.


@dataclass(frozen=True, eq=False)
class ValueField:
    """States come as columns."""

    mesh: Mesh
    worths: Floats  # of each sample: exp(-T / scales.seconds)
    chances: Floats  # for each sample, the weight of its next few hops that still has a way
    scales: Scales
    resolutions: Resolutions

    def worths_at(self, states: Floats) -> Floats:
        return self.mesh.interpolate(self.worths, states)

    def costs_at(self, states: Floats) -> Floats:
        """Seconds, with a charge for the doubt of a way. Infinity where there is surely none."""
        with np.errstate(divide="ignore"):
            return np.asarray(-self.scales.seconds * np.log(self.worths_at(states)))

    def times_at(self, states: Floats) -> Floats:
        """Seconds; infinity where there is hardly a way."""
        has_way = self.mesh.interpolate(self.chances, states) > LEAST_CHANCE
        return np.where(has_way, self.costs_at(states), np.inf)
