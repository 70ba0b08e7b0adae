"""The point mass: its field by both methods, and how their errors fall beside two others."""

import time
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._maps.grid import OCCUPIED, OccupancyMap
from .._model.geometry import Floats
from .._model.goal import Goal
from .._model.layout import Layout
from .._model.robot import Robot
from .._planning.paper.free_space import Obstacles, rasterise
from .._planning.planner import Planner
from ..paper import IPolicy, System, point_mass
from .multigrid import SPACINGS, solve_grid
from .record import Run, Summary, draw_field, is_free, squares
from .truth import GOAL_RADIUS, OBSTACLES, rmse, true_times

_SIZES = 761, 1934, 16979
_INTERPOLATED_SIZES = [1, 1000, 2000, 4000, 8000, 16979]
_RUNS = 5
_LONGEST = 13.0  # seconds, from the furthest corner
_CELL = 0.1  # metres, of the map that the drivable scheme is given
# It turns at once, so its edges are straight.
_POINT = Robot(max_vel_x=1, max_vel_theta=1e4, robot_radius=1e-3, footprint_padding=0)

Curve = list[dict[str, float]]  # samples, seconds and rmse


def field(run: Run) -> Summary:
    sizes = _up_to(run.samples or _SIZES[-1], _SIZES)
    ipolicy = _start(run.seed)
    stages = []
    figure, panels = squares(len(sizes), OBSTACLES, rows=2)
    upper, lower = panels.reshape(2, -1)
    for axes, seconds in zip(upper, run.grow(ipolicy, sizes), strict=True):
        stages.append(_measure(ipolicy, seconds))
        _draw(axes, "published", ipolicy, stages[-1])
    points = ipolicy.states[is_free(ipolicy)]
    beside = []
    for axes, (other, stage) in zip(
        lower, _interpolated(run, points, sizes, run.seed), strict=True
    ):
        beside.append(stage)
        image = _draw(axes, "interpolated", other, stage)
    figure.colorbar(image, ax=panels, label="estimated time to go (s)", shrink=0.6)
    facts = {"rmse": stages[-1]["rmse"], "stages": stages}
    return run.write(
        ipolicy, seconds, figure, **facts, interpolated=beside[-1] | {"stages": beside}
    )


def convergence(run: Run) -> Summary:
    sizes = _up_to(run.samples or _SIZES[-1], (100, 200, 400, 761, 1200, 1934, 4000, 8000))
    curves: dict[str, list[Curve]] = defaultdict(list)
    for seed in reversed(range(run.seed, run.seed + _RUNS)):  # The files show the first seed.
        ipolicy = _start(seed)
        curves["paper"].append([_measure(ipolicy, s) for s in run.grow(ipolicy, sizes)])
        curves["multigrid"].append(list(_multigrid()))
        points = ipolicy.states[is_free(ipolicy)]
        curves["drivable"].append(list(drivable(points, sizes, seed)))
        stages = _interpolated(run, points, _INTERPOLATED_SIZES, seed)
        curves["interpolated"].append([stage for _, stage in stages])
    figure = Figure(figsize=(7, 4.3), constrained_layout=True)
    axes = figure.subplots()
    for colour, (name, runs) in enumerate(curves.items()):
        for number, curve in enumerate(runs):
            whole = [point for point in curve if point.get("covered", 1) > 0.99]
            seconds, errors = ([point[key] for point in whole] for key in ("seconds", "rmse"))
            axes.loglog(seconds, errors, ".-", color=f"C{colour}", label=None if number else name)
    axes.set(xlabel="computing time (s)", ylabel="RMSE of the time to go (s)")
    axes.legend()
    means = {
        name: [
            {key: float(np.mean([p[key] for p in stage])) for key in stage[0]}
            for stage in zip(*runs, strict=True)
        ]
        for name, runs in curves.items()
    }
    last = curves["paper"][-1][-1]
    facts = {"rmse": last["rmse"], "mean_of_runs": means}
    beside = curves["interpolated"][-1][-1]
    return run.write(ipolicy, last["seconds"], figure, **facts, interpolated=beside)


def drivable(points: Floats, sizes: list[int], seed: int) -> Iterator[dict[str, float]]:
    """The drivable scheme's error at `points`, and the share of them that has a way."""
    layout = Layout((round(20 / _CELL),) * 2, _CELL, (-10.0, -10.0, 0.0))
    grid = OccupancyMap(OCCUPIED * rasterise(OBSTACLES, layout), _CELL, layout.origin)
    poses = np.insert(points, 2, 0.0, axis=1)
    began = time.perf_counter()
    # The quickest way into the goal's disc is the quickest way to its centre, cut short.
    planner = Planner(grid, _POINT, Goal((0.0, 0.0), 1e-3), seed)
    seconds = time.perf_counter() - began
    for drawn, size in zip([0, *sizes], sizes, strict=False):
        began = time.perf_counter()
        policy = planner.refine(samples=size - drawn)
        seconds += time.perf_counter() - began
        times = (policy.time_to_go(poses) - GOAL_RADIUS).clip(0)
        covered = float(np.isfinite(times).mean())
        yield {"samples": size, "seconds": seconds, "rmse": rmse(points, times), "covered": covered}


def _interpolated(
    run: Run, points: Floats, sizes: list[int], seed: int
) -> Iterator[tuple[IPolicy, dict[str, float]]]:
    """Its own samples are not spread evenly, so its error is measured at `points`."""
    for ipolicy, seconds in run.interpolate(sizes, *_problem(), seed=seed):
        times = ipolicy.feedback().time_to_go(points)
        errors = {"rmse": rmse(points, times), "covered": float(np.isfinite(times).mean())}
        yield ipolicy, {"samples": len(ipolicy), "seconds": seconds, **errors}


def _draw(axes: Any, method: str, ipolicy: IPolicy, stage: dict[str, float]) -> Any:
    axes.set_title(f"{method}, {len(ipolicy):,} samples: RMSE {stage['rmse']:.2f} s")
    return draw_field(axes, ipolicy, _LONGEST)


def _multigrid() -> Iterator[dict[str, float]]:
    seconds = 0.0
    for spacing in SPACINGS:
        began = time.perf_counter()
        nodes, times = solve_grid(spacing)
        seconds += time.perf_counter() - began
        yield {"samples": len(nodes), "seconds": seconds, "rmse": rmse(nodes, times)}


def _problem() -> tuple[System, tuple[float, float], float, Obstacles]:
    return point_mass(), (0, 0), GOAL_RADIUS, OBSTACLES


def _start(seed: int) -> IPolicy:
    return IPolicy(*_problem(), seed=seed)


def _measure(ipolicy: IPolicy, seconds: float) -> dict[str, float]:
    points = ipolicy.states[is_free(ipolicy)]
    times = ipolicy.values[is_free(ipolicy)]
    known = np.isfinite(times)
    share = float(times[known].sum() / max(true_times(points[known]).sum(), 1e-9))
    return {
        "samples": len(ipolicy),
        "seconds": seconds,
        "rmse": rmse(points, times),
        "share_of_truth": share,
    }


def _up_to(last: int, sizes: tuple[int, ...]) -> list[int]:
    return [*(size for size in sizes if size < last), last]
