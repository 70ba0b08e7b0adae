"""The planner's decisions, with the time given as an argument."""

from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import MapError
from ipolicy_ros._navigation.planner.map_store import Layer
from ipolicy_ros._navigation.planner.policy_publisher import Edition, PolicyPublisher
from ipolicy_ros._navigation.planner.server import PlannerServer
from ipolicy_ros._navigation.protocol.messages import Report
from ipolicy_ros._navigation.protocol.policy_message import PolicyMessage
from ipolicy_ros._navigation.protocol.status import CANCELLED, Failure, State, Status
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import ROUND, room

START, GOAL = (1, 1, 0), (5, 1, 0)
OPEN, SPLIT = room(6, 3), room(6, 3, (3, 0, 3.2, 3))
DRIVING, ARRIVED = Status(State.DRIVING), Status(State.ARRIVED)


def planning(grid=OPEN):
    server = PlannerServer(Settings())
    server.map_store.set(grid)
    server.start([GOAL])
    return server


def work(server, time, pose=START, **statuses):
    """One slice, after a report from each robot that is named, or else from our own."""
    for robot, status in (statuses or {"/": DRIVING}).items():
        server.hear(Report(robot, server.active.goal_id, status, pose), time)
    server.work(time, Budget(samples=3000))
    return server.active.status


def test_a_shared_goal_lives_until_it_has_ended_for_all_and_is_reached_only_if_all_arrive():
    server = planning()
    work(server, 0, one=DRIVING, two=DRIVING)
    assert work(server, 0.1, one=ARRIVED, two=DRIVING) == DRIVING
    assert work(server, 0.2, two=CANCELLED) == CANCELLED


def test_a_robot_that_has_gone_silent_does_not_keep_a_shared_goal_alive():
    server = planning()
    work(server, 0, one=DRIVING, two=DRIVING)
    assert work(server, 1, one=ARRIVED) == DRIVING
    assert work(server, 3, one=ARRIVED) == ARRIVED


@pytest.mark.parametrize("was_heard", [True, False])
def test_a_goal_fails_once_its_controller_has_been_gone_for_the_patience(was_heard):
    server = planning()
    if was_heard:
        work(server, 0)
    for time, is_live in [(0, True), (29, True), (31, False)]:
        server.robots.locate("/", START, time)
        server.work(time, Budget(samples=100))
        assert server.active.status.is_live == is_live
    assert server.active.status.failure == Failure.CONTROLLER_GONE


def test_a_restarted_controller_fails_the_live_goal_but_takes_the_next():
    server = planning()
    server.hear(Report("/", server.active.goal_id, DRIVING, START, "first"), 0)
    restarted = Report("/", "", Status(), START, "second")
    server.hear(restarted, 1)
    assert server.active.status.failure == Failure.CONTROLLER_GONE
    server.start([GOAL])
    server.hear(restarted, 2)
    assert server.active.status.is_live
    assert server.heartbeat().controllers == {"/": "second"}


def test_a_mask_that_cannot_be_used_ends_the_goal_until_a_good_one_comes():
    server = planning()
    work(server, 0)
    server.map_store.refuse(Layer.KEEPOUT, MapError("Its frame is odom."))
    assert work(server, 1).failure == Failure.BAD_MASK
    server.map_store.set(OPEN, Layer.KEEPOUT)
    server.start([GOAL])
    assert work(server, 2) == DRIVING


def test_a_way_that_closes_is_waited_for_but_one_that_never_was_fails_the_goal():
    server = planning()
    work(server, 0)
    server.map_store.set(SPLIT)
    assert [work(server, time) for time in (1, 2, 3)] == [DRIVING] * 3
    assert "cut off" in work(planning(SPLIT), 0).reason


def test_a_robot_that_seems_to_touch_a_wall_is_not_taken_for_cut_off():
    server = planning()
    assert [work(server, time, (1, 0.2, 0)) for time in range(40)][-1] == DRIVING


def test_new_limits_give_a_new_policy_for_the_live_goal():
    server = planning()
    work(server, 0)
    before = server.values.time_at(START)
    server.settings = Settings(replace(ROUND, max_vel_x=0.25))
    work(server, 1)
    assert server.values.time_at(START) == pytest.approx(2 * before, rel=0.01)


def test_a_clock_that_jumps_back_clears_the_marks():
    stack = Stack(OPEN, Settings(), START, [Thing(3, 2, radius=0.2)])
    stack.drive(GOAL, 1.5)
    assert len(stack.planner.marks)
    stack.simulator.things.clear()
    stack.controller_core.tick(stack.now - 10)
    assert not len(stack.planner.marks)
    assert stack.planner.outcome().failure == Failure.CLOCK_JUMPED


def test_news_goes_out_as_soon_as_the_link_is_free_and_a_better_policy_once_a_second():
    server, publisher, sent = planning(), PolicyPublisher(), Edition("goal", 1)
    work(server, 0)
    data = publisher.send(PolicyMessage(server.values, "goal", 1, "map"), sent, 0)
    times = np.array([len(data) / 1e6, len(data) / 5e5, 0.9, 1.1])
    news = replace(sent, revision=2)
    assert [publisher.is_due(news, time) for time in times] == [False, True, True, True]
    publisher.has_unsent = True
    assert [publisher.is_due(sent, time) for time in times] == [False, False, False, True]


def test_heartbeats_and_a_cancel_do_not_wait_for_long_work():
    server = planning()
    work(server, 0)
    long_work = server.begin_slice(0.1, Budget(samples=100))
    server.keep_time(2)
    assert server.begin_slice(2, Budget(samples=100)) is None
    assert not server.heartbeat().is_stuck
    server.cancel()
    assert server.heartbeat().status == CANCELLED
    server.end_slice(long_work())
    assert (server.heartbeat().status, server.policy_to_publish()) == (CANCELLED, None)


def test_a_planner_whose_work_hangs_stops_the_robot_until_that_work_ends():
    stack = Stack(room(12, 2), Settings(), START)
    stack.drive((11, 1, 0), 1)
    long_work = stack.planner.begin_slice(stack.now, Budget(samples=100))
    stack.run(2.5)
    assert stack.commands[-1][0] > 0.4
    assert "at one piece of work" in stack.run(1.5).reason
    assert stack.simulator.velocity[0] == 0
    stack.planner.end_slice(long_work())
    stack.run(1.5)
    assert stack.commands[-1][0] > 0.4
