"""Plans of a few constant controls, and their random variation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats

Whole = NDArray[np.intp]

PHASES = 4  # A car's quickest way has three, and the fourth begins what comes next.
_NEW_CHOICE = 0.15  # the chance that a variation changes a phase's control
_NEW_SWITCH = 0.5  # the chance that it moves a switch
_SHIFT = 0.7  # the deviation of that move, times a length between one period and the horizon


class Plans(NamedTuple):
    """A row for each plan."""

    choices: Whole  # the index of each phase's control
    switches: Whole  # the period with which each phase but the first begins; rising

    def choices_at(self, periods: Floats) -> Whole:
        """For a column of times for each plan."""
        phases = (periods[:, :, None] >= self.switches).sum(axis=2)
        return np.asarray(self.choices[np.arange(len(self.choices)), phases])

    def one_period_later(self, horizon: int) -> "Plans":
        """For a single plan. Phases that are over make room for more of the last."""
        (choices,), (switches,) = self
        over = np.count_nonzero(switches <= 1)
        return Plans(
            np.append(choices[over:], np.full(over, choices[-1]))[None],
            np.append(switches[over:] - 1, np.full(over, horizon - 1))[None],
        )


def random_plans(random: np.random.Generator, count: int, controls: int, horizon: int) -> Plans:
    choices = random.integers(controls, size=(count, PHASES))
    return Plans(choices, np.sort(random.integers(horizon, size=(count, PHASES - 1))))


def variations(
    random: np.random.Generator, plan: Plans, count: int, controls: int, horizon: int
) -> Plans:
    """The first is the plan itself. A quarter begin with a brief new phase; a quarter are new."""
    fresh = random_plans(random, count, controls, horizon)
    choices = np.where(random.random((count, PHASES)) < _NEW_CHOICE, fresh.choices, plan.choices)
    shifts = horizon ** random.random((count, 1)) * random.normal(0, _SHIFT, fresh.switches.shape)
    shifts *= random.random(shifts.shape) < _NEW_SWITCH
    switches = plan.switches + shifts.round().astype(np.intp)

    quarter = count // 4
    lengths = ((horizon / 2) ** random.random(quarter) ** 2).astype(np.intp)
    choices[:quarter] = np.column_stack([fresh.choices[:quarter, 0], choices[:quarter, :-1]])
    switches[:quarter] = np.column_stack([lengths, switches[:quarter, :-1]])
    choices[-quarter:] = fresh.choices[-quarter:]
    switches[-quarter:] = fresh.switches[-quarter:]
    choices[0] = plan.choices
    switches[0] = plan.switches
    return Plans(choices, np.sort(switches.clip(0, horizon)))
