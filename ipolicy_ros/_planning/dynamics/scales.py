"""A system's own units of length and time, found by trying f. Nothing else is tuned to it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._errors import NoWayError
from ..paper.system import System, hop_controls_of, velocities_of

_PROBES = 256  # states at which f is tried. Its means are then good to a tenth.
_FIRST_CELLS = 500  # so that the first round takes milliseconds
_MOST_ASPECT = 4.0  # by which an axis may have more or fewer cells than the average one
_NUDGE = 1e-3  # of a cell, over which the change of f is measured
_STEEP = 90  # percentile of that change. The rest may lie across jumps of f.
# The Kruzhkov transform's unit of time, as a share of the time to cross the bounds. With a longer
# one "no way" bleeds further into the field, and with a shorter one the values err on the low side.
_KRUZHKOV_SHARE = 0.25


@dataclass(frozen=True)
class Scales:
    counts: NDArray[np.intp]  # of the first cells along each axis, each crossed in about one time
    seconds: float  # of the Kruzhkov transform
    longest_step: float  # seconds, in which f changes little enough for one Runge-Kutta step


def scales_of(system: System) -> Scales:
    """Raises NoWayError if nothing moves."""
    random = np.random.default_rng(0)
    low, high = system.bounds.T
    size = len(low)
    choices = hop_controls_of(system)
    states = random.uniform(low, high, (_PROBES, size)).T
    controls = choices[np.arange(_PROBES) % len(choices)].T
    velocities = velocities_of(system, states, controls)
    speeds = abs(velocities).mean(axis=1)
    if not speeds.any():
        raise NoWayError("No sample can reach the goal: f is 0 wherever it was tried. Correct it.")
    crossings = (high - low)[speeds > 0] / speeds[speeds > 0]
    crossing = float(np.exp(np.log(crossings).mean()))
    shares = np.ones(size)
    shares[speeds > 0] = (crossings / crossing).clip(1 / _MOST_ASPECT, _MOST_ASPECT)
    counts = (shares * _FIRST_CELLS ** (1 / size)).round().clip(min=2).astype(np.intp)

    sides = ((high - low) / counts)[:, None]
    nudged = states + _NUDGE * sides * random.normal(size=states.shape)
    nudged = nudged.clip(low[:, None], high[:, None])
    changes = np.linalg.norm((velocities_of(system, nudged, controls) - velocities) / sides, axis=0)
    nudges = np.linalg.norm((nudged - states) / sides, axis=0)
    lipschitz = float(np.percentile(changes / nudges.clip(min=1e-12), _STEEP))
    seconds = _KRUZHKOV_SHARE * crossing
    return Scales(counts, seconds, 1 / max(lipschitz, 1 / seconds))
