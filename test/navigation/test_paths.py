"""A path that is given, through the nodes' cores and through the library."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from shapely.geometry import LineString, Point

from ipolicy_ros import GoalOccupiedError, ParameterError, PathFollower
from ipolicy_ros._model.geometry import drive
from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._navigation.tasks.task import Task
from ipolicy_ros._planning.path.given_path import GEAR, GivenPath, as_path
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.simulator import Simulator
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing
from ipolicy_ros._visualisation.drawing import planner_shapes

from helpers import ROBOTS, ROUND, rectangle, room

ROOM = room(7, 5)
FAULTS = Faults(lag=0.08, lidar_noise=0.01, localiser_error=0.01, steering_time=0.5)
BOX = {"footprint": str([list(corner) for corner in rectangle(0.7, 0.5)]), "min_vel_x": -0.3}
CAR = {"robot": "car"}
CRATE = [Thing(3.5, 2.4, width=0.6, depth=1.0)]  # A round robot must go 0.7 m aside.


def line(*corners):
    """Points 5 cm apart."""
    pieces = pairwise(corners)
    points = [np.linspace(a, b, round(math.dist(a, b) / 0.05), endpoint=False) for a, b in pieces]
    return np.vstack([*points, corners[-1]])


def arcs(pose, *pieces):
    """Poses 5 cm apart, along pieces (metres, curvature)."""
    poses = [pose]
    for metres, curvature in pieces:
        step = math.copysign(0.05, metres)
        for _ in range(round(metres / step)):
            poses.append(drive(poses[-1], (step, step * curvature), 1))
    return np.array(poses)


STRAIGHT = line((1.5, 2.5), (5.7, 2.5))
TURN = np.linspace(0, math.tau, 200)
EIGHT = np.column_stack([3 + 1.2 * np.sin(TURN), 2.5 + 0.6 * np.sin(2 * TURN)])


def robot_at(pose, things=(), grid=ROOM, **given):
    stack = Stack(grid, read_settings(given), pose, things, faults=FAULTS)
    stack.budget = Budget(samples=200)
    return stack


def follow(stack, path, seconds=40):
    stack.planner.begin(Task.following(path))
    status = stack.run(seconds)
    assert stack.simulator.contacts == 0
    return str(status)


def misses(path, track):
    """How far the robot has passed from each of the path's points."""
    driven = LineString(np.array(track)[:, :2])
    return np.array([driven.distance(Point(point[:2])) for point in path])


def deviation(path, track):
    return misses(track, path).max()


def speeds(stack):
    return np.array([command[0] for command in stack.commands if command])


@pytest.mark.parametrize(
    "path",
    [
        line((1, 1), (2.5, 1), (2.5, 1.4), (1, 1.4)),
        line((1, 1), (2, 1), (1, 1)),
        np.array([(1, 1), (2.5, 1), (1.5, 2)]),
        np.array([(1 + 0.05 * ((i + 1) // 2), 1 + 0.05 * (i // 2)) for i in range(50)]),
    ],
    ids=["rows", "there and back", "corners alone", "a grid's stairs"],
)
@pytest.mark.long(but="^rows$")
def test_it_keeps_to_the_path_and_takes_its_corners(path):
    stack = robot_at((1, 1, 0))
    assert follow(stack, path) == "arrived"
    assert misses(path, stack.track).max() < 0.12
    assert deviation(path, stack.track) < 0.08


def test_a_noisy_loop_that_crosses_itself_is_driven_whole_and_in_order():
    stack = robot_at((3, 2.5, 0.8))
    recorded = EIGHT + np.random.default_rng(0).normal(0, 0.01, EIGHT.shape)
    standing = recorded[50] + np.random.default_rng(1).normal(0, 0.005, (300, 2))
    assert follow(stack, np.vstack([recorded[:50], standing, recorded[50:]])) == "arrived"
    assert misses(EIGHT, stack.track).mean() < 0.03
    firsts = [
        np.hypot(*(np.array(stack.track)[:, :2] - EIGHT[i]).T).argmin() for i in (25, 75, 125, 175)
    ]
    assert firsts == sorted(firsts)


@pytest.mark.parametrize("robot", [BOX, CAR], ids=["box", "car"])
@pytest.mark.long(but="^box$")
def test_it_changes_gear_at_each_cusp(robot):
    path = arcs((1, 1.5, 0), (1, 0), (1, 0.8), (-0.8, -0.8), (1.2, 0))
    stack = robot_at((1, 1.5, 0), **robot)
    assert follow(stack, path) == "arrived"
    assert misses(path, stack.track).max() < 0.1
    assert speeds(stack).clip(max=0).sum() / 20 == pytest.approx(-0.8, abs=0.15)


def test_a_car_swings_out_where_the_path_turns_too_tightly():
    path = line((1, 2), (4, 2), (4, 3), (1, 3))
    stack = robot_at((1, 2, 0), **CAR)
    assert (
        follow(stack, np.column_stack([path, np.append(np.zeros(len(path) - 1), 3.14)]))
        == "arrived"
    )
    assert misses(path[path[:, 0] < 2], stack.track).max() < 0.1


@pytest.mark.parametrize(
    ("yaws", "can_reverse", "gear"),
    [(math.pi, True, 1), (0.01, True, -1), (0.01, False, 1), (0.0, True, 1), (1.5, True, 1)],
    ids=["along", "against", "no reverse", "left at 0", "across"],
)
def test_only_headings_that_mean_it_ask_for_reverse(yaws, can_reverse, gear):
    points = line((3, 1), (1, 1))
    path = GivenPath(as_path(np.column_stack([points, np.full(len(points), yaws)])), can_reverse)
    assert set(path.knots(0, 2)[:, GEAR]) == {gear}


def test_it_first_drives_to_a_start_that_is_far_off():
    path = line((3.2, 1), (4.4, 1))
    stack = robot_at((4, 1.6, 0), grid=room(7, 5, (2, 1.9, 5, 2)))
    assert follow(stack, path) == "arrived"
    assert misses(path, stack.track).max() < 0.12


@pytest.mark.parametrize("most", [0.85, 2.0])
@pytest.mark.long(but="^0.85$")
def test_it_goes_round_a_crate_within_the_deviation_and_rejoins(most):
    stack = robot_at((1.5, 2.5, 0), CRATE, max_path_deviation=most)
    assert follow(stack, STRAIGHT) == "arrived"
    assert 0.6 < deviation(STRAIGHT, stack.track) < most
    assert misses(STRAIGHT[abs(STRAIGHT[:, 0] - 3.5) > 1.3], stack.track).max() < 0.12


def test_the_inside_of_a_long_thing_is_not_taken_for_free_path():
    path = line((1, 2.5), (6.2, 2.5))
    stack = robot_at((1, 2.5, 0), [Thing(3.6, 2.4, width=2.0, depth=0.8)])
    assert follow(stack, path) == "arrived"
    assert stack.simulator.time < 23


def test_within_too_little_room_it_waits_and_goes_on_once_the_path_is_free():
    stack = robot_at((1.5, 2.5, 0), [replace(CRATE[0], vanishes=7)], max_path_deviation=0.5)
    assert "no way round within max_path_deviation" in follow(stack, STRAIGHT, 6)
    assert str(stack.run(20)) == "arrived"
    assert deviation(STRAIGHT, stack.track) < 0.08


def test_a_path_that_is_sent_again_and_again_still_runs_out_of_patience():
    stack = robot_at((2, 2.5, 0), CRATE, max_path_deviation=0.3, patience=3)
    for _ in range(10):
        if "failed" in follow(stack, STRAIGHT[10:], 1):
            break
    assert stack.controller.status.failure is Failure.PATIENCE_EXCEEDED


@pytest.mark.parametrize("behind", [math.inf, 0.0, 1.5], ids=["whole", "from here", "a window"])
@pytest.mark.long(but="^from here$")
def test_a_path_that_is_replaced_each_second_causes_no_stutter(behind):
    path = arcs((1, 1, 0), (2, 0), (3, 0.6), (1, 0))
    stack = robot_at((1, 1, 0))
    first = 0
    while follow(stack, path[first:], 1) != "arrived" and stack.simulator.time < 20:
        nearest = np.hypot(*(path[:, :2] - stack.simulator.pose[:2]).T).argmin()
        first = int(max(0, nearest - behind / 0.05))
    assert stack.simulator.time < 14.5
    assert speeds(stack)[25:210].min() > 0.45


def test_it_makes_room_for_someone_who_comes_along_the_path():
    walker = Thing(6.5, 2.5, radius=0.25, vx=-0.8, gives_way=False)
    stack = robot_at((1.5, 2.5, 0), [walker])
    assert follow(stack, STRAIGHT) == "arrived"


def test_only_the_stretch_ahead_of_a_long_path_is_sent_and_checked():
    lap = line((1, 1), (6, 1), (6, 4), (1, 4), (1, 1))[:-1]
    path = np.vstack([np.tile(lap, (320, 1)), (-5, -5)])
    assert len(path) > 100_000
    stack = robot_at((1, 1, 0))
    follow(stack, path, 0.25)
    assert speeds(stack).max() > 0
    assert len(stack.controller.link.policy.course.knots) < 300


def test_an_end_in_a_wall_fails_the_goal_when_it_comes_up():
    stack = robot_at((5, 2.5, 0))
    assert "Move the goal" in follow(stack, line((5, 2.5), (6.9, 2.5)))
    assert stack.controller.status.failure is Failure.GOAL_OCCUPIED


def test_a_quick_robot_that_rolls_into_a_pause_goes_on_from_there():
    stack = robot_at((1, 1, 0), grid=room(14, 2), max_vel_x=1.5)
    follow(stack, line((1, 1), (13, 1)), 3)
    stack.controller_core.set_paused(True, stack.now)
    stack.run(3)
    stack.controller_core.set_paused(False, stack.now)
    assert str(stack.run(15)) == "arrived"
    assert np.abs(np.array(stack.track)[:, 2]).max() < 0.2


def test_the_path_is_drawn_with_how_far_along_it_the_robot_is():
    stack = robot_at((1.5, 2.5, 0))
    follow(stack, STRAIGHT, 3)
    shapes = {shape.name: shape for shape in planner_shapes(stack.planner)}
    here = stack.simulator.pose[0]
    assert shapes["path behind"].points[[0, -1], 0] == pytest.approx([1.5, here], abs=0.2)
    assert shapes["path ahead"].points[[0, -1], 0] == pytest.approx([here, 5.7], abs=0.2)
    assert shapes["path progress"].text.endswith(" of 4.2 m")


def run_library(follower, simulator, points=None):
    track = []
    while follower.progress < 1 and simulator.time < 30:
        if points is not None:
            follower.observe(points, simulator.pose)
        simulator.send(follower.command(simulator.pose, simulator.velocity))
        simulator.step(0.05)
        track.append(simulator.pose)
    assert simulator.contacts == 0
    return track


def test_the_library_follows_a_path_round_what_it_observes():
    post = Thing(3.5, 2.5, radius=0.2)
    rim = (3.5, 2.5) + 0.2 * np.column_stack([np.cos(TURN), np.sin(TURN)])
    follower = PathFollower(ROOM, ROUND, STRAIGHT)
    track = run_library(follower, Simulator(ROOM, ROUND, (1, 1.5, 0), things=[post]), rim)
    assert follower.progress == 1
    assert misses(STRAIGHT[abs(STRAIGHT[:, 0] - 3.5) > 1.3], track).max() < 0.12
    assert follower.command(track[-1], (0, 0)) == (0, 0)


def test_the_library_takes_a_new_map_and_a_new_path():
    blocked = room(7, 5, (3.3, 2.2, 3.7, 2.8))
    follower = PathFollower(ROOM, ROUND, [(1.5, 2.5)])
    simulator = Simulator(blocked, ROUND, (1.5, 2.5, 0))
    run_library(follower, simulator)
    assert simulator.time < 1
    follower.update_map(blocked)
    follower.follow(STRAIGHT)
    assert math.dist(run_library(follower, simulator)[-1][:2], STRAIGHT[-1]) < 0.1
    follower.follow([(5.7, 2.5), (6.95, 2.5)])
    with pytest.raises(GoalOccupiedError):
        follower.command(simulator.pose, (0, 0))


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ([], "one or more rows"),
        (3, "one or more rows"),
        ([(1, 1), (2, 1, 0)], "rows of 2 numbers"),
        ([(1, 1), (math.nan, 1)], "Pose 1 of the path"),
        (np.broadcast_to(0.0, (1_000_001, 2)), "1 to 1,000,000"),
    ],
)
def test_a_bad_path_is_refused(path, words):
    with pytest.raises(ParameterError, match=words):
        PathFollower(ROOM, ROUND, path)


def test_a_robot_that_cannot_go_slowly_is_refused():
    with pytest.raises(ParameterError, match="cannot go slowly"):
        PathFollower(ROOM, ROBOTS["dubins"], STRAIGHT)
