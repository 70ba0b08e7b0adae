"""Driving by the sensors alone."""

import math

import numpy as np
import pytest

from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._navigation.tasks.task import Task
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import room

QUICK = read_settings({"use_map": False, "max_vel_x": 1.5})


def robot_in(world, start, things=(), settings=QUICK):
    stack = Stack(world, settings, start, things)
    stack.budget = Budget(samples=300)
    return stack


def test_it_finds_its_way_round_a_wall_that_it_was_not_told_of():
    stack = robot_in(
        room(7, 5, (3, 0, 3.2, 3.2)), (1.5, 1.5, 0), settings=read_settings({"use_map": False})
    )
    assert str(stack.drive((5, 1.5, 0), 40)) == "arrived"
    assert stack.simulator.contacts == 0


def test_it_makes_for_a_goal_500_m_off_without_a_stop_and_in_little_memory():
    stack = robot_in(room(40, 12), (2, 6, 0))
    assert stack.drive((502, 6, 0), 14).is_live
    assert math.dist(stack.simulator.pose[:2], (21.5, 6)) < 1.5
    assert min(command[0] for command in stack.commands[50:]) > 1.3
    assert stack.planner.values.cspace.cells.blocked.size < 1e6


@pytest.mark.long
def test_it_passes_a_waypoint_beyond_its_horizon_and_arrives():
    stack = robot_in(room(28, 8), (2, 2, 0), [Thing(12, 3.5, width=0.6, depth=1.5)])
    stack.planner.begin(Task([(25, 3, 0)], [(21, 5)]))
    assert str(stack.run(50)) == "arrived"
    assert np.hypot(*(np.array(stack.track)[:, :2] - (21, 5)).T).min() < 0.25
    assert math.dist(stack.simulator.pose[:2], (25, 3)) < 0.1
    assert stack.simulator.contacts == 0


@pytest.mark.long
def test_it_follows_a_path_that_starts_beyond_its_horizon():
    stack = robot_in(room(32, 6), (2, 3, 0))
    stack.planner.begin(Task.following([(22, 3), (29, 3)]))
    assert str(stack.run(40)) == "arrived"
    assert math.dist(stack.simulator.pose[:2], (29, 3)) < 0.1


def test_a_path_that_is_asked_for_runs_straight_on_beyond_the_horizon():
    stack = robot_in(room(8, 6), (2, 3, 0))
    plans = []
    stack.tick()
    stack.planner.queries.ask((2, 3, 0), Task([(502, 3, 1)]), lambda _, plan: plans.append(plan))
    while not plans and stack.simulator.time < 5:
        stack.tick()
    assert plans[0].poses[-1].tolist() == [502, 3, 1]


def test_it_does_not_drive_until_it_has_a_sensor():
    stack = robot_in(room(8, 6), (2, 3, 0))
    stack.controller_core.sensing.hear_scan = lambda *_: None
    assert "scan" in stack.drive((6, 3, 0), 2).reason
    assert stack.simulator.pose == (2, 3, 0)
