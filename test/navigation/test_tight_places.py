import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from ipolicy_ros import Goal, OccupancyMap, Planner
from ipolicy_ros._navigation.controller.server import ControllerServer
from ipolicy_ros._navigation.planner.map_store import Layer
from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import Settings, read_settings
from ipolicy_ros._perception.localisation.odometry import RobotState
from ipolicy_ros._perception.perception import Situation
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.simulator import Simulator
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


def mannered(**parameters):
    return read_settings(parameters)


def arrives(stack, goal, seconds):
    status = stack.drive(goal, seconds)
    assert (status.state, stack.simulator.contacts) == ("arrived", 0), stack.statuses


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.long(but="^9$")
def test_a_wide_forward_only_robot_lines_up_for_a_door(seed):
    grid = room(8, 5, (4, 0, 4.1, 2), (4, 3, 4.1, 5))
    settings = mannered(footprint=str([list(corner) for corner in rectangle(1.0, 0.8)]))
    start = (1.5, 1.2 + 0.28 * seed, 0.3 * seed - 1.2)
    stack = Stack(grid, settings, start, faults=Faults(lidar_noise=0.01, seed=seed))
    arrives(stack, (6.5, 3.5, 0), 40)


def test_put_in_a_wall_by_the_localiser_it_drives_on():
    stack = Stack(room(6, 4), mannered(), (1, 0.35, 0))
    stack.pose_error = lambda: (0, -0.2, 0)
    arrives(stack, (5, 2, 0), 25)


def test_put_in_a_box_that_only_an_old_map_has_it_drives_on():
    stack = Stack(room(6, 4), mannered(), (1, 2, 0), grid=room(6, 4, (0.5, 1.5, 1, 1.95)))
    arrives(stack, (5, 2, 0), 25)


def test_a_goal_that_the_robot_could_not_leave_is_refused():
    stack = Stack(DEAD_END, Settings(LONG), (1, 2, 0))
    status = stack.drive((5.3, 2, 0), 5)
    assert status.failure == Failure.GOAL_OCCUPIED
    assert "is a trap" in status.reason
    arrives(Stack(DEAD_END, Settings(replace(LONG, min_vel_x=-0.3)), (1, 2, 0)), (5.3, 2, 0), 20)


@pytest.mark.parametrize("clearance", [0, 0.6])
@pytest.mark.long(but="^0$")
def test_the_time_to_go_is_finite_all_along_the_track_of_a_quick_box(clearance):
    grid = room(8, 6, (2.5, 0, 2.7, 4), (5, 2, 5.2, 6))
    robot = replace(
        ROUND, max_vel_x=1, footprint=rectangle(0.6, 0.5), preferred_clearance=clearance
    )
    stack = Stack(grid, Settings(robot), (1, 1, 0))
    arrives(stack, (7, 5, 1.57), 30)
    policy = Planner(grid, robot, Goal((7, 5, 1.57))).refine(samples=60_000)
    assert np.isfinite(policy.time_to_go(stack.track)).all()


def test_a_quick_robot_that_brakes_badly_gets_round_a_corner():
    stack = Stack(
        room(12, 12, (0, 2.05, 9.95, 12)), mannered(max_vel_x=2, acc_lim_x=0.3), (1, 1, 0)
    )
    arrives(stack, (11, 11, 1.57), 45)


@pytest.mark.long
def test_a_thing_that_stood_and_left_is_forgotten_once_it_is_far_behind():
    grid = room(24, 4, (6, 0, 6.2, 2.5), (8, 1.5, 8.2, 4))
    stack = Stack(grid, mannered(obstacle_memory=4), (1, 2, 0), [Thing(3, 0.8, radius=0.2)])
    stack.drive((23, 2, 0), 8)
    assert len(stack.planner.marks)
    stack.run(16)
    stack.simulator.things.clear()
    assert stack.run(5).state == "driving"
    assert len(stack.planner.marks) == 0


def test_a_start_in_a_keep_out_zone_is_named_as_that():
    stack = Stack(room(6, 4), mannered(), (1, 2, 0))
    stack.planner.map_store.set(room(6, 4, (0.5, 1.5, 1.5, 2.5)), Layer.KEEPOUT)
    status = stack.drive((5, 2, 0), 3)
    assert "keep-out zone" in status.reason
    assert "localis" not in status.reason
    assert stack.track[-1] == (1, 2, 0)


def test_a_robot_that_is_held_at_a_blocked_door_does_not_hold_up_another():
    grid = room(8, 4, (4, 0, 4.1, 1.5), (4, 2.5, 4.1, 4))
    stack = Stack(grid, mannered(), (2, 2, 0), [Thing(4.05, 2, width=0.2, depth=1)])
    other = ControllerServer(stack.settings, "other")
    base = Simulator(grid, stack.settings.robot_model, (5, 0.8, 0))
    stack.planner.start([(7, 3, 0)])
    while other.status.state != "arrived" and base.time < 15:
        stack.planner.hear(other.report(base.pose, False), stack.now)
        stack.tick()
        other.hear(stack.planner.heartbeat(), stack.now)
        if stack.controller.link.policy is not None:
            other.link.receive(stack.controller.link.policy)
        state = RobotState(base.pose, base.velocity)
        base.send(other.command(stack.now, stack.now, partial(Situation, state)) or (0, 0))
        base.step(0.05)
    assert other.status.state == "arrived"
    assert "blocked" in stack.controller.status.reason
