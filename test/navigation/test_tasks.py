"""Waypoints, rounds, moves, final approaches, and what may change while the robot drives."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import ParameterError
from ipolicy_ros._navigation.protocol.overrides import SpeedLimit
from ipolicy_ros._navigation.protocol.status import CONTROLLER_RESTARTED, Failure, State, Status
from ipolicy_ros._navigation.settings import Settings, read_settings
from ipolicy_ros._navigation.tasks.task import Instructions, Move, Task
from ipolicy_ros._navigation.tasks.waypoint_follower import WaypointFollower
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import rectangle, room, wrap

SETTINGS = Settings()
ROOM, CORRIDOR = room(5, 4), room(12, 2)
NOISY = Faults(lag=0.1, lidar_noise=0.01, localiser_error=0.03)


def do(stack, task, seconds=30):
    stack.planner.begin(task)
    stack.track, stack.commands = [], []
    status = stack.run(seconds)
    assert stack.simulator.contacts == 0
    return status


def commands_of(stack):
    return np.array([command for command in stack.commands if command])


def cruising(settings=SETTINGS):
    stack = Stack(CORRIDOR, settings, (1, 1, 0))
    stack.drive((11, 1, 0), 1.5)
    assert stack.commands[-1][0] > 0.45
    stack.commands.clear()
    return stack


def test_waypoints_are_passed_in_order_at_speed_and_already_turning():
    via = [(3.5, 1), (3.5, 3), (2.5, 3), (2, 2.8), (1.5, 2.5)]
    stack = Stack(ROOM, SETTINGS, (1, 1, 0), faults=NOISY)
    assert do(stack, Task([(1, 1.5, -1.57)], via)).state == "arrived"
    track = np.array(stack.track)
    nearest = [np.hypot(*(track[:, :2] - point).T) for point in via]
    moments = [int(one.argmin()) for one in nearest]
    assert moments == sorted(moments)
    assert max(one.min() for one in nearest) < 0.27
    assert min(v for v, _ in stack.commands[moments[0] - 20 : moments[-1] + 10]) > 0.2
    assert 0.4 < track[moments[0], 2] < 1.3
    assert stack.planner.active.passed == len(via)


def test_a_goal_that_the_way_crosses_is_not_reached_before_its_waypoints():
    stack = Stack(ROOM, SETTINGS, (1, 2, 0))
    assert do(stack, Task([(1, 2, math.pi)], [(2.2, 2)])).state == "arrived"
    assert max(x for x, _, _ in stack.track) > 1.95


def test_the_plan_and_the_time_left_reach_past_the_legs_that_are_kept():
    stack = Stack(CORRIDOR, SETTINGS, (1, 1, 0))
    do(stack, Task([(11, 1, 0)], [(x, 1) for x in range(3, 11)]), 1)
    pose = stack.simulator.pose
    assert stack.planner.plan_from(pose).metres == pytest.approx(11 - pose[0], abs=0.3)
    assert stack.planner.travel_time(pose, 0.5) == pytest.approx(2 * (11 - pose[0]), rel=0.12)


def test_a_waypoint_in_a_wall_is_refused_at_once_and_one_cut_off_when_it_is_next():
    grid = room(8, 3, (4, 0, 4.7, 3))
    stack = Stack(grid, SETTINGS, (1, 1.5, 0))
    assert do(stack, Task([(2, 2, 0)], [(4.35, 1)]), 0.2).failure is Failure.GOAL_OCCUPIED
    status = do(stack, Task([(2, 2, 0)], [(1.8, 1.5), (6, 1)]))
    assert (status.failure, "(6.00, 1.00)" in status.reason) == (Failure.NO_WAY, True)


def test_a_round_stands_at_each_stop_and_reports_those_that_it_missed():
    stack = Stack(ROOM, SETTINGS, (1, 2, 0))
    tour = WaypointFollower([(1.6, 2, 0), (9, 9, 0), (2.2, 2, 0)], dwell=1.0)
    stack.planner.begin(tour)
    while stack.planner.outcome().is_live and stack.simulator.time < 20:
        stack.tick()
    assert stack.planner.outcome().state == "arrived"
    assert [(index, why.failure) for index, why in tour.missed] == [(1, Failure.GOAL_OFF_MAP)]
    along = np.array(stack.track)[:, 0]
    assert all((abs(along - x) < 0.1).sum() > 25 for x in (1.6, 2.2))


def test_a_cancel_while_it_stands_at_a_stop_ends_the_round():
    stack = Stack(ROOM, SETTINGS, (1, 2, 0))
    stack.planner.begin(WaypointFollower([(1, 2, 0), (3, 2, 0)], dwell=2.0))
    assert "waypoint" in stack.run(1).reason
    assert stack.controller.cancel()
    for _ in range(40):
        stack.tick()
    assert stack.planner.outcome().failure is Failure.CANCELLED
    assert stack.simulator.pose == (1, 2, 0)


def test_a_round_that_stops_on_failure_ends_at_its_first_miss():
    stack = Stack(room(4, 4), Settings(), (1, 2, 0))
    tour = WaypointFollower([(9, 9, 0), (2, 2, 0)], 0.0, stops_on_failure=True)
    stack.planner.begin(tour)
    for _ in range(10):
        stack.tick()
    assert stack.planner.outcome().failure is Failure.GOAL_OFF_MAP
    assert ([index for index, _ in tour.missed], stack.simulator.pose) == ([0], (1, 2, 0))


def test_a_round_loops_but_does_not_go_on_after_a_restart():
    tour = WaypointFollower([(1, 1, 0), (2, 2, 0)], 0.0, first=1, loops=1)
    assert tour.goes_on_after(Status(State.ARRIVED))
    assert tour.index == 0
    assert not tour.goes_on_after(CONTROLLER_RESTARTED)
    assert not tour.is_complete


@pytest.mark.parametrize(
    ("move", "end"),
    [
        (Move(radians=-4.0), (2, 2, -4.0)),
        (Move(metres=0.8, speed=0.3), (2.8, 2, 0)),
        (Move(metres=-0.3, speed=0.15), (1.7, 2, 0)),
    ],
)
def test_a_move_ends_where_it_should(move, end):
    stack = Stack(ROOM, SETTINGS, (2, 2, 0), faults=NOISY)
    assert do(stack, Task(instructions=Instructions(move))).state == "arrived"
    assert abs(wrap(np.subtract(stack.simulator.pose, end))).max() < 0.025
    assert abs(commands_of(stack)[:, 0]).max() <= (move.speed if move.metres else 0)
    assert stack.planner.active.travelled == pytest.approx(
        abs(move.metres + move.radians), abs=0.03
    )


@pytest.mark.parametrize(
    ("move", "things"),
    [
        (Move(metres=4, speed=0.5), []),
        (Move(metres=-1, speed=0.2), [Thing(3.2, 2, radius=0.1)]),
        (Move(radians=3), [Thing(4, 2.33, radius=0.03)]),
    ],
)
def test_a_move_stops_short_of_an_obstacle_and_says_so(move, things):
    settings = read_settings({"footprint": rectangle(0.7, 0.4)})
    stack = Stack(ROOM, settings, (4, 2, 0), things, faults=NOISY)
    assert do(stack, Task(instructions=Instructions(move)), 10).failure is Failure.COLLISION_AHEAD


def test_it_only_creeps_backwards_where_it_cannot_see_and_keeps_to_the_time_allowed():
    stack = Stack(ROOM, SETTINGS, (3, 2, 0), faults=Faults(lidar_span=3.5))
    assert (
        do(stack, Task(instructions=Instructions(Move(-1, 0.4, seconds=2)))).failure
        is Failure.TIMEOUT
    )
    assert -0.101 < commands_of(stack)[:, 0].min() < -0.05


def test_a_move_that_can_never_begin_ends_too():
    stack = Stack(ROOM, replace(SETTINGS, movement_time_allowance=1.0), (2, 2, 0))
    stack.simulator.send = lambda _, send=stack.simulator.send: send((0.0, 0.5))  # by hand
    stack.simulator.velocity = 0.0, 0.5
    stack.simulator.send(None)
    assert (
        do(stack, Task(instructions=Instructions(Move(radians=1))), 3).failure
        is Failure.NO_PROGRESS
    )


@pytest.mark.parametrize("keys", [{"metres": math.nan}, {"speed": 0}, {"seconds": -1}])
def test_an_impossible_move_is_refused(keys):
    with pytest.raises(ParameterError):
        Move(**keys)


@pytest.mark.parametrize(
    ("distance", "shape"), [(0.7, {}), (-0.6, {"footprint": rectangle(0.4, 0.3)})]
)
@pytest.mark.long(but="^0.7-shape0$")
def test_a_final_approach_ends_within_two_centimetres_and_can_be_left(distance, shape):
    """The charger is not on the map, and the robot ends inside its usual padding."""
    settings = read_settings({"approach_distance": distance, "footprint_padding": 0.12, **shape})
    charger = Thing(4.4, 2, width=0.2, depth=0.4)
    goal = 4.02, 2.0, 0.0 if distance > 0 else math.pi
    stack = Stack(ROOM, settings, (2.2, 1.5, 0.5), [charger], faults=NOISY)
    assert do(stack, Task.approaching(settings.approach_to(goal))).state == "arrived"
    assert math.dist(stack.simulator.pose[:2], goal[:2]) < 0.02
    assert abs(wrap(stack.simulator.pose[2] - goal[2])) < math.radians(2)
    on_line = [x > 4.1 - abs(distance) for x, _, _ in stack.track]
    v, w = np.array([one or (0, 0) for one in stack.commands])[on_line].T
    assert 0 <= (v * np.sign(distance)).min() <= abs(v).max() <= 0.1
    assert (abs(w) <= 3 * abs(v)).all()

    assert do(stack, Task([(2.6, 2, math.pi)])).state == "arrived"
    near = np.array([pose for pose in stack.track if pose[0] > 3.6])
    assert abs(wrap(near[:, 2] - goal[2])).max() < 0.15


def test_a_final_approach_waits_for_someone_on_its_line_and_is_refused_into_a_wall():
    settings = replace(SETTINGS, patience=1.0)
    stack = Stack(ROOM, settings, (3.3, 2, 0), [Thing(4.1, 2, radius=0.1)])
    status = do(stack, Task.approaching(settings.approach_to((4, 2, 0))))
    assert status.failure is Failure.PATIENCE_EXCEEDED
    status = do(stack, Task.approaching(settings.approach_to((4.75, 2, 0))))
    assert (status.failure, "approach_padding" in status.reason) == (Failure.GOAL_OCCUPIED, True)


def test_a_pause_uses_no_patience_and_outlasts_a_new_goal():
    stack = cruising(replace(SETTINGS, patience=1.0, movement_time_allowance=1.0))
    stack.controller.set_paused(True)
    assert str(stack.run(2)) == "driving: paused"
    assert str(stack.drive((3, 1, 0), 1)) == "driving: paused"
    assert not commands_of(stack).any()
    assert stack.commands[-1] is None  # Someone may drive it by hand meanwhile.
    stack.controller.set_paused(False)
    assert stack.run(8).state == "arrived"


@pytest.mark.parametrize("limit", [SpeedLimit(0.2), SpeedLimit(40, is_percent=True)])
def test_a_speed_limit_holds_until_it_is_lifted(limit):
    stack = cruising()
    stack.controller.limit_speed(limit)
    stack.run(1)
    assert commands_of(stack)[:, 0].max() == pytest.approx(0.2)
    stack.controller.limit_speed(SpeedLimit(0))
    stack.run(1.2)
    assert stack.commands[-1][0] > 0.45
    with pytest.raises(ParameterError, match="last one stays"):
        SpeedLimit(math.nan)


def test_a_new_goal_ahead_brings_no_zero_command_but_one_that_is_refused_does():
    stack = cruising()
    stack.drive((9, 1, 0), 1.5)
    assert min(v for v, _ in stack.commands) > 0.4
    stack.drive((50, 1, 0), 1)
    assert stack.commands[-1] == (0, 0)


def test_a_parameter_that_leaves_routes_alone_leaves_the_policy():
    stack = cruising()
    revision = stack.planner.heartbeat().revision
    stack.planner.settings = replace(SETTINGS, obstacle_memory=3.0, patience=5.0)
    stack.run(0.2)
    assert stack.planner.heartbeat().revision == revision
    stack.planner.settings = replace(SETTINGS, xy_goal_tolerance=0.3)
    stack.run(0.2)
    assert stack.planner.heartbeat().revision > revision


@pytest.mark.parametrize("first", ["planner", "controller"])
def test_the_goal_outlives_a_new_footprint_whichever_node_hears_of_it_first(first):
    stack = cruising()
    for size in (0.9, 0.7), (0.3, 0.2):
        settings = read_settings({"footprint": rectangle(*size)})
        for node in sorted(("planner", "controller"), key=lambda name: name != first):
            if node == "planner":
                stack.planner.settings = settings
            else:
                stack.controller.configure(settings)
            stack.run(0.3)
        assert str(stack.run(0.7)) == "driving"
        assert stack.commands[-1][0] > 0.2


def test_a_path_is_found_for_any_two_poses_and_the_live_goal_is_left_alone():
    grid = room(9, 4, (4, 0, 4.2, 3), (7, 0, 7.2, 4))
    stack = Stack(grid, SETTINGS, (1, 1, 0))
    stack.drive((3, 3, 0), 0.5)
    before, answers = stack.planner.heartbeat(), []
    questions = [
        ((6, 1, 0), Task([(2, 1, 0)])),
        ((6, 1, 0), Task([(6, 3, 0)], [(3, 3.5)])),
        ((6, 1, 0), Task([(8, 1, 0)])),
        ((4.1, 1, 0), Task([(2, 1, 0)])),
        ((-5, 1, 0), Task([(2, 1, 0)])),
        ((6, 1, 0), Task([(20, 1, 0)])),
    ]
    for question in questions:
        stack.planner.queries.ask(*question, lambda *answer: answers.append(answer))
    while stack.planner.queries.are_waiting:
        stack.planner.work(stack.now, stack.budget)
    assert [int(status.failure) for status, _ in answers] == [0, 0, 208, 205, 203, 204]
    round_the_wall, there_and_back = (plan.poses for _, plan in answers[:2])
    assert round_the_wall[[0, -1], :2] == pytest.approx(np.array([(6, 1), (2, 1)]), abs=0.1)
    assert round_the_wall[:, 1].max() > 3.25
    assert there_and_back[:, 0].min() < 3.25
    assert stack.planner.heartbeat() == before


def test_only_a_local_clearing_forgets_an_obstacle_that_is_near_and_out_of_view():
    near, far = Thing(1.8, 2.5, radius=0.1), Thing(4.2, 2, radius=0.1)
    stack = Stack(ROOM, SETTINGS, (1, 2, 0), [near, far], faults=Faults(lidar_span=3.0))
    for step in range(70):
        stack.simulator.send((0.0, -1.5 if step > 25 else 0.0))
        stack.tick()

    def marks_after_clearing(*arguments, **keys):
        stack.planner_core.clear(*arguments, **keys)
        stack.controller_core.watch(stack.now)
        return stack.planner.marks

    def controller_avoids(thing):
        points = stack.controller_core.sensing.situation(stack.now).obstacles
        return thing.distances(points).min() < 0.05

    assert far.distances(marks_after_clearing(3.0)).min() < 0.05
    marks = marks_after_clearing(math.inf)
    assert len(marks) > 0
    assert near.distances(marks).max() < 0.1
    assert controller_avoids(near)
    assert len(marks_after_clearing(math.inf, is_local=True)) == 0
    assert not controller_avoids(near)
    assert controller_avoids(Thing(0, 2, width=0.1, depth=4))  # the wall that it looks at
