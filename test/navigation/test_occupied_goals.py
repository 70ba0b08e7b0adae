"""planner_tolerance."""

import math

import pytest

from ipolicy_ros._navigation.protocol.status import Failure, State
from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._navigation.tasks.task import Task
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import room

OPEN = room(5, 3)
WALLED = room(5, 3, (3, 0, 3.3, 3))
IN_THE_WALL = 3.25, 1.5, 0.0  # The nearest free place is on its far side.


def robot_on(grid, things=(), **given):
    stack = Stack(grid, read_settings(given), (1, 1.5, 0), things)
    stack.budget = Budget(samples=200)
    return stack


@pytest.mark.parametrize("given", [{}, {"planner_tolerance": 0.3}])
def test_a_goal_with_no_place_within_the_tolerance_is_refused(given):
    assert robot_on(WALLED, **given).drive(IN_THE_WALL, 2).failure is Failure.GOAL_OCCUPIED


def test_it_ends_at_the_nearest_place_on_its_own_side_and_says_so():
    stack = robot_on(WALLED, planner_tolerance=1.0)
    status = stack.drive(IN_THE_WALL, 15)
    assert str(status) == "arrived: 0.55 m from the goal, which is occupied (planner_tolerance)"
    assert math.dist(stack.simulator.pose[:2], (2.7, 1.5)) < 0.1
    stack.tick()
    assert stack.planner.outcome() == status


def test_a_free_goal_is_reached_as_ever():
    stack = robot_on(OPEN, planner_tolerance=1.0)
    assert str(stack.drive((2, 1.5, 0), 10)) == "arrived"


def test_the_goal_moves_when_the_map_comes_to_cover_it():
    stack = robot_on(OPEN, planner_tolerance=1.0, correct_localiser=False)
    stack.drive(IN_THE_WALL, 1)
    stack.planner.map_store.set(WALLED)
    assert "occupied" in stack.run(15).reason
    assert stack.simulator.pose[0] == pytest.approx(2.7, abs=0.1)


def test_a_thing_that_is_sensed_on_the_goal_moves_it_too():
    stack = robot_on(OPEN, [Thing(3.1, 1.5, width=0.3, depth=0.5)], planner_tolerance=1.0)
    status = stack.drive((3.0, 1.5, 0), 20)
    assert status.state is State.ARRIVED
    assert "occupied" in status.reason
    assert stack.simulator.contacts == 0


def test_a_path_that_is_asked_for_ends_there_too():
    stack = robot_on(WALLED, planner_tolerance=1.0)
    answers = []
    stack.planner.queries.ask((1, 1.5, 0), Task([IN_THE_WALL]), lambda *both: answers.extend(both))
    while not answers and stack.simulator.time < 5:
        stack.tick()
    status, plan = answers
    assert "0.55 m from the goal" in status.reason
    assert plan.poses[-1] == pytest.approx([2.7, 1.5, 0])
