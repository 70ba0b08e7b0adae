"""The Incremental Policy algorithm: Algorithm 1."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import GoalOccupiedError, IPolicyWarning, ParameterError
from ..._world.checks import as_rows, at_least, count, shown
from ..._world.geometry import Floats
from .draws import Draws, Problem
from .feedback import Feedback
from .free_space import FreeSpace, Obstacles
from .one_hop import OneHop
from .schedule import Resolutions, Schedule
from .system import System
from .value_iteration import Values

_UNINTERRUPTED = 256  # iterations, between which Ctrl-C gets through


class IPolicy:
    """Estimates the least time to a goal from every state, better with each sample.

    Args:
        system: The dynamics.
        goal: The goal's centre, or several. NaN in a coordinate means that any value will do.
        goal_radius: In the system's scaled distance.
        obstacles: Circles and rectangles, or a map.
        schedule: The resolutions, P and m. One that breaks an assumption gets a warning.
        check_hops: Drop the hops whose straight line crosses an obstacle. The paper does not.
        seed: The same seed and number of samples give the same values.
    """

    def __init__(
        self,
        system: System,
        goal: ArrayLike,
        goal_radius: float = 1.0,
        obstacles: Obstacles = (),
        *,
        schedule: Schedule | None = None,
        check_hops: bool = False,
        seed: int = 0,
    ) -> None:
        if not isinstance(system, System):
            raise ParameterError(f"system is {shown(system)}. Give a System, such as point_mass().")
        schedule = schedule or Schedule()
        goals = as_rows("goal", goal, len(system.scale))
        if not len(goals) or np.isinf(goals).any():
            raise ParameterError(f"goal is {shown(goal)}. Give a state within the bounds.")
        radius = at_least("goal_radius", goal_radius, 0)
        free_space = FreeSpace(system, obstacles)
        self._problem = Problem(system, free_space, goals, radius, check_hops)
        self._draws = Draws(self._problem, schedule, count("seed", seed))
        if self._draws.depths[0] > radius:
            raise GoalOccupiedError(f"The goal {shown(goal)} is not in the free space. Move it.")
        if broken := schedule.broken_assumptions(system):
            text = f"The schedule breaks the paper's assumptions: {'; '.join(broken)}."
            warnings.warn(f"{text} Its values need not converge.", IPolicyWarning, stacklevel=2)
        periods = np.where(system._wraps, system._spans, np.inf)
        walls = free_space.walls if check_hops else None
        self._graph = OneHop(
            periods, system.scale, system._centres, system._ball, system.max_speed, walls
        )
        self._values = Values(self._graph, schedule.P, schedule.m)
        self._values.use(self._draws)
        self._values.iterate(1)

    def __len__(self) -> int:
        """The number of samples."""
        return self._graph.k + 1

    def add_samples(self, samples: int) -> None:
        """Run the main loop this many times: sample, connect, and update the stale values."""
        wanted = len(self) + count("samples", samples)
        while len(self) < wanted:
            if len(self) == len(self._draws.d):
                self._draws.extend()
                self._values.use(self._draws)
            self._values.iterate(min(min(wanted, len(self._draws.d)) - len(self), _UNINTERRUPTED))

    @property
    def states(self) -> Floats:
        """The samples V_k, one a row, oldest first. Some lie up to d outside the free space."""
        return self._draws.raw_states[: len(self)].copy()

    @property
    def values(self) -> Floats:
        """The estimated time T_k of each sample; infinity where no way is known."""
        return self._values.times()

    @property
    def resolutions(self) -> Resolutions:
        """The present d, epsilon and rho."""
        draws = self._draws
        k = self._graph.k
        return Resolutions(float(draws.d[k]), float(draws.epsilon[k]), float(draws.rho[k]))

    def one_hop(self, sample: int) -> list[int]:
        """F(x), as indices into `states`. It is empty outside the inflated free space."""
        if count("sample", sample) >= len(self):
            raise ParameterError(f"There is no sample {sample}. Give an index under {len(self)}.")
        is_free = self._draws.depths[sample] <= self._draws.least_d[self._graph.k]
        return self._graph.neighbours(sample) if is_free else []

    def feedback(self) -> Feedback:
        """The present feedback law. Later samples do not change it."""
        depth = 0 if self._problem.check_hops else self.resolutions.d
        usable = self._draws.depths[: len(self)] <= depth
        usable[0] = True
        return Feedback(self._problem, self.states[usable], self.values[usable], self.resolutions)


def kruzhkov(times: ArrayLike) -> Floats:
    """The paper's transformed values, 1 - exp(-T). They round to 1 from T = 37."""
    return -np.expm1(-np.asarray(times, float))
