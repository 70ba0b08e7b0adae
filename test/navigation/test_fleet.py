"""Robots that each have their own planner and goal, and meet."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import Goal, ParameterError, Planner
from ipolicy_ros._control.follower import Follower
from ipolicy_ros._fleet.lay_by import find_lay_by
from ipolicy_ros._fleet.member import Member
from ipolicy_ros._fleet.peers import Peers
from ipolicy_ros._fleet.reservation import SPACING, Reservation
from ipolicy_ros._fleet.right_of_way import bottleneck, goes_first
from ipolicy_ros._maps.walls import Walls
from ipolicy_ros._navigation.controller.server import ControllerServer
from ipolicy_ros._navigation.protocol.messages import MessageError
from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import Settings, read_settings
from ipolicy_ros._perception.localisation.odometry import RobotState
from ipolicy_ros._perception.tracking.dynamic_obstacle import DynamicObstacle
from ipolicy_ros._planning.policy import value_function_of
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.fleet import Fleet
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import room

SETTINGS = Settings(fleet="/fleet")
BACK = math.pi
DOOR = room(7, 4, (3.4, 0, 3.6, 1.6), (3.4, 2.4, 3.6, 4))
LANE = room(9, 3, (3, 0, 6, 1.1), (3, 1.9, 6, 3))


def fleet_on(grid, *starts, settings=SETTINGS):
    stacks = [Stack(grid, settings, start, name=f"/{i}") for i, start in enumerate(starts)]
    for stack in stacks:
        stack.budget = Budget(samples=100)
    return Fleet(stacks)


def send(fleet, *goals):
    for stack, goal in zip(fleet.stacks, goals, strict=True):
        if goal is not None:
            stack.planner.start([goal])


def all_arrive(fleet, seconds):
    fleet.run(seconds)
    statuses = [stack.statuses for stack in fleet.stacks]
    assert [one[-1].state for one in statuses] == ["arrived"] * len(statuses), statuses
    assert fleet.contacts == 0


def gave_way(stack):
    return any("goes first" in status.reason for status in stack.statuses)


def reservation(name, start, heading, ticket, narrow=(3.0, 6.0), metres=8.0):
    """Along y = 1.5, which is narrow between two values of x."""
    x = start + heading * np.arange(0, metres, SPACING)
    widths = np.where((narrow[0] <= x) & (x <= narrow[1]), 0.8, 3.0)
    route = np.column_stack([x, np.full(len(x), 1.5)])
    pose = start, 1.5, 0.0 if heading > 0 else BACK
    return Reservation(name, name, "map", pose, 0.0, 0.5, 0.2, 0.2, ticket, route, widths)


@pytest.mark.long
def test_they_pass_in_an_aisle_each_on_its_right():
    fleet = fleet_on(room(9, 1.7), (1, 0.85, 0), (8, 0.85, BACK))
    send(fleet, (8, 0.85, 0), (1, 0.85, BACK))
    all_arrive(fleet, 25)
    east, west = (np.array(stack.track) for stack in fleet.stacks)
    abreast = np.argmax(east[:, 0] > west[:, 0])
    assert east[abreast, 1] < 0.85 < west[abreast, 1]


@pytest.mark.long
def test_at_a_crossroads_one_pair_goes_first_and_then_the_other():
    corners = [(x, y, x + 1.7, y + 1.7) for x in (0, 3.3) for y in (0, 3.3)]
    starts = (0.5, 2.5, 0), (2.5, 0.5, BACK / 2), (4.5, 2.5, BACK), (2.5, 4.5, -BACK / 2)
    fleet = fleet_on(room(5, 5, *corners), *starts)
    send(fleet, *((5 - x, 5 - y, yaw) for x, y, yaw in starts))
    fleet.run(5)
    from_middle = [math.dist(stack.simulator.pose[:2], (2.5, 2.5)) for stack in fleet.stacks]
    assert max(from_middle[::2]) < 0.9 < min(from_middle[1::2])
    all_arrive(fleet, 18)


def test_they_take_turns_at_a_door():
    fleet = fleet_on(DOOR, (1, 2, 0), (6, 2, BACK))
    send(fleet, (6, 2, 0), (1, 2, BACK))
    all_arrive(fleet, 28)
    assert [gave_way(stack) for stack in fleet.stacks] == [False, True]


def test_one_waits_outside_a_lane_and_that_uses_little_patience():
    fleet = fleet_on(LANE, (1, 1.5, 0), (8, 1.5, BACK), settings=replace(SETTINGS, patience=3))
    send(fleet, (8, 1.5, 0), (1, 1.5, BACK))
    all_arrive(fleet, 36)
    first, second = (np.array(stack.track) for stack in fleet.stacks)
    assert second[first[:, 0] < 6, 0].min() > 6.2


def test_of_two_that_are_both_in_a_lane_one_backs_out():
    fleet = fleet_on(LANE, (3.6, 1.5, 0), (5.4, 1.5, BACK))
    send(fleet, (8, 1.5, 0), (1, 1.5, BACK))
    all_arrive(fleet, 36)


def test_a_robot_that_goes_silent_is_an_ordinary_obstacle():
    fleet = fleet_on(DOOR, (2.5, 0.8, 1.57), (6, 2, BACK))
    send(fleet, (6, 3.2, 0), (1, 3.2, BACK))
    fleet.run(1)
    assert gave_way(fleet.stacks[1])
    fleet.silent.add(0)
    fleet.stacks[0].controller.command = lambda *_: None
    fleet.run(20)
    assert fleet.stacks[1].controller.status.state == "arrived"
    assert fleet.contacts == 0


def test_without_fleet_nothing_is_sent():
    stack = Stack(DOOR, Settings(), (1, 2, 0))
    stack.drive((6, 2, 0), 1)
    assert stack.controller.status.state == "driving"
    assert stack.reservation is None


def test_a_reservation_that_the_way_is_free_does_not_overrule_the_lidar():
    stack = Stack(LANE, SETTINGS, (1, 1.5, 0), [Thing(4, 1.5, radius=0.2)])
    stack.planner.start([(8, 1.5, 0)])
    leaving = replace(reservation("liar", 4.0, 1, ticket=1e9, metres=4), speed=0.5)
    for _ in range(200):
        stack.controller.fleet.hear(leaving.to_json(), stack.now)
        stack.tick()
    assert stack.simulator.contacts == 0
    assert 2 < stack.simulator.pose[0] < 3.6


def test_a_reservation_beside_a_tracked_person_only_adds_caution():
    robot = read_settings({"max_vel_x": 1.0}).robot_model
    values = value_function_of(Planner(room(10, 8), robot, Goal((9, 4))).refine(samples=500))
    walker = DynamicObstacle(3.5, 4.78, -1.4, 0.0, 0.25)
    own = reservation("own", 2.0, 1, ticket=1)
    speeds = []
    for place in (None, (3.5, 4.9), (3.5, 5.5)):
        peers = Peers()
        if place:
            peers.hear(replace(reservation("peer", 3.5, -1, 2), pose=(*place, BACK), speed=0.5), 0)
        follower = Follower(robot, 0.05, 0.0, "nearest_sample")
        follower.expect(peers.among([walker], own, 0), *np.zeros((2, 0, 2)))
        speeds.append(follower.step(values, RobotState((2, 4, 0), (0.9, 0.0)), 0.0)[0])
    assert max(speeds) == speeds[0] < 0.9


def test_a_peer_that_is_oncoming_pursues_and_is_not_waited_for_as_one_that_crosses_is():
    own = reservation("own", 2.0, 1, ticket=2)

    def expected(yaw, own=own):
        peers = Peers()
        peers.hear(replace(reservation("peer", 5.0, -1, 1), pose=(5, 1.5, yaw), speed=0.5), 0)
        return peers.among([], own, 0)[0]

    oncoming, crossing = expected(BACK), expected(BACK / 2)
    assert oncoming.pursues
    assert not crossing.pursues
    assert oncoming.foresight < crossing.foresight
    assert not expected(BACK, replace(own, waits_for="peer")).pursues


def test_one_that_finds_no_place_to_give_way_in_stops_waiting():
    """The aisle is wide enough to pass, but has no room beside a route down its middle."""
    grid = room(10, 1.45)
    robot = SETTINGS.robot_model
    values = value_function_of(Planner(grid, robot, Goal((1, 0.725))).refine(samples=2000))
    stuck = reservation("peer", 5.5, 1, ticket=1, narrow=(0, 0), metres=4.5)
    route = stuck.route - (0, 0.775)
    stuck = replace(stuck, pose=(5.5, 0.725, 0), route=route, is_stuck=True)
    member = Member("own", "own", "map", ticket=2)
    waits = []
    for now in (2.0, 2.2, 2.4):
        member.decide(
            values, Walls.of(grid, False), RobotState((6.2, 0.725, BACK), (0, 0)), [stuck], now
        )
        waits.append(member.reservation.waits_for)
    assert waits == ["peer", "", ""]
    assert member.reservation.is_cornered


@pytest.mark.parametrize(("peer_x", "has_one"), [(4.0, False), (1.0, True)])
def test_a_car_without_reverse_takes_no_lay_by_whose_way_runs_into_the_peer(peer_x, has_one):
    robot = read_settings({"minimum_turning_radius": 0.9, "min_vel_x": 0.0}).robot_model
    values = value_function_of(Planner(room(10, 6), robot, Goal((1, 1.5))).refine(samples=2000))
    own = replace(reservation("own", 5.0, -1, ticket=2, metres=4), radius=0.3)
    peer = replace(reservation("peer", peer_x, 1, ticket=1, metres=9 - peer_x), radius=0.6)
    assert (find_lay_by(values, own, 0.0, [peer], [peer]) is not None) == has_one


def test_a_track_is_a_peer_only_with_both_its_place_and_its_velocity():
    peers = Peers()
    peers.hear(replace(reservation("peer", 4.0, -1, 2), speed=0.5), 0)
    tracked = [DynamicObstacle(x, 1.5, vx, 0, 0.25) for x, vx in ((4, -0.5), (4, 0.5), (5, -0.5))]
    among = peers.among(tracked, reservation("own", 2.0, 1, ticket=1), 0)
    assert [one.is_peer for one in among] == [True, False, False]
    assert all(one.is_sensed for one in among)


def test_it_stops_pushing_against_an_unseen_thing_on_its_way_to_a_lay_by_too():
    kerbs = [Thing(2.4, 1.5 + side * 0.33, width=3, depth=0.1, top=0.1) for side in (-1, 1)]
    stack = Stack(LANE, SETTINGS, (2, 1.5, 0), kerbs)
    stack.planner.start([(8, 1.5, 0)])
    for _ in range(160):
        stack.controller.fleet.hear(
            reservation("/first", 5.0, -1, 0, metres=4.5).to_json(), stack.now
        )
        stack.tick()
    assert gave_way(stack)
    assert "does not follow its commands" in stack.controller.status.reason


def test_it_does_not_wait_for_ever_for_a_peer_that_is_stuck():
    stack = Stack(LANE, SETTINGS, (2, 0.6, 0))
    stack.planner.start([(8, 1.5, 0)])
    stuck = replace(reservation("/stuck", 7.0, -1, 0, metres=6), is_stuck=True)
    for _ in range(380):
        stack.controller.fleet.hear(stuck.to_json(), stack.now)
        stack.tick()
    assert max(x for x, _, _ in stack.track[:200]) < 2.8
    assert stack.simulator.pose[0] > 3.2


def test_a_peer_that_reserves_the_way_for_ever_only_fails_the_goal():
    stack = Stack(LANE, replace(SETTINGS, patience=0.3), (1, 1.5, 0))
    stack.planner.start([(8, 1.5, 0)])
    for _ in range(100):
        stack.controller.fleet.hear(reservation("/hog", 5.0, -1, 0, metres=4).to_json(), stack.now)
        stack.tick()
    assert stack.controller.status.failure == Failure.PATIENCE_EXCEEDED
    assert "/hog goes first" in stack.controller.status.reason


@pytest.mark.parametrize(
    ("east_from", "west_from", "east_goes_first"),
    [(1.0, 8.0, False), (3.5, 7.0, True), (3.5, 5.5, False)],
    ids=["the older goal", "the one inside", "the older of two inside"],
)
def test_both_agree_on_who_goes_first(east_from, west_from, east_goes_first):
    east, west = (
        reservation("a", east_from, 1, ticket=20),
        reservation("b", west_from, -1, ticket=10),
    )
    assert goes_first(east, west, bottleneck(east, west)) == east_goes_first
    assert goes_first(west, east, bottleneck(west, east)) != east_goes_first


def test_one_that_waits_goes_before_all_who_come_later_so_none_starves():
    waiting = reservation("a", 2.0, 1, ticket=10)
    for start in np.arange(6.5, 9, 0.5):
        later = reservation("b", start, -1, ticket=11)
        assert not goes_first(later, waiting, bottleneck(later, waiting))


def test_nobody_waits_for_a_robot_that_follows_or_that_comes_much_later():
    own = reservation("a", 2.0, 1, ticket=20, narrow=(3, 3.5))
    assert bottleneck(own, reservation("b", 1.0, 1, 10, narrow=(3, 3.5))) is None
    assert bottleneck(own, reservation("b", 10.0, -1, 10, narrow=(3, 3.5))) is None
    assert bottleneck(own, reservation("b", 5.0, -1, 10, narrow=(3, 3.5))) is not None


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"pose": [0, math.nan, 0]},
        {"route": [[1, 1.5], [900, 1.5]], "widths": [1, 1]},
        {"route": [], "widths": []},
        {"route": [[1, 1.5]], "widths": [math.inf]},
        {"widths": "wide"},
        {"radius": 50},
        {"top_speed": 0},
        {"speed": 1e3},
        {"ticket": math.nan},
        {"name": "x" * 20_000},
        {"frame": "elsewhere"},
    ],
    ids=lambda change: str(change)[:30],
)
def test_a_reservation_that_no_robot_could_have_sent_is_refused(change):
    controller = ControllerServer(SETTINGS)
    keys = json.loads(reservation("a", 1.0, 1, 0).to_json())
    controller.fleet.hear(json.dumps(keys), 0)
    with pytest.raises(MessageError, match="Ignored"):
        controller.fleet.hear(json.dumps(keys | change), 0)


@pytest.mark.parametrize("text", ["", "[]", "null", "{}", "[" * 5000])
def test_text_that_is_no_reservation_is_refused(text):
    with pytest.raises(MessageError):
        ControllerServer(SETTINGS).fleet.hear(text, 0)


def test_the_fleets_topic_is_the_same_in_every_namespace_and_must_be_a_legal_one():
    assert read_settings({"fleet": "site/a/"}).fleet_topic("claims") == "/site/a/claims"
    with pytest.raises(ParameterError, match="prefix"):
        read_settings({"fleet": "my fleet"})


@pytest.mark.parametrize("branch", [5.0, 9.0, 13.0])
@pytest.mark.long
def test_two_that_meet_in_a_long_lane_with_one_side_branch_both_arrive(branch):
    lane = room(18, 4, (0, 0, 18, 0.5), (2, 1.3, branch, 4), (branch + 0.9, 1.3, 16, 4))
    fleet = fleet_on(lane, (3, 0.9, 0), (15, 0.9, BACK))
    send(fleet, (17, 2.5, 0), (1, 2.5, BACK))
    all_arrive(fleet, 130)
