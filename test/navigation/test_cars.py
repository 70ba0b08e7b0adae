"""A base that steers like a car, through the nodes' cores."""

import math
import re

import numpy as np
import pytest

from ipolicy_ros import Controller, Goal, OccupancyMap, ParameterError, Planner
from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._navigation.tasks.task import Instructions, Move, Task
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.fleet import Fleet
from ipolicy_ros._simulation.simulator import STREET_GOAL, STREET_MAP, STREET_START, Simulator
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import ROUND, room

SETTINGS = read_settings({"robot": "car"})
CAR = SETTINGS.robot_model
FORWARD_ONLY = read_settings({"robot": "car", "min_vel_x": 0})
SLOW_STEERING = Faults(lag=0.08, steering_time=0.8, lidar_noise=0.01, localiser_error=0.02)
UP = math.pi / 2
BACK = math.pi


def car_on(grid, start, things=(), settings=SETTINGS, faults=SLOW_STEERING, name="/"):
    stack = Stack(grid, settings, start, things, faults=faults, name=name)
    stack.budget = Budget(samples=150)
    return stack


def do(stack, task, seconds=30):
    """Whatever the task, nothing is touched and no command is one that a car cannot follow."""
    stack.planner.begin(task)
    stack.commands = []
    status = stack.run(seconds)
    assert stack.simulator.contacts == 0
    commands = np.array([command for command in stack.commands if command]).reshape(-1, 2)
    assert (abs(commands[:, 1]) <= abs(commands[:, 0]) / CAR.minimum_turning_radius + 1e-9).all()
    return status


def cusps_of(stack):
    gears = np.sign(
        [command[0] for command in stack.commands if command and abs(command[0]) > 0.03]
    )
    return np.count_nonzero(np.diff(gears))


@pytest.mark.parametrize("straightens", [False, True])
@pytest.mark.long(but="^False$")
def test_it_parks_at_the_kerb_without_shuffling(straightens):
    faults = Faults(lag=0.08, steering_time=0.8, wheels_straighten=straightens)
    stack = car_on(OccupancyMap.load(STREET_MAP), STREET_START, faults=faults)
    assert do(stack, Task([STREET_GOAL]), 18).state == "arrived"
    assert Goal(STREET_GOAL).contains(stack.simulator.pose)
    assert cusps_of(stack) <= 2


def test_it_turns_round_in_a_lane_that_is_narrower_than_its_turning_circle():
    stack = car_on(room(6, 1.4), (4, 0.7, 0))
    assert do(stack, Task([(1.5, 0.7, BACK)]), 20).state == "arrived"
    assert 1 <= cusps_of(stack) <= 5


def test_without_reverse_it_drives_a_loop_to_a_goal_behind_it():
    stack = car_on(room(6, 4), (3, 1, 0), settings=FORWARD_ONLY)
    assert do(stack, Task([(2, 1, 0)]), 20).state == "arrived"
    assert min(command[0] for command in stack.commands if command) >= 0


@pytest.mark.parametrize("seconds", [0.2, 0.8, 1.6])
@pytest.mark.long(but="^1.6$")
def test_it_learns_how_long_its_steering_takes(seconds):
    grid = room(8, 4, (2.6, 0, 2.8, 2.4), (5.2, 1.6, 5.4, 4))
    stack = car_on(grid, (1, 1, UP), faults=Faults(steering_time=seconds))
    assert do(stack, Task([(7, 3, UP)])).state == "arrived"
    learned = stack.controller.navigator.follower.wheels.sweep_seconds
    assert learned == pytest.approx(seconds, abs=0.35)


@pytest.mark.parametrize("straightens", [False, True])
def test_zeros_stop_it_clear_whether_its_wheels_stay_or_go_straight(straightens):
    """It is told to round a tight bend as quickly as it can, and cut off at each moment."""
    robot = read_settings({"robot": "car", "preferred_clearance": 0, "jerk_lim_x": 0}).robot_model
    grid = room(3.5, 3.5, (0, 0.85, 2.65, 3.5))
    policy = Planner(grid, robot, Goal((3.05, 2.7, UP))).refine(samples=5000)
    faults = Faults(wheels_straighten=straightens)

    def drive(commands):
        simulator = Simulator(grid, robot, (0.6, 0.45, 0), faults=faults)
        for command in commands(simulator):
            simulator.send(command)
            simulator.step(0.05)
        return simulator

    controller = Controller(robot)
    sent = []

    def following(simulator):
        for _ in range(160):
            sent.append(controller.command(policy, simulator.pose, simulator.velocity))
            yield sent[-1]

    assert drive(following).pose[1] > 2.5
    for cut in range(30, 110, 4):
        assert drive(lambda _, cut=cut: sent[:cut] + [(0.0, 0.0)] * 25).contacts == 0


def test_it_passes_someone_who_comes_head_on():
    walker = Thing(10.5, 1.2, radius=0.2, vx=-1.0, vanishes=9, gives_way=False)
    stack = car_on(room(11, 2.4), (1, 1.2, 0), [walker])
    assert do(stack, Task([(9, 1.2, 0)]), 16).state == "arrived"
    assert cusps_of(stack) == 0


@pytest.mark.long
def test_it_goes_round_a_crate_and_through_waypoints():
    via = [(5, 1.2), (5.5, 3.5)]
    stack = car_on(room(7, 5), (1, 1.2, 0), [Thing(3, 1.2, width=0.4, depth=0.4)])
    assert do(stack, Task([(2, 3.8, BACK)], via)).state == "arrived"
    track = np.array(stack.track)[:, :2]
    assert max(np.hypot(*(track - point).T).min() for point in via) < 0.3


def test_its_final_approach_ends_within_two_centimetres():
    stack = car_on(room(5, 3), (1, 1, 0), faults=Faults(lag=0.08, steering_time=0.8))
    dock = 4.0, 1.8, 0.0
    assert do(stack, Task.approaching(SETTINGS.approach_to(dock))).state == "arrived"
    assert math.dist(stack.simulator.pose[:2], dock[:2]) < 0.02


def test_it_backs_up_on_request_but_does_not_spin():
    stack = car_on(room(4, 3), (2, 1.5, 0), faults=Faults())
    assert do(stack, Task(instructions=Instructions(Move(-0.5, 0.2)))).state == "arrived"
    assert stack.simulator.pose[0] == pytest.approx(1.5, abs=0.02)
    assert "cannot spin" in do(stack, Task(instructions=Instructions(Move(radians=1)))).reason


@pytest.mark.long
def test_two_cars_take_turns_at_a_door():
    grid = room(10, 5, (4.9, 0, 5.1, 2), (4.9, 3, 5.1, 5))
    settings = read_settings({"robot": "car", "fleet": "/fleet"})
    ends = (1.5, 2.5, 0.0), (8.5, 2.5, BACK)
    stacks = [car_on(grid, one, settings=settings, name=f"/{i}") for i, one in enumerate(ends)]
    stacks[0].planner.start([(8.5, 1.5, 0.0)])
    stacks[1].planner.start([(1.5, 3.5, BACK)])
    fleet = Fleet(stacks)
    fleet.run(40)
    assert [stack.controller.status.state for stack in stacks] == ["arrived"] * 2
    assert fleet.contacts == 0


def test_its_travel_time_is_about_what_it_takes():
    stack = car_on(room(8, 4), (1, 1, 0))
    do(stack, Task([(6, 3, BACK)]), 0.5)
    expected = stack.simulator.time + stack.planner.travel_time(stack.simulator.pose, 0.2)
    assert stack.run(30).state == "arrived"
    assert stack.simulator.time == pytest.approx(expected, rel=0.15)


KERB = room(6, 3, (0, 0, 2.6, 0.6), (3.3, 0, 6, 0.6))
BAY = room(6, 5, (0, 3.5, 2.6, 5), (3.4, 3.5, 6, 5))


@pytest.mark.parametrize(
    ("settings", "grid", "goal", "words"),
    [
        (SETTINGS, KERB, (2.78, 0.3, 0), "a gap 1.00 m long"),
        (FORWARD_ONLY, BAY, (3, 4.2, UP), "cannot be left"),
        (FORWARD_ONLY, BAY, (3, 4.6, -UP), "cannot be reached .* 2.02 m across"),
    ],
)
def test_a_goal_without_room_is_refused_with_the_room_that_it_needs(settings, grid, goal, words):
    status = do(car_on(grid, (1, 1.8, 0), settings=settings), Task([goal]), 1)
    assert status.failure == Failure.GOAL_OCCUPIED
    assert re.search(words, status.reason)


@pytest.mark.parametrize("given", [{"scheme": "paper"}, {"control_law": "nearest_sample"}])
def test_what_turns_on_the_spot_is_refused(given):
    with pytest.raises(ParameterError, match="minimum_turning_radius"):
        read_settings({"robot": "car", **given})


def test_a_car_does_not_follow_a_policy_that_pivots():
    policy = Planner(room(3, 3), ROUND, Goal((2, 2, 0))).refine(samples=100)
    car = read_settings({"minimum_turning_radius": 0.5}).robot_model
    with pytest.raises(ParameterError, match="minimum_turning_radius"):
        Controller(car).command(policy, (1, 1, 0), (0, 0))


@pytest.mark.parametrize(("metres", "reverses"), [(0.4, True), (3.7, False)])
def test_any_base_reverses_for_a_manoeuvre_but_not_across_a_room(metres, reverses):
    stack = Stack(room(6, 3), read_settings({"min_vel_x": -0.35}), (5, 1.5, 0))
    assert stack.drive((5 - metres, 1.5, 0), 20).state == "arrived"
    backwards = -0.05 * sum(min(command[0], 0) for command in stack.commands if command)
    assert backwards > 0.25 if reverses else backwards < 0.1
