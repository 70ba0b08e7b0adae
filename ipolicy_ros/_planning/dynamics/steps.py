"""Steps of the dynamics: integrated, and checked against the goal and the obstacles."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats
from ..paper.draws import Problem
from ..paper.system import state_space_of, velocities_of
from .tracer import Tracer

_FUNCTION_SPACING = 0.005  # of the bounds, between looks. A thinner obstacle may be missed.


class Steps(NamedTuple):
    """One column or element for each step. A share of a step is infinite for what never happens."""

    ends: Floats
    entry: Floats  # the share after which it is in the goal
    blocked: Floats  # the share after which it has met an obstacle, or left the bounds
    nearest: Floats  # its least scaled distance from a goal's centre
    exposure: Floats  # its share within the margin, weighed by how deep


class Stepper:
    """States and controls come as columns."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        system = problem.system
        space = system.bounds, system.scale, state_space_of(system).wraps
        goal = problem.goals, problem.goal_radius
        self._tracer = Tracer(*space, *goal, *problem.free_space.plane_tables())

    def classify(self, states: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """For each state, its scaled distance from a goal's centre, and whether it is free."""
        distances, is_free = self._tracer.classify(states)
        if self.problem.free_space.is_function:
            is_free[is_free] = ~self.problem.free_space.blocks(self.within(states[:, is_free]))
        return distances, is_free

    def within(self, states: Floats) -> Floats:
        """Wrapped, and moved to the nearest place within the bounds."""
        states = np.ascontiguousarray(states)
        return self._tracer.stage(states, states, np.zeros(states.shape[1]), 0.0)

    def step(
        self,
        starts: Floats,
        controls: Floats,
        seconds: Floats,
        looks: int,
        margin: float = 0.0,
        first: Floats | None = None,
    ) -> Steps:
        """By the classic Runge-Kutta rule. `first` is f at the starts, if that is known.

        `looks` and `margin` are those of `Tracer.trace`.
        """
        system = self.problem.system
        tracer = self._tracer
        if first is None:
            first = velocities_of(system, tracer.stage(starts, starts, seconds, 0.0), controls)
        stages = [first]
        for share in 0.5, 0.5, 1.0:
            states = tracer.stage(starts, stages[-1], seconds, share)
            stages.append(velocities_of(system, states, controls))
        ends = tracer.finish(starts, stages[0], stages[1], stages[2], stages[3], seconds)
        steps = Steps(ends, *tracer.trace(starts, first, ends, stages[3], seconds, looks, margin))
        if self.problem.free_space.is_function:
            self._ask_function(steps, starts, first * seconds, margin)
        return steps

    def _ask_function(self, steps: Steps, starts: Floats, tangents: Floats, margin: float) -> None:
        """It tells no distances. So ask it along the step, and around the end for the margin."""
        size, count = starts.shape
        spans = np.diff(self.problem.system.bounds)
        changes = steps.ends - starts
        lengths = (np.maximum(abs(changes), abs(tangents)) / spans).max(axis=0)
        looks = np.ceil(lengths.clip(max=1) / _FUNCTION_SPACING).astype(np.intp).clip(min=1)
        firsts = looks.cumsum() - looks
        owners = np.arange(count).repeat(looks)
        before = (np.arange(len(owners)) - firsts[owners]) / looks[owners]
        shares = before + 1 / looks[owners]
        bends = changes - tangents
        along = starts[:, owners] + shares * (tangents[:, owners] + shares * bends[:, owners])
        blocks = self.problem.free_space.blocks
        # The obstacle may begin right after the look before.
        met = np.where(blocks(self.within(along)), before, np.inf)
        np.minimum(steps.blocked, np.minimum.reduceat(met, firsts), out=steps.blocked)
        if margin:
            offsets = np.diag(margin * spans[:, 0])
            around = steps.ends[:, None] + np.hstack([offsets, -offsets])[..., None]
            is_near = blocks(self.within(around.reshape(size, -1))).reshape(-1, count).any(axis=0)
            np.maximum(steps.exposure, is_near / 2, out=steps.exposure)
