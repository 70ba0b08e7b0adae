"""The resolutions d, epsilon and rho, and the paper's assumptions (A5) to (A8) on them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._errors import ParameterError
from ..._model.checks import at_least, count
from ..._model.geometry import Floats
from .system import System, state_space_of

_ABOVE_BOUND = 1.01  # The paper gives no B, only a bound that it must exceed.
_CHECKED_SIZES = np.unique(np.geomspace(3, 1e9, 400).round())


class Resolutions(NamedTuple):
    d: float
    epsilon: float
    rho: float


def _papers_epsilon(d: Floats) -> Floats:
    return (5 * d) ** (2 / 3)


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """The defaults are those of the paper's experiments.

    Attributes:
        B: d = B (log n / n)^(1 / dimensions) at n samples. By default just above the bound of (A5).
        epsilon: The duration of a hop, as a function of an array of d.
        lipschitz: The Lipschitz constant l of f. With it rho is the general
            2 d + l epsilon (d + M epsilon); at 0 it is 2 d.
        P: The iterations that a sample may go without an update.
        m: The depth of BackProp.
    """

    B: float | None = None
    epsilon: Callable[[Floats], Floats] = _papers_epsilon
    lipschitz: float = 0.0
    P: int = 50
    m: int = 500

    def __post_init__(self) -> None:
        vars(self).update(
            B=None if self.B is None else at_least("B", self.B, 1e-9),
            lipschitz=at_least("lipschitz", self.lipschitz, 0),
            P=min(count("P", self.P), 2**30),
            m=min(count("m", self.m, 1), 2**30),
        )

    def broken_assumptions(self, system: System) -> list[str]:
        """What the paper's proof needs and this schedule lacks, from 3 to 10^9 samples."""
        d, epsilon, rho = resolutions(self, system, _CHECKED_SIZES)
        d_before = resolutions(self, system, _CHECKED_SIZES - 1)[0]
        falls = all((np.diff(values) < 0).all() for values in (epsilon, d / epsilon))
        bound = least_b(system)
        reservations = {
            f"(A5) B must exceed {bound:.4g}": self.B is None or bound < self.B,
            "(A6) epsilon and d / epsilon must both keep falling": falls,
            "(A7) epsilon must exceed d": (epsilon > d).all(),
            "(A8) rho must be at least the previous d": (rho >= d_before).all(),
        }
        return [reservation for reservation, holds in reservations.items() if not holds]


def least_b(system: System) -> float:
    """(volume of the states / volume of the unit ball)^(1 / dimensions)."""
    size = len(system.scale)
    unit_ball = math.pi ** (size / 2) / math.gamma(size / 2 + 1)
    return float((state_space_of(system).spans.prod() / unit_ball) ** (1 / size))


def resolutions(schedule: Schedule, system: System, sizes: Floats) -> tuple[Floats, Floats, Floats]:
    """d, epsilon and rho for each number of samples."""
    sizes = np.maximum(sizes, 3)  # log n / n only falls from here.
    b = schedule.B or _ABOVE_BOUND * least_b(system)
    d = b * (np.log(sizes) / sizes) ** (1 / len(system.scale))
    epsilon = np.zeros_like(d) + schedule.epsilon(d)
    if not (np.isfinite(epsilon) & (epsilon > 0)).all():
        raise ParameterError("epsilon must be positive and finite for every d. Correct it.")
    return d, epsilon, 2 * d + schedule.lipschitz * epsilon * (d + system.max_speed * epsilon)
