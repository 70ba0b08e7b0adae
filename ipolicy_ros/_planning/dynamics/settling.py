"""Backups until the values stand still, by modified policy iteration in the order of the times."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats
from . import backup
from .hops import Hops

Indices = NDArray[np.intp]

_LEAST_WORTH = 1e-300  # so that its logarithm is finite
_FIRST_SWEEPS = 1000  # at most, while there are no values to begin from
_LATER_SWEEPS = 12  # at most. The next round goes on from there.
_UNSETTLED = 0.01  # the share of the samples that may still change in a later round's last sweep
_FOLLOW_SWEEPS = 3  # along the best hops alone, after each full sweep. They cost far less.
_CHANCE_SWEEPS = 4  # enough to tell a true way from one that interpolation made up
_HALF_RANK = 8.0  # the time, in Kruzhkov units, that takes half of the ranks for sorting


class BestHops(NamedTuple):
    """As `backup.follow` takes them: row i is the hop of the sample `order[i]`, quickest first."""

    ends: NDArray[np.intc]
    weights: NDArray[np.float32]
    order: Indices

    @property
    def discounts(self) -> NDArray[np.float32]:
        """exp(-duration), in Kruzhkov units. It is 0 where every hop is blocked."""
        return np.asarray(self.weights.sum(axis=1))


def times_of(worths: Floats) -> Floats:
    """In Kruzhkov units. No way is a long time."""
    return np.asarray(-np.log(worths.clip(min=_LEAST_WORTH)))


def settle(hops: Hops, movers: Indices, worths: Floats, is_first: bool) -> BestHops:
    """Improve the `worths` of the `movers`, which are the samples that the `hops` belong to."""
    choices = np.zeros(len(movers), np.intc)
    _, controls, corners = hops.ends.shape
    for _ in range(_FIRST_SWEEPS if is_first else _LATER_SWEEPS):
        times = times_of(worths[movers])
        # NumPy sorts 16 bits in linear time.
        ranks = (times / (times + _HALF_RANK) * np.iinfo(np.uint16).max).astype(np.uint16)
        rows = np.argsort(ranks, kind="stable")
        changed = backup.back_up(hops.ends, hops.weights, rows, movers, worths, choices)
        picks = rows * controls + choices[rows]
        best = BestHops(
            hops.ends.reshape(-1, corners).take(picks, axis=0),
            hops.weights.reshape(-1, corners).take(picks, axis=0),
            movers[rows],
        )
        if changed <= (0 if is_first else _UNSETTLED * len(movers)):
            break
        backup.follow(*best, worths, _FOLLOW_SWEEPS)
    return best


def chances_of(best: BestHops, worths: Floats) -> Floats:
    """For each sample, the weight of its next few hops that ends at samples with any worth."""
    chances = (worths > 0).astype(float)
    weights = best.weights / best.discounts.clip(min=np.finfo(np.float32).tiny)[:, None]
    backup.follow(best.ends, weights, best.order, chances, _CHANCE_SWEEPS)
    return chances
