"""The feedback law: the best control of the nearest sample."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._errors import ParameterError
from ..._model.checks import as_rows, at_least, shown
from ..._model.geometry import Floats
from .draws import Problem
from .plot import plot_slice
from .schedule import Resolutions
from .system import evaluate, state_space_of, velocity_at

LEAST_PERIOD = 1e-6  # seconds


class Feedback:
    """Made by `IPolicy.feedback`; immutable."""

    def __init__(
        self, problem: Problem, states: Floats, values: Floats, sizes: Resolutions
    ) -> None:
        self._problem = problem
        self._states = states
        self._values = values
        self._sizes = sizes
        self._controls: dict[int, Floats | None] = {}

    def time_to_go(self, states: ArrayLike) -> Floats:
        """The value of the sample that is nearest to each state. An estimate, and a low one."""
        rows = as_rows("states", states, self._states.shape[1])
        times = np.full(len(rows), np.inf)
        finite = np.isfinite(rows).all(axis=1)
        times[finite] = self._values[self._nearest(rows[finite])]
        return times

    def control(self, state: ArrayLike) -> Floats | None:
        """One of the system's controls, or None where the nearest sample knows no way."""
        sample = int(self._nearest(self._one_state(state))[0])
        if sample not in self._controls:
            self._controls[sample] = self._best_control(sample)
        control = self._controls[sample]
        return None if control is None else control.copy()

    def controller(self, dt: float) -> Callable[[ArrayLike], Floats | None]:
        """A function like `control`, for a loop that calls it every `dt` seconds.

        It may remember its plan, so take a new one for each run.
        """
        at_least("dt", dt, LEAST_PERIOD)
        return self.control

    def simulate(self, start: ArrayLike, seconds: float, dt: float = 0.05) -> Floats:
        """The closed loop, as rows (t, state...). It ends in the goal, or where no way is known."""
        system = self._problem.system
        dt = at_least("dt", dt, LEAST_PERIOD)
        state = self._one_state(start)[0]
        steer = self.controller(dt)
        rows = [(0.0, *state)]
        for step in range(1, round(at_least("seconds", seconds, 0) / dt) + 1):
            control = steer(state)
            if control is None or self._problem.goal_gaps(state[None])[0] == 0:
                break
            midway = state + dt / 2 * velocity_at(system, state, control)
            state = state + dt * velocity_at(system, midway, control)
            state = state_space_of(system).wrapped(state)
            rows.append((step * dt, *state))
        return np.array(rows)

    def plot(
        self,
        starts: ArrayLike = (),
        *,
        axes: Sequence[int] = (0, 1),
        at: ArrayLike | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw a slice of the time to go, with the obstacles, the goal and closed loops.

        Args:
            starts: The states from which to run the closed loop.
            axes: The two coordinates that are shown.
            at: A state that gives the others. By default they are the goal's.
            ax: Matplotlib's axes to draw on. By default there is a new figure.

        Returns:
            Those axes. Their `figure.savefig(path)` writes the picture.
        """
        return plot_slice(self, self._problem, starts, axes, at, ax)

    def _best_control(self, sample: int) -> Floats | None:
        """Values are whole numbers of hops, so many controls tie.

        Of those, take the lowest mean value around the hop's end; then the end nearest the goal.
        """
        problem = self._problem
        system = self._problem.system
        state = self._states[sample]
        ends = state + self._sizes.epsilon * evaluate(system, state[None])[0]
        balls = self._tree.query_ball_point(self._scaled(ends), self._sizes.rho)
        clear = problem.free_space.passes(state, ends) if problem.check_hops else [True] * len(ends)
        ranks = []
        for i, (ball, gap) in enumerate(zip(balls, problem.goal_gaps(ends), strict=True)):
            values = self._values[ball]
            if clear[i] and np.isfinite(values).any():
                known = values[np.isfinite(values)]
                ranks.append((known.min(), known.mean(), gap, i))
        return system.controls[min(ranks)[-1]] if ranks else None

    def _one_state(self, state: ArrayLike) -> Floats:
        rows = as_rows("state", state, self._states.shape[1])
        if len(rows) != 1 or not np.isfinite(rows).all():
            raise ParameterError(f"state is {shown(state)}. Give one state of finite numbers.")
        return rows

    def _nearest(self, states: Floats) -> NDArray[np.intp]:
        return np.asarray(self._tree.query(self._scaled(states.clip(-1e9, 1e9)))[1])

    def _scaled(self, states: Floats) -> Floats:
        system = self._problem.system
        scaled = (states - system.bounds[:, 0]) * system.scale
        space = state_space_of(system)
        # Twice, since a tiny negative number first comes out as the span itself.
        return np.where(space.wraps, scaled % space.spans % space.spans, scaled)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree  # slow to import

        space = state_space_of(self._problem.system)
        return cKDTree(self._scaled(self._states), boxsize=space.spans * space.wraps)
