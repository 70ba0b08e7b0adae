"""The whole stack among people who do not look where they go."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import Goal, OccupancyMap, Planner
from ipolicy_ros._control.critics.prediction import Prediction, turnings
from ipolicy_ros._control.follower import Follower
from ipolicy_ros._model.geometry import drive
from ipolicy_ros._navigation.settings import Settings, read_settings
from ipolicy_ros._perception.localisation.odometry import RobotState
from ipolicy_ros._perception.tracking.dynamic_obstacle import DynamicObstacle
from ipolicy_ros._planning.policy import value_function_of
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.simulator import DEMO_GOAL, DEMO_MAP, DEMO_PEOPLE, DEMO_START
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing, read_things

from helpers import room

BRISK = read_settings({"max_vel_x": 1.0})
RADIUS = BRISK.robot_model.robot_radius
PADDING = BRISK.robot_model.footprint_padding
BODIES = 2 * RADIUS  # metres between the centres of the robot and a person who touch
HALL = room(10, 8)
# From the manual, in metres:
NO_NEARER = 0.25  # It does not close in on anyone within about this.
MARGIN = 0.3  # by which it takes a person to stray from their line


def person(x, y, vx=0.0, vy=0.0, **more):
    return Thing(x, y, radius=0.2, vx=vx, vy=vy, gives_way=False, **more)


def meet(seed, grid, start, goal, people, settings=BRISK, seconds=30):
    """Rows (x, y, speed) of the robot, and for each period the people's places."""
    stack = Stack(grid, settings, start, people, faults=Faults(lidar_noise=0.01, seed=seed))
    stack.budget = Budget(samples=200)
    stack.planner.start([goal])
    rows, places = [], []
    while stack.run(0.05).is_live and stack.simulator.time < seconds:
        rows.append((*stack.simulator.pose[:2], stack.simulator.velocity[0]))
        places.append([(one.x, one.y) for one in people])
    assert (stack.controller.status.state, stack.simulator.contacts) == ("arrived", 0)
    return np.array(rows), np.array(places)


def drive_time(metres):
    """Seconds at the top speed, with a start, a stop and a half turn at the gentle 1 rad/s."""
    robot = BRISK.robot_model
    return metres / robot.max_vel_x + 2 * robot.max_vel_x / robot.acc_lim_x + math.pi


def gaps(rows, places):
    return np.linalg.norm(places - rows[:, None, :2], axis=-1).min(axis=1) - BODIES


@pytest.mark.parametrize("y", [-0.4, -0.9])
def test_it_passes_behind_someone_who_crosses(y, seed):
    rows, places = meet(seed, room(10, 10), (1, 5, 0), (9, 5, 0), [person(5, y + 0.7, vy=1.1)])
    crossing = np.argmax(rows[:, 0] > 5)
    assert places[crossing, 0, 1] > rows[crossing, 1]
    assert gaps(rows, places).min() > MARGIN + PADDING


@pytest.mark.parametrize("y", [1.2, 2.4])
@pytest.mark.long(but="^0-2.4$")
def test_it_lets_a_forklift_cross(y, seed):
    forklift = Thing(5, y, width=1.1, depth=2.6, vy=1.0, gives_way=False)
    passed_after = 7 + 1.3 + RADIUS + MARGIN - y  # seconds. From then on its way is free.
    seconds = passed_after + drive_time(8)
    rows, places = meet(seed, room(10, 14), (1, 7, 0), (9, 7, 0), [forklift], seconds=seconds)
    beyond = (abs(rows[:, :2] - places[:, 0]) - (0.55, 1.3)).clip(min=0)
    assert np.hypot(*beyond.T).min() > RADIUS + MARGIN + PADDING
    assert places[np.argmax(rows[:, 0] > 5), 0, 1] > rows[np.argmax(rows[:, 0] > 5), 1]


def test_it_steps_aside_early_for_someone_who_comes_head_on_and_does_not_dither(seed):
    rows, places = meet(seed, room(14, 2.6), (1, 1.3, 0), (12, 1.3, 0), [person(13, 1.35, vx=-1.2)])
    ahead = places[:, 0, 0] - rows[:, 0]
    assert abs(rows[np.argmax(ahead < 1.5), 1] - 1.35) > BODIES
    assert gaps(rows, places).min() > NO_NEARER
    aside = rows[ahead > 0, 1] - 1.3
    assert min(aside.max(), -aside.min()) < 0.15


def test_it_goes_round_three_who_come_abreast(seed):
    group = [person(10, y, vx=-1.2) for y in (3.1, 4.0, 4.9)]
    assert gaps(*meet(seed, room(14, 8), (1, 4, 0), (10, 4, 0), group)).min() > 2 * NO_NEARER


def test_it_overtakes_where_there_is_room_and_follows_where_there_is_not(seed):
    for width, overtakes in ((5.0, True), (1.2, False)):
        y = width / 2
        slow = person(3, y, vx=0.35, vanishes=20)
        rows, places = meet(seed, room(16, width), (1, y, 0), (15, y, 0), [slow], seconds=40)
        rows, places = rows[:390], places[:390]
        assert (rows[:, 0] > places[:, 0, 0]).any() == overtakes
        assert gaps(rows, places).min() > NO_NEARER
        assert np.median(rows[:, 2]) > 0.3


@pytest.mark.long
def test_it_gives_more_room_at_more_speed(seed):
    """A quick robot may also slow down for someone, so this takes the median of three drives."""

    def gap(speed, seed):
        settings = read_settings({"max_vel_x": speed})
        walker = person(9, 4.3, vx=-0.6)
        return gaps(*meet(seed, HALL, (1, 4, 0), (9, 4, 0), [walker], settings)).min()

    quick = np.median([gap(1.2, 3 * seed + i) for i in range(3)])
    assert quick > gap(0.5, seed) + PADDING > NO_NEARER + PADDING


def test_it_creeps_past_the_shoulders_of_someone_who_stands_but_not_past_a_chair(seed):
    speeds = []
    for radius in (0.06, 0.02):
        # The near leg hides the far one as the robot passes.
        legs = [Thing(5, y, radius=radius, gives_way=False) for y in (0.35, 0.55)]
        rows, _ = meet(seed, room(10, 1.25), (1, 0.65, 0), (9, 0.65, 0), legs)
        speeds.append(rows[abs(rows[:, 0] - 5) < RADIUS, 2])
    beside_a_thing = 0.2  # m/s that the envelope allows at no gap at all
    assert speeds[0].min() < beside_a_thing < np.median(speeds[1])


@pytest.mark.long
def test_where_there_is_room_it_gives_a_bystander_a_berth_rather_than_creep_by():
    for seed in 0, 4:
        bystander = Thing(4.5, 2.5, radius=0.15)
        faults = Faults(lidar_span=3.84, lidar_noise=0.012, lidar_dropouts=0.02, seed=seed)
        stack = Stack(room(10, 5), Settings(), (6, 2.5, 0), [bystander], faults=faults)
        assert stack.drive((2, 2.5, 0), 16).state == "arrived"


def test_it_takes_a_blind_corner_as_if_someone_were_about_to_step_out(seed):
    junction = room(8, 7, (0, 2, 5, 7), (7, 0, 8, 7))
    with_lidar, without = (
        meet(seed, junction, (1, 1, 0), (6, 6, 1.57), [], settings)[0]
        for settings in (BRISK, replace(BRISK, scan_topics="none"))
    )
    wide, tight = (np.hypot(*(rows[:, :2] - (5, 2)).T).min() for rows in (with_lidar, without))
    lane = 0.7  # metres that a walker needs beside a wall
    assert tight < lane < wide - RADIUS


def test_it_slows_at_a_blind_corner_that_it_has_no_room_to_swing_wide_of(seed):
    doorway = room(8, 6, (4, 0, 4.2, 2.3), (4, 3.7, 4.2, 6))
    with_lidar, without = (
        meet(seed, doorway, (1, 3, 0), (7, 3, 0), [], settings)[0]
        for settings in (BRISK, replace(BRISK, scan_topics="none"))
    )
    speeds = [rows[np.argmax(rows[:, 0] > 3.6), 2] for rows in (with_lidar, without)]
    assert speeds[0] < speeds[1] - 0.15


def test_someone_may_have_turned_a_corner_a_moment_before_their_track_shows_it():
    corner = np.array([[0.0, 0.0]])
    (turned,) = turnings(Prediction(0.5, -0.8, 0.0, -1.0, 0.25), corner)
    assert (turned.x, turned.y, turned.vx, turned.vy) == pytest.approx((0.2, -0.5, -1.0, 0.0))
    assert not turnings(Prediction(0.5, -1.5, 0.0, -1.0, 0.25), corner)


def test_it_does_not_freeze_in_a_stream_of_people(seed):
    stream = [person(3.5 + 3 * (i % 2), 8 + 3.0 * i, vy=-1.1) for i in range(-2, 7)]
    ends_after = (stream[-1].y - 5 + BODIES + MARGIN) / 1.1  # seconds
    seconds = ends_after + drive_time(4)
    rows, places = meet(seed, room(10, 40), (1, 5, 0), (9, 5, 0), stream, seconds=seconds)
    assert gaps(rows, places).min() > NO_NEARER
    assert places[np.argmax(rows[:, 0] > 3.5), -2, 1] > 5  # It crosses a file that still walks.


def test_it_waits_with_patience_for_a_stream_that_has_no_gap_and_says_so():
    endings = []
    for patience in (30.0, 1.0):
        settings = replace(BRISK, movement_time_allowance=4.0, patience=patience)
        stream = [person(2.5, 3.0 + i, vy=-1.0) for i in range(12)]
        stack = Stack(room(5, 16), settings, (1, 5, 0), stream)
        stack.budget = Budget(samples=200)
        endings.append(stack.drive((4, 5, 0), 25))
        assert any("waiting, as people" in one.reason for one in stack.statuses)
        assert stack.simulator.contacts == 0
    assert endings[0].state == "arrived"
    assert "(patience), as people" in endings[1].reason


def test_someone_far_off_does_not_keep_it_crawling_at_a_blind_corner():
    robot = BRISK.robot_model
    junction = room(8, 7, (0, 2, 5, 7), (7, 0, 8, 7))
    values = value_function_of(Planner(junction, robot, Goal((6, 6))).refine(samples=2000))
    ends = []
    for dynamic_obstacles in ([], [DynamicObstacle(0.5, 1.0, -1.0, 0.0, 0.25)]):
        follower = Follower(robot, 0.05, 0.0, "lookahead")
        follower.expect(dynamic_obstacles, np.array([[5.0, 2.0]]), np.zeros((0, 2)))
        pose, velocity = (4.5, 0.7, 2.2), (0.0, 0.0)
        for step in range(120):
            velocity = follower.step(values, RobotState(pose, velocity), 0.05 * step)
            pose = drive(pose, velocity, 0.05)
        ends.append(pose)
    assert ends[0][0] > 5
    assert ends[1] == pytest.approx(ends[0])


@pytest.mark.parametrize("law", ["lookahead", "nearest_sample"])
@pytest.mark.parametrize("y", [1.1, 1.5])
@pytest.mark.long(but="^0-1.1-nearest_sample$")
def test_under_either_law_it_never_drives_into_someone_whom_it_tracks(law, y, seed):
    settings = replace(Settings(), control_law=law)
    rows, places = meet(seed, room(6, 14), (1, 6, 0), (5, 6, 0), [person(3, y, vy=1.1)], settings)
    is_closing = (rows[:, 2] > 0.1) & (rows[:, 0] < 3)
    assert gaps(rows, places)[is_closing].min() > 2 * PADDING


@pytest.mark.long
def test_the_demo_meets_its_people_and_arrives(seed):
    people = read_things(DEMO_PEOPLE)
    grid = OccupancyMap.load(DEMO_MAP)
    # Each of the two may hold it up for nearly its patience, on a way of 28 s.
    seconds = 28 + 2 * Settings().patience
    rows, places = meet(seed, grid, DEMO_START, DEMO_GOAL, people, Settings(), seconds)
    assert gaps(rows, places).min() < 1.5
    assert math.dist(places[0, 0], places[:, 0].mean(axis=0)) < 3  # They pace to and fro.


def test_it_keeps_to_a_walking_pace_among_three_people_but_not_beside_two(seed):
    speeds = []
    # It brakes so well that the third rule allows its top speed here.
    settings = replace(BRISK, robot_model=replace(BRISK.robot_model, acc_lim_x=2.5))
    for count in (2, 3):
        group = [person(x, y, vx=0.7) for x, y in ((2.0, 6.0), (2.3, 2.0), (2.7, 6.2))[:count]]
        rows, _ = meet(seed, room(30, 8), (1, 4, 0), (9, 4, 0), group, settings)
        speeds.append(np.median(rows[50:100, 2]))
    assert speeds[1] <= 0.7 + 1e-9 < 0.9 * BRISK.robot_model.max_vel_x < speeds[0]


def test_it_brakes_for_a_close_pass_by_someone_who_may_veer_but_not_by_a_robot_of_the_fleet():
    robot = BRISK.robot_model
    values = value_function_of(Planner(HALL, robot, Goal((9, 4))).refine(samples=500))
    speeds = []
    for is_peer in (False, True):
        other = DynamicObstacle(3.5, 4.78, -1.4, 0.0, 0.25, 3.0, not is_peer, is_peer)
        follower = Follower(robot, 0.05, 0.0, "nearest_sample")
        follower.expect([other], *np.zeros((2, 0, 2)))
        speeds.append(follower.step(values, RobotState((2, 4, 0), (0.9, 0.0)), 0.0)[0])
    assert speeds[0] < 0.9 < speeds[1]


def pacer(x, low, high, speed):
    """Someone who walks along y, and a function that turns them back at once at each end."""
    one = person(x, low)

    def move(time):
        one.y = high - abs((speed * time) % (2 * (high - low)) - (high - low))

    return one, move


def least_gap_while_driving_at(stack, one, move, seconds):
    gaps = [math.inf]
    while stack.run(0.05).is_live and stack.simulator.time < seconds:
        move(stack.simulator.time)
        x, y, yaw = stack.simulator.pose
        towards = math.cos(math.atan2(one.y - y, one.x - x) - yaw)
        if stack.simulator.velocity[0] * towards > 0.1:
            gaps.append(math.dist((x, y), (one.x, one.y)) - BODIES)
    return min(gaps)


@pytest.mark.parametrize("turns_at", [3.0, 3.5, 4.0])
@pytest.mark.long(but="^0-3.5$")
def test_a_quick_robot_does_not_meet_someone_who_has_crossed_and_turns_back(turns_at, seed):
    settings = read_settings({"max_vel_x": 1.9, "acc_lim_x": 0.8})
    one = person(8, 0)

    def move(time):
        one.y = 5.6 - 1.1 * abs(time - turns_at)

    faults = Faults(lidar_noise=0.01, seed=seed)
    stack = Stack(room(14, 8), settings, (1, 4, 0), [one], faults=faults)
    stack.planner.start([(13, 4, 0)])
    assert least_gap_while_driving_at(stack, one, move, 30) > NO_NEARER
    assert stack.controller.status.state == "arrived"


@pytest.mark.long
def test_it_goes_round_the_beat_of_someone_who_paces(seed):
    one, move = pacer(6, 2.9, 5.1, 1.1)
    stack = Stack(room(12, 8), BRISK, (1, 4, 0), [one], faults=Faults(lidar_noise=0.01, seed=seed))
    stack.planner.start([(11, 4, 0)])
    assert least_gap_while_driving_at(stack, one, move, 2 * drive_time(10)) > NO_NEARER
    assert (stack.controller.status.state, stack.simulator.contacts) == ("arrived", 0)
    assert min(abs(y - 4) for x, y, _ in stack.track if abs(x - 6) < 0.1) > 1.1 + BODIES


@pytest.mark.parametrize("width", [5.0, 2.8])
@pytest.mark.long
def test_a_slow_robot_gets_by_someone_who_paces_or_gives_up_and_says_why(width, seed):
    settings = read_settings({"max_vel_x": 0.17})
    y = width / 2
    one, move = pacer(2.8, y - 1.1, y + 1.1, 0.8)
    faults = Faults(lidar_noise=0.01, seed=seed)
    stack = Stack(room(6, width), settings, (1, y, 0), [one], faults=faults)
    stack.planner.start([(4.5, y, 0)])
    assert least_gap_while_driving_at(stack, one, move, 2 * 3.5 / 0.17 + settings.patience) > 0
    status = stack.controller.status
    assert status.state == "arrived" or "(patience), as people" in status.reason
