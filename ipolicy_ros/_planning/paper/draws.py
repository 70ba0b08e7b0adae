"""Algorithm 1's Sample, done for a block of iterations at a time."""

from dataclasses import dataclass

import numpy as np

from ..._errors import ParameterError
from ..._model.geometry import Floats
from .free_space import FreeSpace
from .schedule import Schedule, resolutions
from .system import System, state_space_of, velocity_set_of

_BLOCK = 256
_MOST_TRIES = 10_000


@dataclass(frozen=True)
class Problem:
    system: System
    free_space: FreeSpace
    goals: Floats  # centres; NaN in a coordinate that does not matter
    goal_radius: float
    check_hops: bool

    def goal_gaps(self, states: Floats, in_sight: bool = False) -> Floats:
        """The scaled distance to the goal; infinite behind an obstacle if it must be `in_sight`."""
        gaps = np.full(len(states), np.inf)
        for goal in self.goals:
            gap = (state_space_of(self.system).distances(states, goal) - self.goal_radius).clip(0)
            if in_sight:
                gap[~self.free_space.passes(states, np.where(np.isnan(goal), states, goal))] = (
                    np.inf
                )
            gaps = np.minimum(gaps, gap)
        return gaps


class Draws:
    """Row k of each array belongs to iteration k. Row 0, the paper's V_0, is the goal's centre."""

    def __init__(self, problem: Problem, schedule: Schedule, seed: int) -> None:
        self._problem = problem
        self._schedule = schedule
        self._random = np.random.default_rng(seed)
        system = problem.system
        goal = problem.goals[:1]
        self.raw_states = state_space_of(system).wrapped(
            np.where(np.isnan(goal), system.bounds.mean(axis=1), goal)
        )
        self.velocities, self.depths, self.goal_gaps = self._describe(self.raw_states)
        self.extend()

    def extend(self) -> None:
        system = self._problem.system
        known = len(self.raw_states)
        sizes = np.arange(1.0, known + max(_BLOCK, known // 16) + 1)
        self.d, self.epsilon, self.rho = resolutions(self._schedule, system, sizes)
        fresh = self._sample(self.d[known:])
        old = self.raw_states, self.velocities, self.depths, self.goal_gaps
        self.raw_states, self.velocities, self.depths, self.goal_gaps = map(
            np.concatenate, zip(old, (fresh, *self._describe(fresh)), strict=True)
        )
        self.states = self.raw_states * system.scale
        squares = (self.velocities**2).sum(axis=-1)
        centres = squares[:, : velocity_set_of(system).centres]
        axes = squares[:, velocity_set_of(system).centres :]
        self.speeds = (
            np.sqrt(centres.max(axis=1)) + np.sqrt(axes.sum(axis=1)) + velocity_set_of(system).ball
        )
        # What has left the inflated free space or goal stays out, whatever the schedule does.
        self.least_d = np.minimum.accumulate(self.d)
        self.goal_reach = np.minimum.accumulate(system.max_speed * self.epsilon + self.d)
        changes = system.max_speed * np.abs(np.diff(self.epsilon)) + np.abs(np.diff(self.rho))
        self.odometer = np.append(0.0, np.cumsum(changes))

    def _sample(self, d: Floats) -> Floats:
        """One state for each d, uniform over the free space inflated by it."""
        system = self._problem.system
        margins = np.outer(d, ~state_space_of(system).wraps / system.scale)
        states = np.empty(margins.shape)
        missing = np.arange(len(d))
        for _ in range(_MOST_TRIES):
            low, high = (
                system.bounds[:, 0] - margins[missing],
                system.bounds[:, 1] + margins[missing],
            )
            states[missing] = self._random.uniform(low, high)
            missing = missing[self._problem.free_space.depths(states[missing]) > d[missing]]
            if not len(missing):
                return states
        raise ParameterError("Next to none of the bounds is free. Fit them to the free space.")

    def _describe(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        problem = self._problem
        return (
            velocity_set_of(problem.system).at(states) * problem.system.scale,
            problem.free_space.depths(states),
            problem.goal_gaps(states, problem.check_hops),
        )
