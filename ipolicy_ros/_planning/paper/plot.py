"""A slice of a feedback law's field, with its obstacles and closed loops."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import ParameterError
from ..._model.checks import as_rows, shown
from ..._model.geometry import Floats
from .draws import Problem
from .system import state_space_of

_PIXELS = 300
_LOOP_STEPS = 400  # in the time to go, so that a loop's period suits any unit of time
_PATIENCE = 3  # times the time to go, after which a loop is cut off
_BULK = 99  # percent of the times that the colours span. The rest lie at the edge of no way.


class Law(Protocol):
    def time_to_go(self, states: ArrayLike) -> Floats: ...

    def simulate(self, start: ArrayLike, seconds: float, dt: float = ...) -> Floats: ...


def plot_slice(
    law: Law,
    problem: Problem,
    starts: ArrayLike,
    axes: Sequence[int],
    at: ArrayLike | None,
    ax: Any,
) -> Any:
    """As `Feedback.plot`."""
    system = problem.system
    size = len(system.scale)
    if np.shape(axes) != (2,) or len(set(axes) & set(range(size))) != 2:
        raise ParameterError(f"axes is {shown(axes)}. Give two different indices under {size}.")
    shown_axes = list(map(int, axes))
    through = problem.goals[0] if at is None else as_rows("at", at, size)[0]
    through = np.where(np.isnan(through), system.bounds.mean(axis=1), through)
    loops = [_loop(law, start) for start in as_rows("starts", starts, size)]
    lows, highs = system.bounds[shown_axes].T
    x, y = np.meshgrid(*np.linspace(lows, highs, _PIXELS).T)
    states = np.tile(through, (x.size, 1))
    states[:, shown_axes] = np.column_stack([x.ravel(), y.ravel()])
    is_blocked = problem.free_space.blocks(states.T).reshape(x.shape)
    times = np.ma.masked_invalid(law.time_to_go(states).reshape(x.shape))
    if ax is None:
        from matplotlib.figure import Figure  # slow to import

        ax = Figure(figsize=(5.6, 4.6), constrained_layout=True).subplots()
    frame = {"origin": "lower", "extent": system.bounds[shown_axes].ravel(), "aspect": "auto"}
    longest = np.percentile(times.compressed(), _BULK) if times.count() else 1.0
    image = ax.imshow(times, cmap="viridis_r", vmin=0, vmax=longest, **frame)
    ax.figure.colorbar(image, ax=ax, label="estimated time to go (s)")
    ax.imshow(np.ma.masked_equal(is_blocked, False), cmap="Greys", vmin=0, vmax=1.2, **frame)
    is_goal = (problem.goal_gaps(states) == 0).reshape(x.shape)
    if is_goal.any() and not is_goal.all():
        ax.contour(x, y, is_goal, [0.5], colors="red", linewidths=1)
    wraps = state_space_of(system).wraps[shown_axes]
    for loop in loops:
        points = loop[:, shown_axes]
        is_seam = abs(np.diff(points, axis=0)) > np.diff(system.bounds[shown_axes])[:, 0] / 2
        seams = 1 + np.flatnonzero((is_seam & wraps).any(axis=1))
        ax.plot(*np.insert(points, seams, np.nan, axis=0).T, color="crimson", linewidth=1.5)
        ax.plot(*points[0], "o", color="crimson", markersize=4)
    ax.set(xlabel=f"x[{shown_axes[0]}]", ylabel=f"x[{shown_axes[1]}]", facecolor="0.93")
    ax.set(xlim=system.bounds[shown_axes[0]], ylim=system.bounds[shown_axes[1]])
    return ax


def _loop(law: Law, start: Floats) -> Floats:
    """Rows of states."""
    seconds = float(law.time_to_go(start)[0])
    if not 0 < seconds < np.inf:
        return start[None]
    return law.simulate(start, _PATIENCE * seconds, max(seconds / _LOOP_STEPS, 1e-6))[:, 1:]
