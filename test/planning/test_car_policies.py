"""The policy of a base that steers like a car."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import Goal, ParameterError, Planner, Policy, Robot
from ipolicy_ros._io.robot_file import PRESETS
from ipolicy_ros._planning.policy import value_function_of

from helpers import ROOT, Oracle, assert_promise_holds, clutter, random_poses, room

# With no limit on acceleration, a change of gear is free. Seconds are metres.
IDEAL = Robot(
    max_vel_x=1, min_vel_x=-1, max_vel_theta=1, robot_radius=0.2, minimum_turning_radius=1
)
CAR = PRESETS["car"]
CARS = {
    "preset": CAR,
    "forward only": replace(CAR, min_vel_x=0),
    "never stops": replace(CAR, min_vel_x=0.3),
    "slow to turn": replace(CAR, max_vel_theta=0.5, wheel_separation=0.3, max_wheel_speed=0.8),
}


def cusps_from(policy, pose):
    gears = np.sign(value_function_of(policy).route(pose).velocities[:, 0])
    return np.count_nonzero(np.diff(gears))


@pytest.mark.parametrize(
    ("slowest", "offset", "length"),
    [
        (-1, (2, 0, 0), 2),
        (-1, (0, 0, math.pi), math.pi),  # three arcs with two cusps
        (-1, (-1, 1, -math.pi / 2), math.pi / 2),
        (-1, (0, 1, 0), 2.6362),  # four arcs
        (0, (2, 0, 0), 2 + math.tau),
        (0, (0, 0, math.pi), 7 * math.pi / 3),
        (0, (0, 4, math.pi), 2 + math.pi),
    ],
)
def test_in_the_open_it_takes_the_ways_of_dubins_and_of_reeds_and_shepp(slowest, offset, length):
    goal = Goal((6, 5, 0), 1e-3, 1e-3)
    policy = Planner(room(12, 12), replace(IDEAL, min_vel_x=slowest), goal).refine(samples=3000)
    assert policy.time_to_go(np.add(goal.pose, offset))[0] == pytest.approx(length, rel=0.002)


@pytest.mark.parametrize("name", CARS)
def test_the_time_to_go_is_a_promise_also_after_the_map_has_changed(name):
    robot, goal = CARS[name], Goal((1.2, 1, math.pi))
    planner = Planner(clutter(1, 4), robot, goal)
    planner.refine(samples=3000)
    grid = clutter(2, 4)
    planner.update_map(grid)
    policy = planner.refine(samples=3000)
    poses = random_poses(0, 60)
    known = poses[np.isfinite(policy.time_to_go(poses))]
    assert len(known) > 10
    for pose in known[:12]:
        assert_promise_holds(policy, pose, robot, [goal], Oracle(grid))
        v, w = value_function_of(policy).route(tuple(pose)).velocities.T
        assert (abs(w) <= abs(v) / robot.minimum_turning_radius + 1e-9).all()


def test_a_change_of_gear_costs_its_stop():
    """To turn round where it stands, two cusps save 4.2 m."""
    start, goal = (6, 6, math.pi), Goal((6, 6, 0), 0.01, 0.01)
    cusps = [
        cusps_from(Planner(room(12, 12), robot, goal).refine(samples=3000, focus=start), start)
        for robot in (IDEAL, replace(IDEAL, acc_lim_x=0.15))
    ]
    assert cusps == [2, 0]


def test_a_car_that_faces_against_the_flow_soon_has_a_way():
    robot = replace(CAR, min_vel_x=0, minimum_turning_radius=1.0)
    planner = Planner(room(10, 7, (4, 2.2, 6, 4.5)), robot, Goal((2, 1.2, 0)))
    start = 3, 1.2, 0
    assert planner.refine(samples=1000, focus=start).time_to_go(start)[0] < 30


def test_a_saved_policy_holds_the_radius_and_the_gears(tmp_path):
    policy = Planner(clutter(1, 4), CAR, Goal((1.2, 1, math.pi))).refine(samples=2000)
    policy.save(tmp_path / "policy")
    poses = random_poses(0, 100)
    wanted = value_function_of(policy).costs(poses)
    assert np.isfinite(wanted).sum() > 20
    for copy in Policy.load(tmp_path / "policy"), pickle.loads(pickle.dumps(policy)):
        assert value_function_of(copy).cspace.robot == CAR
        assert value_function_of(copy).costs(poses) == pytest.approx(wanted, abs=1e-9)


def test_a_file_of_version_3_still_opens():
    """Never write this file again: users hold others like it."""
    policy = Policy.load(ROOT / "test/data/car_v3.ipolicy")
    assert value_function_of(policy).cspace.robot.minimum_turning_radius == 0.7
    assert policy.time_to_go((1, 1, 0))[0] == pytest.approx(1 / 0.8, rel=0.02)


@pytest.mark.parametrize(
    "make",
    [
        lambda: replace(CAR, minimum_turning_radius=-1),
        lambda: replace(CAR, reverse_penalty=0.5),
        lambda: Planner(room(3, 3), CAR, Goal((1, 1, 0)), scheme="paper"),
    ],
)
def test_what_is_impossible_is_refused(make):
    with pytest.raises(ParameterError):
        make()
