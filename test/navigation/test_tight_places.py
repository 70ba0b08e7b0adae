import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import Goal, OccupancyMap, Planner
from ipolicy_ros._navigation.protocol import Failure
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import ROBOTS, ROUND, Oracle, random_poses, rectangle, room


def drive(grid, start, goal, seconds, robot=ROUND, samples=1000):
    stack = Stack(grid, Settings(robot), start)
    stack.budget = Budget(samples=samples)
    status = stack.drive(goal, seconds)
    assert stack.simulator.contacts == 0
    return status, np.array(stack.track)


@pytest.mark.parametrize("yaw", [0, -1.5, 1.5, 3])
def test_from_1_cm_off_a_wall_it_drives_out_and_never_comes_nearer(yaw):
    status, track = drive(room(4, 3), (1, 0.26, yaw), (3, 2, 0), 15)
    assert status.state == "arrived"
    assert track[:, 1].min() >= 0.26 - 1e-3


@pytest.mark.parametrize("robot", [ROUND, ROBOTS["box"]])
def test_from_1_cm_off_an_unmapped_box_it_drives_out_too(robot):
    front = 1.02 + (0.25 if robot.footprint else 0.2)
    box = Thing(front + 0.01 + 0.2, 1.5, width=0.4, depth=1)
    stack = Stack(room(5, 4), Settings(robot), (1.02, 1.5, 0), [box])
    assert stack.drive((4, 1.5, 0), 25).state == "arrived"
    assert stack.simulator.contacts == 0


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("radius", [0.2, 0.002])
def test_a_wall_one_cell_thick_is_never_crossed(diagonal, radius):
    cells = room(5, 5).cells.copy()
    cells[np.arange(100), np.arange(100)[::-1] if diagonal else 50] = 100
    robot = replace(ROUND, robot_radius=radius, footprint_padding=0)
    policy = Planner(OccupancyMap(cells, 0.05), robot, Goal((1, 1, 0))).refine(samples=30_000)
    poses = random_poses(0, 2000, 5, 5)
    beyond = poses[:, 0] + poses[:, 1] > 5 if diagonal else poses[:, 0] > 2.5
    assert np.isinf(policy.time_to_go(poses[beyond])).all()
    assert np.isfinite(policy.time_to_go(poses[~beyond])).mean() > 0.6


def hall(door):
    cells = np.zeros((1000, 2500), np.int8)  # 50 by 20 m
    cells[:, 1250:1260] = 100
    cells[700 : 700 + round(door / 0.02), 1250:1260] = 0
    return OccupancyMap(cells, 0.02)


def test_a_door_6_cm_wider_than_the_padded_robot_is_found_and_passed():
    assert drive(hall(0.56), (23, 12.5, 0), (27, 12.5, 0), 25)[0].state == "arrived"


def test_a_door_narrower_than_the_body_is_no_way():
    assert drive(hall(0.38), (23, 12.5, 0), (27, 12.5, 0), 5)[0].failure == Failure.NO_WAY


DEAD_END = room(6, 4, (3, 0, 6, 1.7), (3, 2.3, 6, 4))
LONG = replace(ROUND, footprint=rectangle(0.8, 0.4))


def test_a_long_robot_reverses_out_of_a_dead_end():
    status, _ = drive(DEAD_END, (5, 2, 0), (1, 1, math.pi), 30, replace(LONG, min_vel_x=-0.3))
    assert status.state == "arrived"


def test_a_forward_only_robot_in_a_dead_end_says_that_there_is_no_way():
    stack = Stack(DEAD_END, Settings(LONG, patience=2), (5, 2, 0))
    assert stack.drive((1, 1, math.pi), 5).failure == Failure.NO_WAY
    assert stack.track[-1] == (5, 2, 0)


def test_with_a_pillar_dead_ahead_it_picks_a_side_and_keeps_to_it():
    status, track = drive(room(8, 4, (3.7, 1.7, 4.3, 2.3)), (1, 2, 0), (7, 2, 0), 16)
    assert status.state == "arrived"
    aside = track[(track[:, 0] > 1.3) & (track[:, 0] < 6), 1] - 2
    assert (aside > 0).all() or (aside < 0).all()


def test_it_drives_out_of_a_trap():
    grid = room(8, 5, (2, 1, 4, 1.1), (2, 3.9, 4, 4), (4, 1, 4.1, 4))
    status, track = drive(grid, (3.5, 2.5, 0), (7, 2.5, 0), 25)
    assert status.state == "arrived"
    assert Oracle(grid).gap(ROUND, track) > 0.02
