import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ipolicy_ros
from ipolicy_ros import Goal, NoWayError, OccupancyMap, ParameterError, Planner

from helpers import ROBOTS, ROUND, Oracle, assert_promise_holds, clutter, random_poses, room

GOAL = Goal((1, 1, 0.5))
seeds, robots = st.integers(0, 10**6), st.sampled_from(sorted(ROBOTS))


@settings(max_examples=40)
@given(
    seed=seeds,
    name=robots,
    samples=st.sampled_from([150, 3000]),
    heading=st.sampled_from([None, 2]),
)
def test_every_finite_value_has_a_drivable_trajectory(seed, name, samples, heading):
    grid, robot, goal = clutter(seed), ROBOTS[name], Goal((1, 1, heading))
    poses, oracle = random_poses(seed, 12), Oracle(grid)
    policy = Planner(grid, robot, goal, seed).refine(samples=samples, focus=poses[0])
    poses = np.vstack([poses, (1.35, 1.2, 2.5)])  # in the clear corner, so it must have a way
    assert np.isfinite(policy.time_to_go(poses[-1]))
    for pose, value in zip(poses, policy.time_to_go(poses), strict=True):
        if value < math.inf:
            assert_promise_holds(policy, pose, robot, [goal], oracle)
        else:
            with pytest.raises(NoWayError):
                policy.trajectory(pose)


@settings(max_examples=30)
@given(seed=seeds, name=robots)
def test_no_samples_value_ever_rises(seed, name):
    planner, known, compared = Planner(clutter(seed), ROBOTS[name], GOAL, seed), {}, 0
    for _ in range(12):
        now = {}
        for *pose, value in planner.refine(samples=400).samples.tolist():
            now[tuple(pose)] = min(value, now.get(tuple(pose), math.inf))
        for pose in now.keys() & known.keys():
            assert now[pose] <= known[pose] + 1e-9
            compared += 1
        known = now
    assert compared > 50


@pytest.mark.parametrize("name", ROBOTS)
def test_between_the_samples_the_times_fall_too(name):
    # A pose is looked up among its nearest samples, which change. So a single time can rise.
    changes = []
    for seed in range(4):
        planner, poses = Planner(clutter(seed), ROBOTS[name], GOAL, seed), random_poses(seed, 150)
        times = np.array([planner.refine(samples=800).time_to_go(poses) for _ in range(6)])
        known = np.isfinite(times[:-1]) & (times[:-1] > 0)
        changes += (times[1:][known] / times[:-1][known] - 1).tolist()
    assert np.mean(np.array(changes) > 0.01) < 0.02
    assert np.mean(np.array(changes) < -1e-6) > 3 * np.mean(np.array(changes) > 1e-6)


def test_a_seed_and_a_count_give_one_policy():
    def values(seed, *counts):
        planner = Planner(clutter(1), ROBOTS["box"], GOAL, seed)
        return [planner.refine(samples=count) for count in counts][-1].samples

    assert np.array_equal(values(3, 2000), values(3, 1, 999, 1000))
    assert not np.array_equal(values(3, 2000), values(4, 2000))


def test_the_focus_gets_a_sample_of_its_own_and_a_better_route():
    pose = 5.4, 4.4, 2
    focused, spread = (
        Planner(clutter(1, 12), ROBOTS["box"], GOAL).refine(samples=3000, focus=focus)
        for focus in (pose, None)
    )
    assert (focused.samples[:, :3] == pose).all(axis=1).any()
    assert focused.time_to_go(pose) < spread.time_to_go(pose)


def test_threads_do_not_change_the_answers():
    policy, poses = Planner(clutter(1), ROUND, GOAL).refine(samples=2000), random_poses(0, 3000)
    in_small_parts = np.concatenate([policy.time_to_go(part) for part in np.split(poses, 6)])
    assert np.array_equal(policy.time_to_go(poses), in_small_parts)


def test_a_policy_never_changes_once_handed_out():
    planner, poses = Planner(clutter(1), ROUND, GOAL), random_poses(0, 50)
    policy = planner.refine(samples=300)
    before = policy.time_to_go(poses)
    planner.refine(samples=5000)
    planner.update_map(clutter(2))
    planner.refine(samples=5000)
    assert np.array_equal(policy.time_to_go(poses), before)


def test_the_time_round_a_wall_is_the_geometric_optimum():
    nimble = replace(ROUND, max_vel_theta=1000)
    policy = Planner(room(6, 5, (3, 0, 3.05, 3)), nimble, Goal((5.05, 1), 0.002)).refine(
        samples=20_000
    )
    apart, radius = math.hypot(2, 2), 0.25
    side = math.sqrt(apart**2 - radius**2) + radius * (math.pi / 4 + math.asin(radius / apart))
    assert policy.time_to_go((1, 1, 0))[0] == pytest.approx((2 * side + 0.05) / 0.5, rel=0.005)


def test_it_settles_and_keeps_to_its_memory_limit():
    planner = Planner(clutter(1), ROUND, GOAL)
    assert not planner.settled
    planner.refine(samples=170_000)
    assert planner.settled
    tight = Planner(room(40, 40), ROUND, GOAL, memory_limit_mb=0.2)
    assert len(tight.refine(samples=100_000)) * 88 < 200_000
    assert tight.settled


@pytest.mark.parametrize(
    ("goal", "error", "message"),
    [
        ((3.5, 2.5), "GoalOccupiedError", "inside an obstacle"),
        ((2.9, 2.5), "GoalOccupiedError", "0.10 m from an obstacle.*needs 0.25 m"),
        ((9, 1), "GoalOffMapError", "off the map"),
        ((5, 1), "GoalUnknownError", "unknown space"),
    ],
)
def test_each_bad_goal_has_its_own_error(goal, error, message):
    cells = room(6, 5, (3, 2, 4, 3)).cells.copy()
    cells[10:30, 90:110] = -1
    with pytest.raises(getattr(ipolicy_ros, error), match=message):
        Planner(OccupancyMap(cells, 0.05), ROUND, Goal(goal))


@pytest.mark.parametrize(
    "budget", [{}, {"seconds": -1}, {"samples": 1.5}, {"samples": 1, "focus": (1,)}]
)
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(ParameterError):
        Planner(room(3, 3), ROUND, GOAL).refine(**budget)


@pytest.mark.parametrize("scheme", ["drivable", "paper"])
def test_poses_that_are_not_finite_or_far_off_have_no_way(scheme):
    policy = Planner(room(3, 3), ROUND, GOAL, scheme=scheme).refine(samples=500)
    odd = [(math.nan, 1, 0), (1, 1, math.inf), (1e300, -1e300, 0), (-5, 1, 0), (2, 2, math.nan)]
    assert np.isinf(policy.time_to_go(odd)).all()


def test_several_goals_give_the_soonest():
    grid, goals = room(10, 3, (4, 0, 4.1, 2)), [Goal((1, 1, 0)), Goal((9, 1))]
    poses = random_poses(0, 30, 10, 3)
    policy = Planner(grid, ROUND, goals).refine(samples=20_000)
    alone = [Planner(grid, ROUND, goal).refine(samples=20_000).time_to_go(poses) for goal in goals]
    assert policy.time_to_go(poses) == pytest.approx(np.minimum(*alone), rel=0.02, abs=0.05)
    assert assert_promise_holds(policy, (4.6, 0.5, 0), ROUND, goals, Oracle(grid))[-1, 1] > 8


def test_unknown_space_is_an_obstacle_unless_allowed():
    grid = room(6, 3, (3, 0, 4, 3), value=-1)
    for allowed in (False, True):
        policy = Planner(grid, ROUND, GOAL, allow_unknown=allowed).refine(samples=3000)
        assert np.isfinite(policy.time_to_go((5, 1, 0))[0]) == allowed


def test_a_costmap_is_not_inflated_twice():
    cells = room(6, 3, (2.8, 0, 3.4, 1.3), (2.8, 1.7, 3.4, 3), value=99).cells.copy()
    cells[[0, -1]] = cells[:, [0, -1]] = 99
    cells[:22, 60:64] = cells[38:, 60:64] = 100
    policy = Planner(OccupancyMap(cells, 0.05), ROUND, GOAL).refine(samples=3000)
    assert policy.time_to_go((5, 1.5, 3))[0] < 11


def mask(*box, value):
    cells = np.zeros((50, 100), np.int8)  # coarser than the map
    left, bottom, right, top = (round(10 * side) for side in box)
    cells[bottom:top, left:right] = value
    return OccupancyMap(cells, 0.1)


def test_a_keepout_zone_is_an_obstacle():
    planner = Planner(room(10, 5), ROUND, GOAL, keepout_mask=mask(4, 0, 6, 3, value=100))
    oracle = Oracle(room(10, 5, (4, 0, 6, 3)))
    assert_promise_holds(planner.refine(samples=5000), (9, 1, 3), ROUND, [GOAL], oracle)


@pytest.mark.parametrize(
    ("slowing", "goes_round"), [(10, False), (25, False), (40, True), (80, True)]
)
def test_a_slow_zone_is_gone_round_exactly_when_that_is_quicker(slowing, goes_round):
    # Straight through: 8 m, and 2 m of it slowly. Round: 9.2 m and the turns. They tie near 38%.
    zone = mask(4, 0, 6, 3, value=slowing + 5 * goes_round)
    goal = Goal((1, 1))
    policy = Planner(room(10, 5), ROUND, goal, speed_mask=zone).refine(samples=30_000)
    rows = assert_promise_holds(policy, (9, 1, math.pi), ROUND, [goal], Oracle(room(10, 5)))
    assert (rows[:, 2].max() > 2.9) == goes_round
    if not goes_round:
        assert rows[-1, 0] == pytest.approx((5.95 + 2 / (1 - slowing / 100)) / 0.5, rel=0.01)
