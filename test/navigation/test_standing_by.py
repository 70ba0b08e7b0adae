"""Pause topics, the stages of the lifecycle, and what the controller tells of its speed."""

import math

import pytest

from ipolicy_ros._navigation.lifecycle import Stage
from ipolicy_ros._navigation.protocol.overrides import SpeedLimit
from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.stack import Stack

from helpers import room

GOAL = 4.0, 1.5, 0.0


def under_way(grid=None):
    stack = Stack(grid or room(6, 3), read_settings({"patience": 1}), (1, 1.5, 0))
    stack.budget = Budget(samples=200)
    stack.drive(GOAL, 1.5)
    return stack


def enter(stack, role, stage):
    if role == "planner":
        stack.planner.enter(stage)
    else:
        stack.controller_core.enter(stage, stack.now)


def test_the_robot_stands_while_any_lock_is_true_whatever_resume_says():
    stack = under_way()
    core = stack.controller_core
    core.set_lock("scanner", True, stack.now)
    core.set_lock("button", True, stack.now)
    core.set_paused(False, stack.now)
    assert str(stack.run(1)) == "driving: paused by button, scanner"
    core.set_lock("button", False, stack.now)
    assert str(stack.run(2)) == "driving: paused by scanner"
    assert stack.simulator.velocity == (0, 0)
    core.set_lock("scanner", False, stack.now)
    assert str(stack.run(10)) == "arrived"


@pytest.mark.parametrize("role", ["planner", "controller"])
def test_a_goal_waits_for_an_inactive_node_without_using_patience(role):
    stack = under_way()
    assert stack.planner.is_ready
    enter(stack, role, Stage.INACTIVE)
    assert str(stack.run(3)) == f"driving: paused, as the {role} is not active"
    assert stack.simulator.velocity == (0, 0)
    assert not stack.planner.is_ready
    enter(stack, role, Stage.ACTIVE)
    assert str(stack.run(10)) == "arrived"


def test_an_inactive_controller_sends_one_stop_and_then_nothing():
    stack = under_way()
    assert stack.controller_core.enter(Stage.INACTIVE, stack.now)
    stack.commands = []
    stack.run(1)
    stack.controller_core.cancel(stack.now)
    assert not stack.controller_core.halt(None, stack.now)
    stack.tick()
    assert stack.commands == [(0, 0)] + [None] * 20


@pytest.mark.parametrize("role", ["planner", "controller"])
def test_a_cleanup_ends_the_goal_for_good(role):
    stack = under_way()
    enter(stack, role, Stage.UNCONFIGURED)
    assert stack.run(1).failure is Failure.INACTIVE
    enter(stack, role, Stage.ACTIVE)
    assert stack.run(1).failure is Failure.INACTIVE


def test_an_inactive_planner_takes_no_goal():
    stack = under_way()
    enter(stack, "planner", Stage.INACTIVE)
    assert "Activate it" in stack.drive(GOAL, 1).reason


def test_the_controller_says_what_limits_its_speed():
    stack = under_way()
    assert stack.controller.speed_limiter == "max_vel_x"
    stack.controller.limit_speed(SpeedLimit(0.2))
    stack.run(1)
    assert stack.controller.speed_limiter == "speed_limit"
    stack.controller_core.cancel(stack.now)
    assert stack.controller.speed_limiter == ""
    narrow = under_way(room(6, 3, (0, 0, 6, 1.2), (0, 1.8, 6, 3)))
    assert narrow.controller.speed_limiter == "an obstacle close by"


def test_the_local_plan_leads_on_from_the_robot_while_it_drives():
    stack = under_way()
    poses = stack.controller.follower.planned_poses()
    assert math.dist(poses[0][:2], stack.simulator.pose[:2]) < 0.1
    assert poses[-1][0] > poses[0][0] + 0.5
    stack.controller_core.cancel(stack.now)
    stack.tick()
    assert stack.controller.follower.planned_poses() == []


def test_a_search_for_a_path_may_start_where_the_robot_last_was():
    stack = under_way()
    stack.controller_core.sensing.hear_odometry = lambda *_: None
    assert "silent" in stack.run(0.9).reason
    assert math.dist(stack.planner_core.last_pose(stack.now)[:2], stack.simulator.pose[:2]) < 0.4
