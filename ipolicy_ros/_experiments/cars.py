"""The two cars in open space: the slice of their values at heading 0, by both methods."""

from typing import Any

import numpy as np

from .._model.geometry import Floats
from ..paper import IPolicy, Schedule, System, dubins_car, simple_car
from .record import Run, Summary, draw_field, is_free, squares

_LEVEL = np.radians(10)  # the paper's slice
_GOAL = 0, 0, 0
_INTERPOLATED_SAMPLES = 200_000
_PROBES = 10_000
_BULK = 95  # percent of the times that the colours span
_SHORT_HOPS = Schedule(B=2.5)  # It breaks (A5), but leaves most of the square outside the goal.


def simple(run: Run) -> Summary:
    return _slices(run, simple_car(), run.samples or 5000)


def dubins(run: Run) -> Summary:
    return _slices(run, dubins_car(), run.samples or 7500)


def _slices(run: Run, car: System, samples: int) -> Summary:
    figure, (left, middle, right) = squares(3)
    short, default = (
        IPolicy(car, _GOAL, 1.0, schedule=schedule, seed=run.seed)
        for schedule in (_SHORT_HOPS, Schedule())
    )
    _, seconds = *run.grow(short, [samples]), *run.grow(default, [samples])
    facts = _published(left, default, car, f"published, {samples:,} samples")
    with_small_b = _published(middle, short, car, f"the same with B = {_SHORT_HOPS.B}")
    beside = _interpolated(right, run, car)
    return run.write(
        default, seconds, figure, **facts, with_small_B=with_small_b, interpolated=beside
    )


def _published(axes: Any, ipolicy: IPolicy, car: System, title: str) -> Summary:
    chosen = is_free(ipolicy) & (abs(ipolicy.states[:, 2]) <= _LEVEL)
    shape = _describe(axes, ipolicy, ipolicy.states[chosen], ipolicy.values[chosen], title)
    d, epsilon, _ = ipolicy.resolutions
    return {"inflated_goal_radius": 1 + car.max_speed * epsilon + d, **shape}


def _interpolated(axes: Any, run: Run, car: System) -> Summary:
    """Its own samples are not spread evenly, so it is read at random states in the slice."""
    ((ipolicy, seconds),) = run.interpolate([_INTERPOLATED_SAMPLES], car, _GOAL, 1.0, seed=run.seed)
    corner = np.array([10, 10, _LEVEL])
    states = np.random.default_rng(run.seed).uniform(-corner, corner, (_PROBES, 3))
    times = ipolicy.feedback().time_to_go(states)
    shape = _describe(axes, ipolicy, states, times, f"interpolated, {len(ipolicy):,} samples")
    return {"samples": len(ipolicy), "seconds": seconds, **shape}


def _describe(axes: Any, ipolicy: IPolicy, states: Floats, times: Floats, title: str) -> Summary:
    x, y, _ = states.T
    known = np.isfinite(times)
    far = np.hypot(x, y) > 7
    image = draw_field(axes, ipolicy, longest=max(1.0, np.percentile(times[known], _BULK)))
    axes.figure.colorbar(image, ax=axes, label="estimated time to go (s)", shrink=0.7)
    axes.set_title(title)
    sectors = {"behind": -x > 2 * abs(y), "ahead": x > 2 * abs(y), "beside": abs(y) > 2 * abs(x)}
    return {
        "mean_time_beyond_7_m": {
            name: float(times[inside].mean()) if (inside := sector & far & known).any() else None
            for name, sector in sectors.items()
        },
        "share_without_way_right_of_7_5": float((~known)[x > 7.5].sum() / max(1, (x > 7.5).sum())),
    }
