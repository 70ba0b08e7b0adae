"""Each sample's hops: one for each control, a few cells long."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats
from ..paper.system import hop_controls_of, velocities_of
from .mesh import Mesh
from .scales import Scales
from .steps import Stepper

_BATCH = 8192  # hops that are integrated together. Their arrays stay in the processor's cache.
# A hop's length. Each interpolation blurs, so short hops blur more on the way; long ones cannot
# turn in time. Neighbours differ, or all their hops would end at the same place within a cell.
_CELLS = 2.5, 4.0
_LOOKS = 12  # along a hop. It may then pass an obstacle at a tenth of a cell.


class Hops(NamedTuple):
    """As `back_up` takes them. An end of `len(mesh)` is the goal itself."""

    ends: NDArray[np.intc]
    weights: NDArray[np.float32]


def reaches_of(mesh: Mesh, depths: NDArray[np.intc], seed: int) -> Floats:
    """A row for each sample, given its deepest cell: how far its hops may go along each axis."""
    cells = np.random.default_rng(seed).uniform(*_CELLS, len(depths))
    return np.asarray(mesh.sides_at(depths) * cells[:, None])


def integrate_hops(
    stepper: Stepper, scales: Scales, mesh: Mesh, states: Floats, reaches: Floats
) -> Hops:
    """From rows of states, each with its row of `reaches`. A blocked hop has no weight."""
    system = stepper.problem.system
    choices = hop_controls_of(system)
    count = len(choices)
    batch = max(1, _BATCH // count)
    ends = np.empty((len(states) * count, mesh.size + 1), np.intc)
    weights = np.empty(ends.shape, np.float32)
    all_controls = np.tile(choices.T, batch)
    for first in range(0, len(states), batch):
        starts = states[first : first + batch].T.repeat(count, axis=1)
        controls = all_controls[:, : starts.shape[1]]
        velocities = velocities_of(system, starts, controls)
        rates = abs(velocities) / reaches[first : first + batch].T.repeat(count, axis=1)
        seconds = 1 / rates.max(axis=0).clip(min=1 / scales.longest_step)
        steps = stepper.step(starts, controls, seconds, _LOOKS, first=velocities)
        arrives = steps.entry < steps.blocked
        discounts = np.exp(-seconds / scales.seconds * steps.entry.clip(max=1))
        rows = slice(first * count, first * count + len(seconds))
        goes_on = (steps.blocked > 1) & ~arrives
        mesh.weigh(steps.ends, discounts * goes_on, ends[rows], weights[rows])
        ends[rows][arrives, 0] = len(mesh)
        weights[rows][arrives, 0] = discounts[arrives]
    shape = len(states), count, mesh.size + 1
    return Hops(ends.reshape(shape), weights.reshape(shape))
