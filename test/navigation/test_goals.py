"""Goals, with the planner's and the controller's decisions driving the simulator."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import OccupancyMap
from ipolicy_ros._navigation.planner.map_store import MapStore
from ipolicy_ros._navigation.planner.server import PlannerServer
from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.stack import Stack

from helpers import room

SETTINGS, START = Settings(), (1, 1, 0)


def has_moved(stack):
    return any(command not in (None, (0, 0)) for command in stack.commands)


def test_four_bad_goals_get_four_messages_and_the_next_good_one_works():
    cells = room(8, 5, (3, 2, 4, 3), (6, 3, 8, 3.1), (6, 3, 6.1, 5)).cells.copy()
    cells[10:30, 90:110] = -1
    stack = Stack(OccupancyMap(cells, 0.05), SETTINGS, START)
    endings = [stack.drive((*goal, 0), 0.5) for goal in [(3.5, 2.5), (20, 1), (5, 1), (7, 4)]]
    assert [ending.failure for ending in endings] == [
        Failure.GOAL_OCCUPIED,
        Failure.GOAL_OFF_MAP,
        Failure.GOAL_UNKNOWN,
        Failure.NO_WAY,
    ]
    assert len({ending.reason for ending in endings}) == 4
    assert set(stack.commands) == {None}
    assert stack.drive((2, 4, 0), 15).state == "arrived"


def test_a_goal_3_cm_too_near_a_wall_is_reached_within_the_tolerance():
    stack = Stack(room(4, 3), SETTINGS, START)
    assert stack.drive((3, 0.27, 0), 15).state == "arrived"
    assert math.dist(stack.track[-1][:2], (3, 0.27)) <= 0.1
    assert stack.track[-1][1] > 0.275


def test_a_goal_turned_by_pi_is_a_turn_on_the_spot():
    stack = Stack(room(3, 3), SETTINGS, START)
    assert stack.drive((1, 1, math.pi), 5).state == "arrived"
    assert max(math.dist(pose[:2], START[:2]) for pose in stack.track) < 0.06


def test_the_robots_own_pose_is_reached_at_once():
    stack = Stack(room(3, 3), SETTINGS, START)
    assert stack.drive(START, 0.2).state == "arrived"
    assert not has_moved(stack)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long(but="^0$")
def test_with_pose_noise_it_arrives_once_and_does_not_hunt(seed):
    stack = Stack(room(4, 3), replace(SETTINGS, xy_goal_tolerance=0.05), START)
    random = np.random.default_rng(seed)
    stack.pose_error = lambda: tuple(random.normal(0, (0.02, 0.02, 0.01)))
    assert stack.drive((3, 2, 1), 9).state == "arrived"
    stack.commands.clear()
    for _ in range(60):
        stack.tick()
    assert not has_moved(stack)
    assert stack.commands[10:] == [None] * 50
    assert math.dist(stack.track[-1][:2], (3, 2)) < 0.1


def test_of_fifty_goals_in_a_second_the_last_wins():
    stack = Stack(room(6, 4), SETTINGS, START)
    stack.drive((5, 1, 0), 2)
    for i in range(50):
        stack.planner.start([(5 - 0.08 * i, 3, 0)])
        if i % 3 == 0:
            stack.tick()
    assert stack.run(15).state == "arrived"
    assert math.dist(stack.track[-1][:2], (1.08, 3)) <= 0.1


def test_a_refused_goal_also_ends_the_old_one():
    stack = Stack(room(6, 4), SETTINGS, START)
    stack.drive((5, 1, 0), 2)
    assert stack.drive((50, 1, 0), 1).failure == Failure.GOAL_OFF_MAP
    assert stack.commands[-1] == (0, 0)


def test_a_goal_before_the_map_waits_says_so_and_goes():
    stack = Stack(room(4, 3), SETTINGS, START)
    stack.planner.map_store = MapStore()
    assert "waiting for a map" in stack.drive((3, 2, 0), 1).reason
    stack.planner.map_store.set(room(4, 3))
    assert stack.run(10).state == "arrived"


def test_the_planner_goes_idle_and_silent_and_a_repeated_map_does_not_wake_it():
    planner, busy, published = PlannerServer(replace(SETTINGS, patience=1000)), [], []
    planner.start([(5, 3, 0)])
    for tick in range(450):
        if tick % 20 == 0:
            planner.map_store.set(room(6, 4, (3, 0, 3.2, 2)))
        planner.robots.locate("/", START, tick / 2)
        busy.append(planner.work(tick / 2, Budget(samples=4000)))
        published.append(planner.policy_to_publish() is not None)
    assert busy[0] and published[0]
    assert not any(busy[20:])  # It only polishes the policy, away from the route.
    assert any(published[20:]) and not any(published[350:])


def test_the_localiser_jumps_and_the_robot_drives_on():
    stack = Stack(room(8, 4), SETTINGS, (1, 2, 0))
    stack.drive((7, 2, 0), 3)
    stack.simulator.pose, jumped = (
        np.add(stack.simulator.pose, (0, 1, 0)).tolist(),
        len(stack.commands),
    )
    assert stack.run(15).state == "arrived"
    assert min(v for v, _ in stack.commands[jumped : jumped + 40]) > 0.4


def test_speed_limits_change_while_driving():
    stack = Stack(room(8, 3), SETTINGS, START)
    stack.drive((7, 1, 0), 3)
    slow, changed = (
        replace(SETTINGS, robot_model=replace(SETTINGS.robot_model, max_vel_x=0.3)),
        len(stack.commands),
    )
    stack.controller.configure(slow)
    stack.planner.settings = slow
    assert stack.run(25).state == "arrived"
    speeds = [v for v, _ in stack.commands[changed : changed + 100]]
    assert 0.25 < min(speeds) <= max(speeds) <= 0.3


@pytest.mark.parametrize("goal", [(5, 4, 1.5), (5, 1, 3), (1, 4, 0), (3, 2.5, -2)])
@pytest.mark.long(but="^goal1$")
def test_the_papers_scheme_drives_across_an_open_room(goal):
    stack = Stack(room(6, 5), replace(SETTINGS, scheme="paper"), START)
    stack.budget = Budget(samples=15)
    assert stack.drive(goal, 40).state == "arrived"
    assert stack.simulator.contacts == 0
