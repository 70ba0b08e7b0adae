"""The whole stack by default: the room that it keeps, how it moves, and what it foretells."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import Goal, Planner
from ipolicy_ros._navigation.settings import Settings, read_settings
from ipolicy_ros._planning.drivable.value_function import DrivableValueFunction
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import BEND, ROUND, Oracle, room

MANNERED = Settings().robot_model
BRISK = read_settings({"max_vel_x": 1.0}).robot_model
SLOW_TO_BRAKE = read_settings({"max_vel_x": 0.9, "acc_lim_x": 0.5}).robot_model
CORNER = room(7, 7, (0, 2.5, 4.5, 7))
SLALOM = room(9, 5, (2.8, 0, 3, 3), (5.8, 2, 6, 5))
NOISY = Faults(lag=0.1, lidar_noise=0.01, localiser_error=0.04)
PERIOD = 0.05


def driven(grid, start, goal, robot=MANNERED, things=(), **options):
    stack = Stack(grid, Settings(robot), start, things, **options)
    status = stack.drive(goal, 60)
    assert (status.state, stack.simulator.contacts) == ("arrived", 0), stack.statuses
    return stack


def commands_of(stack):
    return np.array([command for command in stack.commands if command is not None])


def test_it_swings_wide_of_a_corner_unless_the_clearance_is_0():
    bold = replace(MANNERED, preferred_clearance=0)
    wide, tight = (driven(CORNER, (1, 1.3, 0), (5.8, 6, 1.57), one) for one in (MANNERED, bold))
    assert Oracle(CORNER).gap(ROUND, wide.track) > 0.35
    assert Oracle(CORNER).gap(ROUND, tight.track) < 0.2
    assert wide.simulator.time < 1.1 * tight.simulator.time


def test_it_gives_as_much_room_to_what_only_the_lidar_shows():
    stack = driven(room(8, 5), (1, 2.5, 0), (7, 2.5, 0), things=[Thing(4, 2.45, radius=0.2)])
    assert min(math.dist(pose[:2], (4, 2.45)) for pose in stack.track) - 0.4 > 0.3


def test_it_keeps_to_the_middle_of_a_corridor():
    track = np.array(driven(BEND, (0.6, 0.4, 0), (5.45, 5, 1.57)).track)
    straight = track[(track[:, 0] > 2) & (track[:, 0] < 4)]
    assert straight[:, 1] == pytest.approx(0.55, abs=0.04)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long(but="^3$")
def test_it_slows_for_a_narrow_door_and_passes_it_though_the_localiser_is_wrong(seed):
    grid = room(6, 4, (3, 0, 3.1, 1.7), (3, 2.3, 3.1, 4))
    stack = driven(grid, (1, 1, 0), (5, 3, 0), faults=replace(NOISY, seed=seed))
    track = np.array(stack.track)
    speeds = np.hypot(*np.diff(track[:, :2], axis=0).T) / PERIOD
    assert speeds[abs(track[1:, 0] - 3.05) < 0.05].max() < 0.45
    assert [str(one) for one in stack.statuses if one.reason] == []


def test_a_mapped_wall_is_not_taken_for_a_new_one_when_the_localiser_is_far_out():
    stack = Stack(BEND, Settings(), (0.6, 0.55, 0))
    stack.pose_error = lambda: (0.12, 0.17, 0.03)
    stack.planner.start([(5.45, 5, 1.57)])
    while stack.simulator.time < 8:
        stack.tick()
        assert len(stack.planner.marks) == 0
    assert stack.run(30).state == "arrived"
    assert Oracle(BEND).gap(ROUND, stack.track) > 0.15


def test_a_localiser_that_wanders_off_by_metres_is_overruled():
    stack = Stack(SLALOM, Settings(), (1, 1, 0), faults=NOISY)
    stack.pose_error = lambda: (0.0, 0.25 * stack.simulator.time, 0.03 * stack.simulator.time)
    assert stack.drive((4.5, 1, 0), 25).state == "arrived"
    assert math.dist(stack.simulator.pose[:2], (4.5, 1)) < 0.15
    assert stack.perception.overrules_localiser


def test_a_localiser_is_believed_where_its_news_fits_the_scan_as_well():
    stack = Stack(room(6, 4), Settings(), (1, 1, 0))
    stack.pose_error = lambda: (4.0, 2.0, math.pi)  # The room looks the same from there.
    for _ in range(10):
        stack.tick()
    assert stack.planner.own_pose[:2] == pytest.approx((5, 3), abs=0.05)
    stack.pose_error = lambda: (0.0, 0.0, 0.0)
    for _ in range(4):
        stack.tick()
    assert stack.planner.own_pose[:2] == pytest.approx((1, 1), abs=0.05)


def test_it_keeps_to_its_limits_on_jerk_and_sideways_acceleration():
    robot = replace(MANNERED, max_vel_x=1.0, jerk_lim_x=1.5, acc_lim_sideways=0.3)
    v, w = commands_of(driven(SLALOM, (1, 1, 0), (8, 4, 0), robot)).T
    assert abs(v * w).max() < 0.3 * 1.1
    assert np.percentile(abs(np.diff(v, 2)), 98) / PERIOD**2 < 1.5 * 1.1
    assert np.percentile(-np.diff(v), 99) / PERIOD < 0.7 * robot.acc_lim_x


def test_it_brakes_hard_when_it_is_urgent():
    robot = replace(MANNERED, max_vel_x=1.0)
    stack = Stack(room(12, 2), Settings(robot), (1, 1, 0))
    stack.drive((11, 1, 0), 5)
    stack.simulator.things.append(Thing(stack.simulator.pose[0] + 1.15, 1, width=0.2, depth=2))
    stack.run(3)
    assert stack.simulator.contacts == 0
    assert (-np.diff(commands_of(stack)[:, 0])).max() / PERIOD > 0.95 * robot.acc_lim_x


def test_noise_makes_it_neither_weave_nor_stop():
    v, w = commands_of(driven(room(14, 3), (1, 1.5, 0), (13, 1.5, 0), faults=NOISY))[40:-80].T
    assert v.min() > 0.4
    assert abs(np.diff(w)).mean() / PERIOD < 0.15


def test_a_speed_limit_that_the_policy_does_not_know_does_not_strand_it():
    given = {"max_vel_x": 1.0, "acc_lim_x": 0.5}
    stack = Stack(BEND, read_settings(given), (0.6, 0.5, 0))
    stack.drive((5.45, 2.5, 1.57), 5.5)
    stack.controller.configure(read_settings(given | {"max_vel_x": 0.2}))
    assert stack.run(25).state == "arrived"


def test_the_last_policy_leads_on_while_the_planner_starts_again_for_other_limits():
    stack = Stack(room(60, 4), Settings(), (1, 2, 0))
    stack.drive((59, 2, 0), 3)
    stack.budget = Budget(samples=8)
    stack.statuses.clear()
    stack.planner_core.configure(read_settings({"max_vel_x": 0.45}))
    stack.run(3)
    assert [str(one) for one in stack.statuses] == ["driving"]
    assert stack.controller.link.policy.values.cspace.robot.max_vel_x == 0.45


def test_a_plan_leads_over_a_pose_from_which_the_policy_has_no_way(monkeypatch):
    time_at = DrivableValueFunction.time_at
    in_hole = []

    def with_a_hole(values, pose):
        in_hole.append(3 < pose[0] < 3.3)
        return math.inf if in_hole[-1] else time_at(values, pose)

    monkeypatch.setattr(DrivableValueFunction, "time_at", with_a_hole)
    stack = driven(room(6, 4), (1, 2, 0), (5, 2, 0))
    assert any(in_hole)
    assert not [one for one in stack.statuses if "no way" in one.reason]


TRIPS = [
    (CORNER, (1, 1.3, 0), (5.8, 6, 1.57)),
    (CORNER, (5.8, 5, 1.57), (2, 1, 0)),
    (SLALOM, (1, 1, -2), (8, 4, 3)),
    (SLALOM, (4.5, 1, 0), (1, 2, 1.57)),
    (BEND, (0.6, 0.55, 0), (5.45, 5, 1.57)),
]


# Only the lidar shows a blind corner, which slows the two quick robots.
@pytest.mark.parametrize(
    ("robot", "share"),
    [(ROUND, 0.04), (MANNERED, 0.04), (BRISK, 0.06), (SLOW_TO_BRAKE, 0.06)],
    ids=["bold", "mannered", "brisk", "slow to brake"],
)
@pytest.mark.long
def test_the_travel_time_is_close_to_that_of_the_drive_on_average(robot, share):
    errors = []
    for grid, start, goal in TRIPS:
        policy = Planner(grid, robot, Goal(goal)).refine(samples=8000, focus=start)
        foretold = policy.travel_time(start)
        assert foretold > policy.time_to_go(start)[0]
        errors.append(foretold / driven(grid, start, goal, robot).simulator.time - 1)
    assert np.mean(np.abs(errors)) < share, errors


@pytest.mark.parametrize("x", [0.6, 0.75])
@pytest.mark.long(but="^0.75$")
def test_it_does_not_crawl_up_to_a_narrow_bend(x):
    assert driven(BEND, (x, 0.55, 0), (5.45, 5, 1.57), BRISK).simulator.time < 15.5
