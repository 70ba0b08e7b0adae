"""The simple car parks in closed loop, by both methods."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._maps.cells import Cells
from .._maps.configuration_space import ConfigurationSpace
from .._model.geometry import Floats, Pose
from .._model.goal import Goal
from .._model.layout import Layout
from .._model.robot import Robot
from .._planning.paper.free_space import rasterise
from .._planning.paper.ipolicy import algorithm_of
from .._planning.paper.value_function import PaperValueFunction
from .._visualisation.field_plot import TRACK
from ..paper import IPolicy, Rectangle, Schedule, simple_car
from .record import Run, Summary, squares

_GOAL = Goal((4, 7, math.pi / 2), 0.25, 0.1)
_RADIUS = 0.5
_CAR = Robot(max_vel_x=1, min_vel_x=-1, max_vel_theta=math.pi / 10, robot_radius=_RADIUS)
_MARGIN = 0.8  # metres by which the planner's obstacles are grown: the car's radius, and more
# With the default B, a few hundred samples put the start itself inside the inflated goal, and the
# values would have no say. The paper's closing remark allows shorter hops for this case.
_SCHEDULE = Schedule(B=2.5)
_SEEDS = 5
_FIRST = 100
_GROWTH = 1.2
_MOST = 10_000
_INTERPOLATED_SAMPLES = 30_000
_PATIENCE = 80.0  # seconds, for a closed loop

_LOT = [
    *(Rectangle(x - 1, 5, x + 1, 9) for x in (-8, -5, -2, 1, 7)),
    Rectangle(-10, -10, 10, -4),
]
_STREET = [
    Rectangle(-10, 3, -3, 10),
    Rectangle(-10, -10, 6, -6),
    Rectangle(6, -10, 10, 10),
    Rectangle(3, -1, 5, 3.5),
    Rectangle(3, 9.2, 5, 10),
]


def head_in(run: Run) -> Summary:
    return _park(run, _LOT, (-6.0, 0.0, 0.0))


def parallel(run: Run) -> Summary:
    return _park(run, _STREET, (-7.0, -2.0, 0.0))


def _park(run: Run, obstacles: Sequence[Rectangle], start: Pose) -> Summary:
    figure, (left, right) = squares(2, obstacles)
    ipolicy, seconds, runs = _published(left, run, obstacles, start)
    facts = _tally(left, "published, with a last manoeuvre", runs)
    runs = list(_interpolated(right, run, obstacles, start))
    beside = _tally(right, "interpolated, the law alone", runs)
    beside |= {"samples": runs[0]["samples"], "seconds": runs[0]["seconds"]}
    return run.write(ipolicy, seconds, figure, **facts, interpolated=beside)


def _tally(axes: Any, method: str, runs: list[Summary]) -> Summary:
    parked = sum(one["reached"] for one in runs)
    axes.plot(*_GOAL.pose[:2], "*", color="gold", markeredgecolor="black", markersize=15, zorder=6)
    axes.set_title(f"{method}: {parked} of {_SEEDS} seeds")
    return {"parked": parked, "runs": runs}


def _interpolated(
    axes: Any, run: Run, obstacles: Sequence[Rectangle], start: Pose
) -> Iterator[Summary]:
    """Its goal is a ball within the tolerances."""
    problem = simple_car(), _GOAL.pose, _GOAL.xy_tolerance, _grown(obstacles, _RADIUS)
    for seed in range(run.seed, run.seed + _SEEDS):
        ((ipolicy, seconds),) = run.interpolate([_INTERPOLATED_SAMPLES], *problem, seed=seed)
        track = ipolicy.feedback().simulate(start, _PATIENCE)
        axes.plot(*track[:, 1:3].T, color=TRACK, linewidth=1.5)
        if seed == run.seed:
            _draw_headings(axes, track)
        yield {"seed": seed, "samples": len(ipolicy), "seconds": seconds} | _judge(track, obstacles)


def _grown(obstacles: Sequence[Rectangle], by: float) -> list[Rectangle]:
    return [Rectangle(o.left - by, o.bottom - by, o.right + by, o.top + by) for o in obstacles]


def _published(
    axes: Any, run: Run, obstacles: Sequence[Rectangle], start: Pose
) -> tuple[IPolicy, float, list[Summary]]:
    """For each seed, try ever more samples until the car parks; or just the number asked for."""
    layout = Layout((400, 400), 0.05, (-10.0, -10.0, 0.0))
    cspace = ConfigurationSpace(Cells(layout, rasterise(obstacles, layout)), _CAR)
    grown = _grown(obstacles, _MARGIN)
    steps = round(math.log(_MOST / _FIRST, _GROWTH))
    sizes = [run.samples] if run.samples else [round(_FIRST * _GROWTH**i) for i in range(steps + 1)]
    results = []
    for seed in reversed(range(run.seed, run.seed + _SEEDS)):  # The files show the first seed.
        ipolicy = IPolicy(
            simple_car(), _GOAL.pose, 1.0, grown, schedule=_SCHEDULE, check_hops=True, seed=seed
        )
        for seconds in run.grow(ipolicy, sizes):  # noqa: B007
            estimate = algorithm_of(ipolicy).estimate()
            values = PaperValueFunction(cspace, (_GOAL,), estimate, 1.0, spares_last_hop=False)
            if (track := values.trajectory(start, dt=0.05)) is not None:  # Else it has stalled.
                _draw(axes, values, track, with_arrows=seed == run.seed)
                break
        facts: Summary = {"reached": False}
        if track is not None:
            facts = _judge(track, obstacles) | _share_of_law(values, track)
        results.append({"seed": seed, "samples": len(ipolicy), **facts})
    return ipolicy, seconds, results[::-1]


def _handover(values: PaperValueFunction, track: Floats) -> int:
    """The first row inside the inflated goal from which one manoeuvre parks the car."""
    direct = np.isfinite(values.direct.times(np.ascontiguousarray(track[:, 1:])))
    return next(i for i, row in enumerate(track) if direct[i] and values.is_near_goal(row[1:]))


def _share_of_law(values: PaperValueFunction, track: Floats) -> Summary:
    alone = values.feedback.simulate(track[0, 1:], _PATIENCE, dt=0.1)[-1:, 1:]
    return {
        "feedback_alone_ends_from_goal": float(values.estimate.problem.goal_gaps(alone)[0]),
        "feedback_seconds": float(track[_handover(values, track), 0]),
    }


def _judge(track: Floats, obstacles: Sequence[Rectangle]) -> Summary:
    points = track[:, 1:3]
    nearest = (points.clip((o.left, o.bottom), (o.right, o.top)) for o in obstacles)
    gap = min(np.linalg.norm(points - one, axis=1).min() for one in nearest) - _RADIUS
    return {
        "reached": _GOAL.contains(track[-1, 1:].tolist()),
        "contact": bool(gap <= 0),
        "least_gap": float(gap),
        "drive_seconds": float(track[-1, 0]),
    }


def _draw(axes: Any, values: PaperValueFunction, track: Floats, with_arrows: bool) -> None:
    handover = _handover(values, track)
    axes.plot(*track[: handover + 1, 1:3].T, color=TRACK, linewidth=1.5)
    axes.plot(*track[handover:, 1:3].T, color="C0", linewidth=1.5)
    if with_arrows:
        _draw_headings(axes, track)


def _draw_headings(axes: Any, track: Floats) -> None:
    _, x, y, yaw = track[::40].T
    axes.quiver(x, y, np.cos(yaw), np.sin(yaw), scale=16, width=0.006, zorder=5)
