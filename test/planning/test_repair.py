import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ipolicy_ros import Goal, OccupancyMap, Planner

from helpers import ROBOTS, ROUND, Oracle, assert_promise_holds, clutter, random_poses, room

GOAL = Goal((1, 1, 0))
boxes = st.tuples(st.integers(0, 95), st.integers(35, 115), st.integers(1, 40), st.integers(1, 40))
edits = st.tuples(st.sampled_from(["block", "block", "clear", "grow", "refine"]), boxes)


def edited(grid, kind, box):
    row, column, height, width = box
    cells, side, (x, y, _) = grid.cells.copy(), grid.resolution, grid.origin
    if kind == "grow":
        return OccupancyMap(
            np.pad(cells, ((0, height), (width, 0))), side, (x - width * side, y, 0)
        )
    if kind == "refine":
        return (
            OccupancyMap(cells.repeat(2, 0).repeat(2, 1), side / 2, grid.origin)
            if side > 0.04
            else grid
        )
    rows = slice(*(round(0.05 * n / side) for n in (row, row + height)))
    cells[rows, slice(*(round((0.05 * n - x) / side) for n in (column, column + width)))] = 100 * (
        kind == "block"
    )
    return OccupancyMap(cells, side, grid.origin)


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    name=st.sampled_from(["round", "reversing", "box", "wheels"]),
    series=st.lists(st.tuples(edits, st.sampled_from([0, 50, 2000])), min_size=1, max_size=4),
)
def test_after_any_edits_the_promises_hold_and_the_values_recover(seed, name, series):
    grid, robot, poses = clutter(seed), ROBOTS[name], random_poses(seed, 60)
    planner = Planner(grid, robot, GOAL, seed)
    planner.refine(samples=2000)
    for edit, samples in series:
        grid = edited(grid, *edit)
        planner.update_map(grid)
        policy, oracle = planner.refine(samples=samples), Oracle(grid)
        for pose in poses[np.isfinite(policy.time_to_go(poses))][:5]:
            assert_promise_holds(policy, pose, robot, [GOAL], oracle)
    mended = planner.refine(samples=30_000).time_to_go(poses)
    fresh = Planner(grid, robot, GOAL, seed).refine(samples=30_000).time_to_go(poses)
    both = np.isfinite(mended) & np.isfinite(fresh)
    assert both.sum() >= np.isfinite(fresh).sum() - 2
    assert mended[both].sum() <= 1.02 * fresh[both].sum()


def test_values_rise_where_a_way_closes_and_fall_where_it_opens():
    wall, door, pose = [(3, 0, 3.1, 0.5), (3, 1.5, 3.1, 4)], (3, 0.5, 3.1, 1.5), (5, 1, math.pi)
    planner = Planner(room(6, 5, *wall), ROUND, GOAL)
    direct = planner.refine(samples=5000).time_to_go(pose)[0]
    planner.update_map(room(6, 5, *wall, door))
    assert planner.refine(samples=0).time_to_go(pose)[0] > direct + 5
    assert planner.refine(samples=500).time_to_go(pose)[0] < math.inf
    planner.update_map(room(6, 5, *wall))
    assert planner.refine(samples=2000).time_to_go(pose)[0] == pytest.approx(direct, rel=0.01)


def test_an_unchanged_map_changes_nothing_and_a_changed_one_unsettles():
    planner = Planner(clutter(1), ROUND, GOAL)
    before = planner.refine(samples=170_000)
    planner.update_map(clutter(1))
    assert planner.settled
    assert np.array_equal(planner.refine(samples=0).samples, before.samples)
    planner.update_map(clutter(2))
    assert not planner.settled


@pytest.mark.parametrize("scheme", ["drivable", "paper"])
def test_a_covered_goal_has_no_way_until_it_is_clear(scheme):
    planner = Planner(room(6, 5), ROUND, GOAL, scheme=scheme)
    planner.refine(samples=1000)
    planner.update_map(room(6, 5, (0.5, 0.5, 1.5, 1.5)))
    assert planner.refine(samples=1000).time_to_go((4, 4, 0))[0] == math.inf
    planner.update_map(room(6, 5))
    assert planner.refine(samples=1000).time_to_go((4, 4, 0))[0] < 12
