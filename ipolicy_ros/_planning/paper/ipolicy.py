"""The public front of `Algorithm`: it checks what users pass in."""

import os
import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import IPolicyWarning, ParameterError
from ..._model.checks import as_rows, at_least, count, shown
from ..._model.geometry import Floats
from ..._util.fair_lock import FairLock
from ..dynamics.interpolated import Interpolated
from .algorithm import Algorithm
from .draws import Problem
from .feedback import Feedback
from .free_space import FreeSpace, Obstacles
from .schedule import Resolutions, Schedule
from .system import System

METHODS = "published", "interpolated"


class IPolicy:
    """Estimates the least time to a goal from every state, better with each sample.

    Calls from several threads take turns.

    Args:
        system: The dynamics.
        goal: The goal's centre, or several. NaN in a coordinate means that any value will do.
        goal_radius: In the system's scaled distance.
        obstacles: Circles and rectangles, or a map, in the first two coordinates. Or a function
            that tells whether a whole state is in one; it gets columns if the system's `f` does.
        schedule: The resolutions, P and m. One that breaks an assumption gets a warning.
        check_hops: Drop the hops whose straight line crosses an obstacle. The paper does not.
        seed: The same seed and number of samples give the same values.
        method: "published" is the paper's backup. "interpolated" integrates and checks each hop,
            and interpolates at its end: that gives a law which works at sizes that one can afford.
            It takes no `schedule`, and begins with some hundreds of samples.

    Raises:
        NoWayError: With the interpolated method, if no control leads into the goal.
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
        method: str = "published",
    ) -> None:
        if not isinstance(method, str) or method not in METHODS:
            raise ParameterError(f"method is {shown(method)}. Use one of {', '.join(METHODS)}.")
        if not isinstance(system, System):
            raise ParameterError(f"system is {shown(system)}. Give a System, such as point_mass().")
        goals = as_rows("goal", goal, len(system.scale))
        if not len(goals) or np.isinf(goals).any():
            raise ParameterError(f"goal is {shown(goal)}. Give a state within the bounds.")
        radius = at_least("goal_radius", goal_radius, 0)
        free_space = FreeSpace(system, obstacles)
        problem = Problem(system, free_space, goals, radius, check_hops)
        self._lock = FairLock()
        self._algorithm: Algorithm | Interpolated
        if method == "interpolated":
            if schedule is not None:
                raise ParameterError("Only the published method takes a schedule. Leave it out.")
            self._algorithm = Interpolated(problem, count("seed", seed))
            return
        if check_hops and free_space.is_function:
            raise ParameterError(
                'The published method checks hops only in a plane. Use method="interpolated".'
            )
        schedule = schedule or Schedule()
        self._algorithm = Algorithm(problem, schedule, count("seed", seed))
        if broken := schedule.broken_assumptions(system):
            text = f"The schedule breaks the paper's assumptions: {'; '.join(broken)}."
            warnings.warn(f"{text} Its values need not converge.", IPolicyWarning, stacklevel=2)

    def __len__(self) -> int:
        """The number of samples."""
        return len(self._algorithm)

    def add_samples(self, samples: int) -> None:
        """Run the main loop this many times: sample, connect, and update the stale values."""
        with self._lock:
            total = len(self) + count("samples", samples)
            each = self._algorithm.bytes_per_sample
            memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
            if total * each > memory:
                raise ParameterError(
                    f"{total:,} samples would need {total * each / 1e9:,.1f} GB, and this computer "
                    f"has {memory / 1e9:.1f} GB. Ask for under {memory // each:,} in all."
                )
            self._algorithm.add_samples(total - len(self))

    @property
    def states(self) -> Floats:
        """The samples V_k, one a row, oldest first. Some lie outside the free space."""
        with self._lock:
            return self._algorithm.states

    @property
    def values(self) -> Floats:
        """The estimated time T_k of each sample; infinity where no way is known."""
        with self._lock:
            return self._algorithm.values

    @property
    def resolutions(self) -> Resolutions:
        """The present d, epsilon and rho. If interpolated: the median spacing and hop, and 0."""
        with self._lock:
            return self._algorithm.resolutions

    def one_hop(self, sample: int) -> list[int]:
        """F(x), as indices into `states`. It is empty outside the inflated free space."""
        if count("sample", sample) >= len(self):
            raise ParameterError(f"There is no sample {sample}. Give an index under {len(self)}.")
        with self._lock:
            return self._algorithm.one_hop(sample)

    def feedback(self) -> Feedback:
        """The present feedback law. Later samples do not change it."""
        with self._lock:
            return self._algorithm.feedback()


def algorithm_of(ipolicy: IPolicy) -> Algorithm:
    """The published one behind the front. It is no method, since that would be public."""
    algorithm = ipolicy._algorithm  # noqa: SLF001
    assert isinstance(algorithm, Algorithm)
    return algorithm


def kruzhkov(times: ArrayLike) -> Floats:
    """The paper's transformed values, 1 - exp(-T). They round to 1 from T = 37."""
    return -np.expm1(-np.asarray(times, float))
