"""The paper's loop, in rounds: add samples, give them hops, and back up from the last values."""

import numpy as np
from numpy.typing import NDArray

from ..._errors import GoalOccupiedError, NoWayError, ParameterError
from ..._model.checks import shown
from ..._model.geometry import Floats
from ..paper.draws import Problem
from ..paper.schedule import Resolutions
from ..paper.system import hop_controls_of, state_space_of
from . import backup
from .hops import integrate_hops, reaches_of
from .law import InterpolatedFeedback
from .mesh import MOST_DIMENSIONS, Mesh
from .refinement import around_goal, refined
from .scales import scales_of
from .settling import BestHops, chances_of, settle
from .steps import Stepper
from .value_field import LEAST_CHANCE, ValueField

_GOAL_PROBES = 1000  # states in each goal, of which one must be free


class Interpolated:
    """For one thread at a time. Raises GoalOccupiedError, or NoWayError if no hop finds the goal.

    The samples of the next round are known ahead, and that round is run once all have been added.
    So the result does not depend on how many are added at a time.
    """

    _field: ValueField  # of the last round
    _next: Mesh  # of the next round
    _count: int  # of the samples of that mesh that have been added

    def __init__(self, problem: Problem, seed: int) -> None:
        system = problem.system
        if (size := len(system.scale)) > MOST_DIMENSIONS:
            raise ParameterError(
                f"The system has {size} coordinates, and the interpolated method takes up to "
                f"{MOST_DIMENSIONS}. Leave some out."
            )
        self._seed = seed
        self._stepper = Stepper(problem)
        self._scales = scales_of(system)
        _check_goal(self._stepper)
        lattice = Mesh.lattice(system.bounds, self._scales.counts, state_space_of(system).wraps)
        mesh = around_goal(lattice, self._stepper)
        self._run_round(mesh, np.zeros(len(mesh)))
        _check_way(self._stepper, self._field)

    def __len__(self) -> int:
        return self._count

    def add_samples(self, samples: int) -> None:
        wanted = self._count + samples
        while len(self._next) <= wanted:
            fresh = self._next.states_at(self._next.places[len(self._field.mesh) :])
            guesses = np.append(self._field.worths, self._field.worths_at(fresh.T))
            self._run_round(self._next, guesses)
        self._count = wanted

    @property
    def bytes_per_sample(self) -> int:
        """At the peak of a round: its hops, a few arrays as wide as a hop, and two meshes."""
        system = self._stepper.problem.system
        size = len(system.scale)
        return 8 * (size + 1) * (len(hop_controls_of(system)) + 8) + 12 * 2**size + 100

    @property
    def states(self) -> Floats:
        return self._next.states_at(self._next.places[: self._count])

    @property
    def values(self) -> Floats:
        return self.feedback().time_to_go(self.states)

    @property
    def resolutions(self) -> Resolutions:
        return self._field.resolutions

    def one_hop(self, sample: int) -> list[int]:
        """The samples that its backup reads. There are none before its round, or in the goal."""
        mesh = self._field.mesh
        states = mesh.states_at(mesh.places[sample : sample + 1])
        if not len(self._roles(states)[1]):
            return []
        _, depths = backup.shares_of(mesh.corners, mesh.depths, len(mesh))
        reaches = reaches_of(mesh, depths, self._seed)[[sample]]
        ends, weights = integrate_hops(self._stepper, self._scales, mesh, states, reaches)
        return list(map(int, np.unique(ends[(weights > 0) & (ends < len(mesh))])))

    def feedback(self) -> InterpolatedFeedback:
        return InterpolatedFeedback(self._stepper, self._field)

    def _roles(self, states: Floats) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
        """Which rows are in the goal, and the indices of the other free ones, which hop."""
        distances, is_free = self._stepper.classify(states.T)
        is_goal = is_free & (distances <= self._stepper.problem.goal_radius)
        return is_goal, np.flatnonzero(is_free & ~is_goal)

    def _run_round(self, mesh: Mesh, guesses: Floats) -> None:
        """Nothing changes if f fails, or if the user interrupts."""
        states = mesh.states_at(mesh.places)
        is_goal, movers = self._roles(states)
        volumes, depths = backup.shares_of(mesh.corners, mesh.depths, len(mesh))
        reaches = reaches_of(mesh, depths, self._seed)[movers]
        hops = integrate_hops(self._stepper, self._scales, mesh, states[movers], reaches)
        worths = np.append(is_goal, 1.0)  # The last is the goal itself.
        worths[movers] = guesses[movers]
        best = settle(hops, movers, worths, is_first=not guesses.any())
        del hops  # most of a round's memory
        chances = chances_of(best, worths)
        following = refined(mesh, volumes, best, worths, chances > LEAST_CHANCE)
        resolutions = self._resolutions(mesh, depths, best)
        self._field = ValueField(mesh, worths[:-1], chances[:-1], self._scales, resolutions)
        self._next = following
        self._count = len(mesh)

    def _resolutions(self, mesh: Mesh, depths: NDArray[np.intc], best: BestHops) -> Resolutions:
        """Half the diagonal of the median cell, and the duration of the median hop."""
        (sides,) = mesh.sides_at(np.array([np.median(depths)], np.intc))
        spacing = float(np.linalg.norm(sides * self._stepper.problem.system.scale)) / 2
        discounts = best.discounts[(best.discounts > 0) & (best.discounts < 1)]
        if not len(discounts):
            return Resolutions(spacing, self._scales.longest_step, 0.0)
        hop = -self._scales.seconds * float(np.log(np.median(discounts)))
        return Resolutions(spacing, hop, 0.0)


def _check_goal(stepper: Stepper) -> None:
    problem = stepper.problem
    system = problem.system
    if problem.goal_radius <= 0:
        raise ParameterError("goal_radius is 0, and no sample can reach a point. Give a radius.")
    random = np.random.default_rng(0)
    centres = problem.goals.repeat(_GOAL_PROBES, axis=0)
    directions = random.normal(size=centres.shape)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    offsets = problem.goal_radius * random.random((len(centres), 1)) * directions / system.scale
    anywhere = random.uniform(system.bounds[:, 0], system.bounds[:, 1], centres.shape)
    probes = np.where(np.isnan(centres), anywhere, centres + offsets)
    if not stepper.classify(probes.T)[1].any():
        goal = shown(problem.goals[0].tolist())
        raise GoalOccupiedError(f"The goal {goal} is not in the free space. Move it.")


def _check_way(stepper: Stepper, field: ValueField) -> None:
    distances, is_free = stepper.classify(field.mesh.states_at(field.mesh.places).T)
    outside = field.worths[is_free & (distances > stepper.problem.goal_radius)]
    if len(outside) and not outside.any():
        raise NoWayError(
            "No sample can reach the goal: no control leads into it from around it. Check f and "
            "the controls, or widen goal_radius."
        )
