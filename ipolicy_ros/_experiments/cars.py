"""The two cars in open space: the slice of their values at heading 0."""

from typing import Any

import numpy as np

from ..paper import IPolicy, Schedule, System, dubins_car, simple_car
from .record import Run, Summary, draw_field, is_free, squares

_LEVEL = np.radians(10)  # the paper's slice
_SHORT_HOPS = Schedule(B=2.5)  # It breaks (A5), but leaves most of the square outside the goal.


def simple(run: Run) -> Summary:
    return _slices(run, simple_car(), run.samples or 5000)


def dubins(run: Run) -> Summary:
    return _slices(run, dubins_car(), run.samples or 7500)


def _slices(run: Run, car: System, samples: int) -> Summary:
    figure, (left, right) = squares(2)
    short, default = (
        IPolicy(car, (0, 0, 0), 1.0, schedule=schedule, seed=run.seed)
        for schedule in (_SHORT_HOPS, Schedule())
    )
    _, seconds = *run.grow(short, [samples]), *run.grow(default, [samples])
    facts = _describe(left, default, car, f"{run.name}, {samples:,} samples")
    beside = _describe(right, short, car, f"the same with B = {_SHORT_HOPS.B}")
    return run.write(default, seconds, figure, **facts, with_small_B=beside)


def _describe(axes: Any, ipolicy: IPolicy, car: System, title: str) -> Summary:
    chosen = is_free(ipolicy) & (abs(ipolicy.states[:, 2]) <= _LEVEL)
    x, y, _ = ipolicy.states[chosen].T
    times = ipolicy.values[chosen]
    known = np.isfinite(times)
    far = np.hypot(x, y) > 7
    image = draw_field(axes, ipolicy, longest=max(1.0, times[known].max()))
    axes.figure.colorbar(image, ax=axes, label="estimated time to go (s)", shrink=0.7)
    axes.set_title(title)
    sectors = {"behind": -x > 2 * abs(y), "ahead": x > 2 * abs(y), "beside": abs(y) > 2 * abs(x)}
    d, epsilon, _ = ipolicy.resolutions
    return {
        "inflated_goal_radius": 1 + car.max_speed * epsilon + d,
        "mean_time_beyond_7_m": {
            name: float(times[inside].mean()) if (inside := sector & far & known).any() else None
            for name, sector in sectors.items()
        },
        "share_without_way_right_of_7_5": float((~known)[x > 7.5].sum() / max(1, (x > 7.5).sum())),
    }
