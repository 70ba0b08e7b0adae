"""Whether more samples have stopped helping."""

import math

import numpy as np

from .schemes import Scheme

# Samples before the first trial, for a new goal and after a repair. Each trial doubles the total.
AFRESH = 40_000
REPAIRED = 10_000
_PROBES = 200
_PROBE_TURNS = 77  # from the first probe's heading to the last, so that neighbours differ widely
_WORTHWHILE = 0.002  # the share by which a trial must lower the probes' costs


class Settling:
    """Compares the costs from the same poses before and after a trial."""

    def __init__(self, scheme: Scheme, warm_up: int) -> None:
        self.settled = False
        self._scheme = scheme
        self._drawn = 0
        self._trial_end = warm_up
        self._probes = np.zeros((0, 3))
        self._before = np.zeros(0)

    def count(self, samples: int) -> None:
        """Note that this many more were drawn."""
        if self._scheme.is_spreading or not self._scheme.can_settle:
            return
        self._drawn += samples
        if self._drawn < self._trial_end:
            return
        values = self._scheme.snapshot()
        if not values.sample_count:
            self.settled = True  # The goal is covered, and only a new map can change that.
        elif len(self._probes):
            now = values.costs(self._probes)
            known = np.isfinite(now) & np.isfinite(self._before)
            found = np.isfinite(now).sum() - np.isfinite(self._before).sum()
            gained = now[known].sum() < (1 - _WORTHWHILE) * self._before[known].sum()
            self.settled = bool(found <= 0 and not gained)
        samples_now = values.samples()
        self._probes = samples_now[:: max(1, len(samples_now) // _PROBES), :3].copy()
        self._probes[:, 2] = np.linspace(0, _PROBE_TURNS * math.tau, len(self._probes))
        self._before = values.costs(self._probes)
        self._trial_end = 2 * self._drawn
