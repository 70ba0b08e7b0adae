"""keep_side."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import Goal, ParameterError, Planner
from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._simulation.stack import Stack

from helpers import ROUND, Oracle, assert_promise_holds, room

CORRIDOR = room(14, 2.6)
EAST, WEST = ((1, 1.3, 0), (13, 1.3, 0)), ((13, 1.3, math.pi), (1, 1.3, math.pi))


def midway(poses):
    """The y of those in the middle of the corridor, less that of its centre line."""
    return poses[abs(poses[:, 0] - 7) < 2, 1] - 1.3


def route(grid, robot, start, goal):
    policy = Planner(grid, robot, Goal(goal)).refine(samples=15_000, focus=start)
    return assert_promise_holds(policy, start, robot, [Goal(goal)], Oracle(grid))[:, 1:]


@pytest.mark.parametrize("clearance", [0, 0.55])
@pytest.mark.parametrize(("side", "sign"), [("right", -1), ("left", 1)])
def test_the_two_directions_take_different_lanes(side, sign, clearance):
    robot = replace(ROUND, keep_side=side, preferred_clearance=clearance)
    assert (sign * midway(route(CORRIDOR, robot, *EAST))).min() > 0.3
    assert (sign * midway(route(CORRIDOR, robot, *WEST))).max() < -0.3


def test_a_hall_has_no_lanes_and_a_door_is_still_passed():
    robot = replace(ROUND, keep_side="right", preferred_clearance=0.55)
    along_a_wall = route(room(14, 8), robot, (3, 7, 0), (11, 7, 0))
    assert abs(along_a_wall[:, 1] - 7).max() < 0.1
    route(room(6, 4, (3, 0, 3.1, 1.7), (3, 2.3, 3.1, 4)), robot, (1, 1, 0), (5, 3, 0))


def test_the_robot_drives_in_its_lane():
    stack = Stack(CORRIDOR, read_settings({"keep_side": "right", "max_vel_x": 1.0}), EAST[0])
    assert stack.drive(EAST[1], 20).state == "arrived"
    assert midway(np.array(stack.track)).max() < -0.25


def test_an_unknown_side_is_refused():
    with pytest.raises(ParameterError, match="none, right, left"):
        read_settings({"keep_side": "middle"})
