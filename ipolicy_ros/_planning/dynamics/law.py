"""The feedback law of the interpolated method."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import ParameterError
from ..._model.checks import as_rows, at_least
from ..._model.geometry import Floats
from ..paper.feedback import LEAST_PERIOD, Feedback
from .receding_horizon import RecedingHorizon
from .steps import Stepper
from .value_field import ValueField

_PERIODS_IN_A_HOP = 4  # for `control`, which is told no period
_LONGEST_PERIOD = 40  # Kruzhkov units: ten crossings of the bounds


class InterpolatedFeedback(Feedback):
    """Made by `IPolicy.feedback`; immutable."""

    def __init__(self, stepper: Stepper, field: ValueField) -> None:
        nothing = np.zeros((0, field.mesh.size))
        super().__init__(stepper.problem, nothing, nothing[:, 0], field.resolutions)
        self._stepper = stepper
        self._field = field

    def time_to_go(self, states: ArrayLike) -> Floats:
        """An estimate for each state; infinity where no way is known."""
        rows = as_rows("states", states, self._field.mesh.size)
        times = np.full(len(rows), np.inf)
        is_finite = np.isfinite(rows).all(axis=1)
        columns = rows[is_finite].T
        distances, is_free = self._stepper.classify(columns)
        found = np.where(distances <= self._problem.goal_radius, 0, self._field.times_at(columns))
        times[is_finite] = np.where(is_free, found, np.inf)
        return times

    def control(self, state: ArrayLike) -> Floats | None:
        """One of the system's controls, or None if it finds no way. In a loop, use `controller`."""
        return self.controller(max(self._sizes.epsilon / _PERIODS_IN_A_HOP, LEAST_PERIOD))(state)

    def controller(self, dt: float) -> Callable[[ArrayLike], Floats | None]:
        period = at_least("dt", dt, LEAST_PERIOD)
        if period > (longest := _LONGEST_PERIOD * self._field.scales.seconds):
            raise ParameterError(
                f"dt is {period:g} s, in which the system would cross its bounds many times. Give "
                f"a period far under {longest:.3g} s."
            )
        search = RecedingHorizon(self._stepper, self._field, period)
        return lambda state: search.control(self._one_state(state)[0])
