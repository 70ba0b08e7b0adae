"""Whether refining at full pace still gains the robots anything."""

import numpy as np

from ..._model.geometry import Pose
from ..._planning.value_function import ValueFunction

_TRIAL = 2000  # samples
_FRUITLESS_TRIALS = 3  # in a row, since gains come in steps
# A trial must change a robot's cost to go by more than these seconds, plus this share.
_WORTH_SECONDS = 0.03
_WORTH_SHARE = 0.001


class Pacing:
    """Compares the costs from where the robots were, before and after each trial."""

    def __init__(self) -> None:
        self._probes = np.zeros((0, 3))
        self._before = np.zeros(0)
        self._trial_end = 0
        self._fruitless = 0

    @property
    def is_worth_hurrying(self) -> bool:
        return self._fruitless < _FRUITLESS_TRIALS

    def note_repair(self) -> None:
        """It may have changed the routes, so a resting planner looks at once."""
        if not self.is_worth_hurrying:
            self._trial_end = 0

    def note_values(self, values: ValueFunction, poses: list[Pose], drawn: int) -> None:
        """`drawn` samples have gone into them so far."""
        if drawn < self._trial_end:
            return
        now = values.costs(self._probes)
        is_same = np.isclose(now, self._before, _WORTH_SHARE, _WORTH_SECONDS)
        self._fruitless = self._fruitless + 1 if len(now) and is_same.all() else 0
        self._probes = np.array(poses, float).reshape(-1, 3)
        self._before = values.costs(self._probes)
        self._trial_end = drawn + _TRIAL
