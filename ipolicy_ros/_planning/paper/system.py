"""Dynamics: a user's own f(x, u), and the paper's three systems."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import ParameterError
from ..._model.checks import at_least, shown
from ..._model.geometry import Floats
from .one_hop import DIMENSION_LIMIT
from .state_space import StateSpace

Dynamics = Callable[[Floats, Floats], ArrayLike]

_SQUARE = (-10.0, 10.0), (-10.0, 10.0)
_HEADING_SCALE = 10 / math.pi  # The paper stretches the circle of headings to [-10, 10].


@dataclass(frozen=True)
class VelocitySet:
    """f(x, U): `centres` velocities, each widened along some axes and then by a `ball`."""

    at: Callable[[Floats], Floats]  # for each state, unscaled: the centres, and then the axes
    centres: int
    ball: float = 0.0


class System:
    """dx/dt = f(x, u) on a box of states.

    Args:
        f: The velocity at one state under one control.
        bounds: (low, high) for each coordinate. Obstacles lie in the first two.
        controls: One control a row. Give so many that their velocities are under rho / epsilon
            apart: the hops then fill the convex set that the paper assumes.
        periodic: The indices of the coordinates whose bounds meet, such as a heading.
        scale: What each coordinate is multiplied by in every distance and speed.
        max_speed: The paper's M, the greatest scaled |f|. By default it is found by trial.
        vectorized: `f` also takes many states and controls at once, each as a column, and gives
            the velocities as columns. That is far quicker.
    """

    # An older pickle has none of these.
    vectorized = False
    _columns_f: Dynamics | None = None
    _fastest_controls: Floats | None = None

    def __init__(
        self,
        f: Dynamics,
        bounds: ArrayLike,
        controls: ArrayLike,
        *,
        periodic: Sequence[int] = (),
        scale: ArrayLike = 1.0,
        max_speed: float | None = None,
        vectorized: bool = False,
    ) -> None:
        if not callable(f):
            raise ParameterError(f"f is {shown(f)}. Give a function of a state and a control.")
        self.f = f
        self.vectorized = bool(vectorized)
        self._columns_f = f if vectorized else None
        self.bounds = finite_table("bounds", bounds)
        self.controls = finite_table("controls", controls)
        size = len(self.bounds)
        if self.bounds.shape[1] != 2 or size > DIMENSION_LIMIT or np.diff(self.bounds).min() <= 0:
            raise ParameterError(
                f"bounds is {shown(bounds)}. Give up to {DIMENSION_LIMIT} rows of (low, high)."
            )
        factors = finite_table("scale", scale).ravel()
        if len(factors) not in (1, size) or factors.min() <= 0:
            raise ParameterError(f"scale is {shown(scale)}. Give 1 or {size} positive numbers.")
        if not set(periodic) <= set(range(size)):
            raise ParameterError(f"periodic is {shown(periodic)}. Give indices under {size}.")
        self.scale = np.resize(factors, size)
        self._space = StateSpace(self.bounds, self.scale, np.isin(np.arange(size), periodic))
        self._velocity_set = VelocitySet(partial(evaluate, self), centres=len(self.controls))
        self.max_speed = at_least("max_speed", max_speed or self._fastest_tried(), 1e-9)

    def _fastest_tried(self) -> float:
        low, high = self.bounds.T
        inside = np.random.default_rng(0).uniform(low, high, (200, len(low)))
        corners = list(itertools.islice(itertools.product(*self.bounds), 256))
        velocities = evaluate(self, np.vstack([inside, corners])) * self.scale
        return float(np.linalg.norm(velocities, axis=-1).max())


def state_space_of(system: System) -> StateSpace:
    """This and the next are no methods, since those would be public."""
    return system._space  # noqa: SLF001


def velocity_set_of(system: System) -> VelocitySet:
    return system._velocity_set  # noqa: SLF001


def hop_controls_of(system: System) -> Floats:
    """Those that a quickest way may need."""
    fastest = system._fastest_controls  # noqa: SLF001
    return system.controls if fastest is None else fastest


def evaluate(system: System, states: Floats) -> Floats:
    """f for each state and each control."""
    count = len(system.controls)
    pairs = states.repeat(count, axis=0).T, np.tile(system.controls, (len(states), 1)).T
    velocities = velocities_of(system, *pairs) if system.vectorized else _one_by_one(system, *pairs)
    return np.ascontiguousarray(velocities.T).reshape(len(states), count, -1)


def velocity_at(system: System, state: Floats, control: Floats) -> Floats:
    pair = state[:, None], control[:, None]
    return (velocities_of(system, *pair) if system.vectorized else _one_by_one(system, *pair))[:, 0]


def velocities_of(system: System, states: Floats, controls: Floats) -> Floats:
    """f for each column, in the quickest way that there is. Raises ParameterError if f fails."""
    f = system._columns_f  # noqa: SLF001
    if f is None:
        return _one_by_one(system, states, controls)
    velocities = np.empty(states.shape)
    try:
        for row, values in zip(velocities, f(states.copy(), controls.copy()), strict=True):  # type: ignore[arg-type]
            row[:] = values
    except Exception as fault:  # It is the user's code.
        raise ParameterError(
            f"f failed on {states.shape[1]} states as columns ({described(fault)}). It must return "
            f"{len(states)} rows. Correct it, or leave out vectorized=True."
        ) from fault
    return _checked(velocities, states, controls)


def described(fault: Exception) -> str:
    return f"{type(fault).__name__}: {str(fault)[:200]}"


def _one_by_one(system: System, states: Floats, controls: Floats) -> Floats:
    rows = []
    for state, control in zip(states.T, controls.T, strict=True):
        try:
            rows.append(system.f(state.copy(), control.copy()))
        except Exception as fault:  # It is the user's code.
            raise ParameterError(
                f"f failed at {_pair(state, control)} ({described(fault)}). Correct it."
            ) from fault
    try:
        velocities = np.array(rows, float).T
    except (TypeError, ValueError):
        velocities = np.zeros(0)
    if velocities.shape != states.shape:
        raise ParameterError(f"f must return {len(states)} finite numbers. Correct it.")
    return _checked(np.ascontiguousarray(velocities), states, controls)


def _checked(velocities: Floats, states: Floats, controls: Floats) -> Floats:
    if not np.isfinite(velocities).all():
        i = np.isfinite(velocities).all(axis=0).argmin()
        raise ParameterError(
            f"f must return {len(states)} finite numbers, but gives {velocities[:, i].tolist()} at "
            f"{_pair(states[:, i], controls[:, i])}. Correct it, or narrow the bounds."
        )
    return velocities


def _pair(state: Floats, control: Floats) -> str:
    return f"the state {state.round(6).tolist()} with the control {control.round(6).tolist()}"


class _PointMass(System):
    def __init__(self, bounds: ArrayLike) -> None:
        angles = np.arange(32) * math.tau / 32
        rim = np.column_stack([np.cos(angles), np.sin(angles)])
        super().__init__(lambda _, u: u, bounds, np.vstack([rim, rim / 2]), max_speed=1.0)
        self._velocity_set = VelocitySet(self._velocities, centres=1, ball=1.0)
        self._columns_f = self.f
        self._fastest_controls = rim

    def _velocities(self, states: Floats) -> Floats:
        return np.zeros((len(states), 1, 2))


class Car(System):
    """(x, y, heading), with `speeds` (least, most). Scaled, the top speed and turn rate are 1."""

    def __init__(
        self,
        bounds: ArrayLike,
        speeds: tuple[float, float],
        length_scale: float,
        heading_scale: float,
    ) -> None:
        self._speeds = np.array(speeds) / length_scale
        self._turn_rate = 1 / heading_scale
        shares = np.linspace(-1, 1, 5) * self._turn_rate
        controls = [
            (v, w)
            for v in np.unique(np.linspace(speeds[0], speeds[1], 5) / length_scale)
            for w in shares
        ]
        super().__init__(
            lambda x, u: (u[0] * math.cos(x[2]), u[0] * math.sin(x[2]), u[1]),
            np.vstack([finite_table("bounds", bounds), (-math.pi, math.pi)]),
            [control for control in controls if any(control)],
            periodic=[2],
            scale=(length_scale, length_scale, heading_scale),
            max_speed=math.hypot(max(map(abs, speeds)), 1),
        )
        self._velocity_set = VelocitySet(self._velocities, centres=1)
        self._columns_f = lambda x, u: (u[0] * np.cos(x[2]), u[0] * np.sin(x[2]), u[1])
        is_fastest = np.isin(self.controls[:, 0], (*self._speeds, 0))
        self._fastest_controls = self.controls[
            is_fastest & np.isin(self.controls[:, 1], shares[::2])
        ]

    def _velocities(self, states: Floats) -> Floats:
        yaw = states[:, 2]
        least, most = self._speeds
        ahead = np.column_stack([np.cos(yaw), np.sin(yaw), 0 * yaw])
        turning = np.broadcast_to((0, 0, self._turn_rate), ahead.shape)
        return np.stack([ahead * (most + least) / 2, ahead * (most - least) / 2, turning], axis=1)


def point_mass(bounds: ArrayLike = _SQUARE) -> System:
    """(x, y), with any velocity in the unit disc."""
    return _PointMass(bounds)


def simple_car(bounds: ArrayLike = _SQUARE, turn_rate: float = 1 / _HEADING_SCALE) -> System:
    """(x, y, heading in rad), with speeds from -1 to 1, and turns up to `turn_rate` in rad/s."""
    return Car(bounds, (-1.0, 1.0), 1.0, 1 / at_least("turn_rate", turn_rate, 1e-6))


def dubins_car(bounds: ArrayLike = _SQUARE, turn_rate: float = 1 / _HEADING_SCALE) -> System:
    """The simple car, held at a speed of 1."""
    return Car(bounds, (1.0, 1.0), 1.0, 1 / at_least("turn_rate", turn_rate, 1e-6))


def finite_table(name: str, value: ArrayLike) -> Floats:
    """Rows of finite numbers. A flat list is one column."""
    try:
        table = np.array(value, float, ndmin=1)
    except (TypeError, ValueError):
        table = np.zeros(0)
    if table.size == 0 or table.ndim > 2 or not np.isfinite(table).all():
        raise ParameterError(f"{name} is {shown(value)}. Give rows of finite numbers.")
    return table.reshape(len(table), -1)
