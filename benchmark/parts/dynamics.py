"""The interpolated method beside hj-reachability: CPU seconds until the closed loop is near best.

The peer is given its best grid and scheme, and stops as soon as every start is in its set. Only
that one run counts, without its compilation. All of our rounds count.
"""

import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import hj_reachability as hj
import jax
import jax.numpy as jnp
import numpy as np
from scipy import ndimage

from ipolicy_ros.paper import Circle, IPolicy, System

DT = 0.05  # seconds, of the closed loop
STEP = 0.25  # seconds between the peer's stored sets
HORIZON = 40.0  # seconds
STARTS = 12
NEAR = 1.05
SCHEMES = "low", "medium", "high", "very_high"  # first to fifth order
MOST_SECONDS = 60.0  # of the peer's. Its grids stop growing once a run takes longer.
MOST_SAMPLES = 300_000
TURN = -math.pi, math.pi


@dataclass
class Case:
    f: Callable  # of NumPy or JAX, a state and a control
    bounds: list
    limits: list  # each control lies between plus and minus this
    goal: tuple
    radius: float
    periodic: tuple = ()
    obstacle: Circle | None = None

    def __post_init__(self):
        self.low, self.high = np.array(self.bounds, float).T
        self.wraps = np.isin(np.arange(len(self.low)), self.periodic)

    def beyond_goal(self, states):
        offsets = states - self.goal
        offsets = np.where(self.wraps, (offsets + math.pi) % math.tau - math.pi, offsets)
        return np.linalg.norm(offsets, axis=-1) - self.radius

    def room(self, states):
        """The distance from the bounds and the obstacle."""
        room = np.minimum(states - self.low, self.high - states)[..., ~self.wraps].min(axis=-1)
        if self.obstacle is None:
            return room
        apart = np.hypot(states[..., 0] - self.obstacle.x, states[..., 1] - self.obstacle.y)
        return np.minimum(room, apart - self.obstacle.radius)

    def drive(self, steer, state):
        """Seconds to the goal; infinity if it collides, or never arrives."""
        for tick in range(round(HORIZON / DT)):
            if self.beyond_goal(state) <= 0:
                return tick * DT
            if self.room(state) < 0 or (control := steer(state)) is None:
                break
            midway = state + DT / 2 * np.array(self.f(np, state, control))
            state = state + DT * np.array(self.f(np, midway, control))
            state = np.where(self.wraps, (state + math.pi) % math.tau - math.pi, state)
        return math.inf


CASES = {
    "pendulum": Case(
        lambda xp, x, u: (x[1], xp.sin(x[0]) + u[0]), [TURN, (-3, 3)], [0.4], (0, 0), 0.2, (0,)
    ),
    "Dubins car": Case(
        lambda xp, x, u: (xp.cos(x[2]), xp.sin(x[2]), u[0]),
        [(-8, 8), (-8, 8), TURN],
        [0.7],
        (0, 0, 0),
        0.7,
        (2,),
    ),
    "mass in a plane": Case(
        lambda xp, x, u: (x[2], x[3], u[0], u[1]),
        [(-5, 5), (-5, 5), (-2.5, 2.5), (-2.5, 2.5)],
        [1, 1],
        (3, 0, 0, 0),
        0.8,
        obstacle=Circle(0, 0, 1),
    ),
}


class Affine(hj.ControlAndDisturbanceAffineDynamics):
    def __init__(self, case):
        self.velocity = lambda state, control: jnp.array(case.f(jnp, state, control))
        limits = jnp.array(case.limits, float)
        self.rest = 0 * limits
        calm = hj.sets.Box(jnp.zeros(1), jnp.zeros(1))
        super().__init__("min", "max", hj.sets.Box(-limits, limits), calm)

    def open_loop_dynamics(self, state, time):
        return self.velocity(state, self.rest)

    def control_jacobian(self, state, time):
        return jax.jacfwd(self.velocity, 1)(state, self.rest)

    def disturbance_jacobian(self, state, time):
        return jnp.zeros((len(state), 1))


class LevelSets:
    """The peer's reachable sets, and their law: descend the first set that holds the state."""

    def __init__(self, case, points, scheme, starts):
        self.case = case
        grid = hj.Grid.from_lattice_parameters_and_boundary_conditions(
            hj.sets.Box(case.low, case.high),
            (points,) * len(case.low),
            periodic_dims=case.periodic or None,
        )
        self.spacings = np.array(grid.spacings)
        states = np.asarray(grid.states)
        walls = jnp.array(-case.room(states))
        settings = hj.SolverSettings.with_accuracy(
            scheme,
            hamiltonian_postprocessor=hj.solver.backwards_reachable_tube,
            value_postprocessor=lambda _, values: jnp.maximum(values, walls),
        )
        dynamics = Affine(case)

        def step(values):
            later = hj.step(settings, dynamics, grid, 0.0, values, -STEP, progress_bar=False)
            return later.block_until_ready()

        values = jnp.maximum(jnp.array(case.beyond_goal(states)), walls)
        step(values)
        self.sets = [np.asarray(values)]
        self.seconds = 0.0
        while len(self.sets) < HORIZON / STEP and self.read(self.sets[-1], starts).max() > 0:
            began = time.process_time()
            values = step(values)
            self.seconds += time.process_time() - began
            self.sets.append(np.asarray(values))
            if self.seconds > 2 * MOST_SECONDS:
                break

    def read(self, values, states):
        indices = (states - self.case.low) / self.spacings
        indices = np.where(self.case.wraps, indices, indices.clip(0, len(values) - 1))
        return ndimage.map_coordinates(values, indices.T, order=1, mode="grid-wrap")

    def steer(self, state):
        holding = (one for one in self.sets if self.read(one, state[None])[0] <= 0)
        values = next(holding, self.sets[-1])
        nudges = np.diag(self.spacings / 2)
        slopes = (
            self.read(values, state + nudges) - self.read(values, state - nudges)
        ) / self.spacings
        corners = itertools.product(*((-limit, limit) for limit in self.case.limits))
        return min(corners, key=lambda control: slopes @ self.case.f(np, state, control))


def our_laws(case):
    """(CPU seconds so far, samples, law), for ever more samples."""
    controls = list(itertools.product(*((-limit, 0, limit) for limit in case.limits)))
    obstacles = [case.obstacle] if case.obstacle else []
    began = time.process_time()
    system = System(
        lambda x, u: case.f(np, x, u),
        case.bounds,
        controls,
        periodic=case.periodic,
        vectorized=True,
    )
    ipolicy = IPolicy(system, case.goal, case.radius, obstacles, method="interpolated")
    laws = []
    while len(ipolicy) < MOST_SAMPLES:
        laws.append((time.process_time() - began, len(ipolicy), ipolicy.feedback()))
        ipolicy.add_samples(len(ipolicy) // 2)
    return laws


def starts_of(case, law):
    """From the middle of the bounds, where there is a way."""
    offsets = np.random.default_rng(0).uniform(-0.3, 0.3, (10 * STARTS, len(case.low)))
    states = (case.low + case.high) / 2 + offsets * (case.high - case.low)
    times = law.time_to_go(states)
    return states[np.isfinite(times) & (times > 1) & (case.room(states) > 0.5)][:STARTS]


def peer_runs(case, starts, enough):
    """(CPU seconds, label, the closed loops' times), for each scheme on ever finer grids."""
    limit = MOST_SECONDS
    for scheme in reversed(SCHEMES):
        for size in itertools.count():
            points = round(13 * 1.25**size)
            sets = LevelSets(case, points, scheme, starts)
            times = np.array([case.drive(sets.steer, start) for start in starts])
            yield sets.seconds, f"{points} points an axis, {scheme}", times
            if times.sum() <= enough:
                limit = min(limit, sets.seconds)
            if sets.seconds >= limit:
                break


def run(options):
    for name, case in CASES.items():
        laws = our_laws(case)
        starts = starts_of(case, laws[-1][-1])
        ours = [
            (seconds, samples, np.array([case.drive(law.controller(DT), one) for one in starts]))
            for seconds, samples, law in laws
        ]
        best = np.min([times for *_, times in ours], axis=0)
        theirs = list(peer_runs(case, starts, NEAR * best.sum()))
        best = np.min([times for *_, times in ours + theirs], axis=0).sum()
        seconds, samples, _ = next(one for one in ours if one[2].sum() <= NEAR * best)
        near = [one for one in theirs if one[2].sum() <= NEAR * best]
        closest = min(theirs, key=lambda one: (np.isinf(one[2]).sum(), one[2].sum()))
        peer_seconds, grid, times = min(near, key=lambda one: one[0], default=closest)
        steer = laws[-1][-1].controller(DT)
        began = time.process_time()
        periods = case.drive(steer, starts[0]) / DT
        yield {
            "system": name,
            "ours s": seconds,
            "samples": samples,
            "peer s": peer_seconds,
            "peer's grid": grid,
            "peer's loop / best": float(times.sum() / best),
            "ours / peer": seconds / peer_seconds,
            "our law's ms a period": 1e3 * (time.process_time() - began) / periods,
        }
