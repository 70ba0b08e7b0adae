"""The Incremental Policy algorithm: Algorithm 1."""

from dataclasses import dataclass

import numpy as np

from ..._errors import GoalOccupiedError
from ..._model.checks import shown
from ..._model.geometry import Floats
from .draws import Draws, Problem
from .feedback import Feedback
from .one_hop import OneHop
from .schedule import Resolutions, Schedule
from .system import state_space_of, velocity_set_of
from .value_iteration import Values

_UNINTERRUPTED = 256  # iterations, between which Ctrl-C gets through


@dataclass(frozen=True)
class Estimate:
    """The samples that a feedback law may use, and their values, at one iteration."""

    problem: Problem
    states: Floats
    values: Floats
    resolutions: Resolutions

    def feedback(self) -> Feedback:
        return Feedback(self.problem, self.states, self.values, self.resolutions)


class Algorithm:
    """For one thread at a time. Raises GoalOccupiedError unless the goal is in the free space."""

    def __init__(self, problem: Problem, schedule: Schedule, seed: int) -> None:
        self._problem = problem
        self._draws = Draws(problem, schedule, seed)
        if self._draws.depths[0] > problem.goal_radius:
            goal = shown(problem.goals[0].tolist())
            raise GoalOccupiedError(f"The goal {goal} is not in the free space. Move it.")
        system = problem.system
        space = state_space_of(system)
        velocities = velocity_set_of(system)
        periods = np.where(space.wraps, space.spans, np.inf)
        walls = problem.free_space.walls if problem.check_hops else None
        self._graph = OneHop(
            periods, system.scale, velocities.centres, velocities.ball, system.max_speed, walls
        )
        self._values = Values(self._graph, schedule.P, schedule.m)
        self._values.use(self._draws)
        self._values.iterate(1)

    def __len__(self) -> int:
        """The number of samples."""
        return self._graph.k + 1

    def add_samples(self, samples: int) -> None:
        wanted = len(self) + samples
        while len(self) < wanted:
            if len(self) == len(self._draws.d):
                self._draws.extend()
                self._values.use(self._draws)
            self._values.iterate(min(min(wanted, len(self._draws.d)) - len(self), _UNINTERRUPTED))

    @property
    def bytes_per_sample(self) -> int:
        """At the least: their hops grow faster than they do."""
        tables = self._draws.raw_states, self._draws.states, self._draws.velocities
        return sum(table[0].nbytes for table in tables) + self.hop_bytes // len(self)

    @property
    def hop_bytes(self) -> int:
        return self._graph.bytes

    @property
    def states(self) -> Floats:
        return self._draws.raw_states[: len(self)].copy()

    @property
    def values(self) -> Floats:
        return self._values.times()

    @property
    def depths(self) -> Floats:
        """The scaled distance from each sample to the free space."""
        return self._draws.depths[: len(self)]

    @property
    def resolutions(self) -> Resolutions:
        draws = self._draws
        k = self._graph.k
        return Resolutions(float(draws.d[k]), float(draws.epsilon[k]), float(draws.rho[k]))

    def one_hop(self, sample: int) -> list[int]:
        is_free = self.depths[sample] <= self._draws.least_d[self._graph.k]
        return self._graph.neighbours(sample) if is_free else []

    def feedback(self) -> Feedback:
        return self.estimate().feedback()

    def estimate(self) -> Estimate:
        usable = self.depths <= (0 if self._problem.check_hops else self.resolutions.d)
        usable[0] = True
        return Estimate(self._problem, self.states[usable], self.values[usable], self.resolutions)
