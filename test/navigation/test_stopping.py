"""When the controller stops, with the time given as an argument."""

import math
from dataclasses import replace

import pytest

from ipolicy_ros import Goal, Planner
from ipolicy_ros._navigation.controller.server import ControllerServer
from ipolicy_ros._navigation.protocol.messages import Heartbeat
from ipolicy_ros._navigation.protocol.policy_message import PolicyMessage
from ipolicy_ros._navigation.protocol.status import CANCELLED, Failure, State, Status
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._perception.localisation.odometry import Odometry, OdometryHistory, RobotState
from ipolicy_ros._perception.perception import Situation
from ipolicy_ros._planning.policy import value_function_of

from helpers import ROUND, room

VALUES = value_function_of(Planner(room(6, 3), ROUND, Goal((5, 1, 0))).refine(samples=2000))
LIVE = Heartbeat("goal", Status(State.DRIVING), 1)
ODOMETRY = Odometry(0, "map", "base_link", (1, 1, 0), (0, 0))


def standing():
    return Situation(RobotState((1, 1, 0), (0, 0)))


def controller_with(heartbeat=LIVE, goal="goal", **settings):
    controller = ControllerServer(Settings(**settings))
    controller.link.receive(PolicyMessage(VALUES, goal, 1, "map"))
    controller.hear(heartbeat, 0)
    return controller


def test_without_a_goal_nothing_is_sent():
    assert ControllerServer(Settings()).command(0, 0, standing) is None


def test_a_controller_that_starts_late_takes_up_the_live_policy():
    assert controller_with().command(0, 0, standing)[0] > 0


@pytest.mark.parametrize(
    "heartbeat",
    [
        Heartbeat(),
        replace(LIVE, status=CANCELLED),
        replace(LIVE, status=Status(State.ARRIVED)),
        replace(LIVE, endings={"/": CANCELLED}),
        replace(LIVE, goal_id="another"),
        replace(LIVE, controllers={"/": "the one before a restart"}),
    ],
)
def test_a_stored_policy_whose_goal_is_over_is_never_followed(heartbeat):
    assert controller_with(heartbeat).command(0, 0, standing) is None


def test_a_silent_planner_stops_the_robot_within_a_second():
    controller = controller_with()
    assert controller.command(0.5, 0.5, standing) != (0, 0)
    assert controller.command(0.7, 0.7, standing) == (0, 0)
    assert "planner has gone silent" in controller.status.reason


def test_after_a_freeze_it_stands_until_it_has_read_what_came_meanwhile():
    controller = controller_with()
    controller.link.thaw(0)
    assert controller.command(0.4, 0.4, standing) == (0, 0)
    assert controller.command(0.55, 0.55, standing)[0] > 0


def test_a_policy_that_lags_behind_the_map_is_given_up():
    controller = controller_with(replace(LIVE, revision=2))
    for tick in range(45):
        moving = Situation(RobotState((1 + tick / 40, 1, 0), (0.5, 0)))
        command = controller.command(tick / 20, 0, lambda moving=moving: moving)
    assert command == (0, 0)
    assert "changed map" in controller.status.reason


def test_spinning_wheels_are_no_progress():
    controller = controller_with(movement_time_allowance=1)
    commands = [
        controller.command(0, 0, lambda: Situation(RobotState((1, 1, 0), (0.5, 0))))
        for _ in range(60)
    ]
    assert controller.status.failure == Failure.NO_PROGRESS
    assert commands[18][0] > 0
    assert (commands[23], commands[-1]) == ((0, 0), None)


def test_a_robot_that_rolls_through_its_goal_has_not_arrived():
    controller = controller_with()
    for speed, state in [(0.3, State.DRIVING), (0, State.ARRIVED)]:
        controller.command(0, 0, lambda speed=speed: Situation(RobotState((5, 1, 0), (speed, 0))))
        assert controller.status.state is state


def test_a_policy_in_another_frame_is_not_followed():
    controller = controller_with(global_frame="world")
    assert controller.command(0, 0, standing) is None
    assert controller.status.failure == Failure.BAD_PARAMETER


def test_a_pose_in_a_wall_is_blamed_on_the_localiser():
    controller = controller_with()
    assert controller.command(0, 0, lambda: Situation(RobotState((1, 0.2, 0), (0, 0)))) == (0, 0)
    assert "localisation" in controller.status.reason


def test_told_to_wait_at_speed_beside_a_wall_it_steers_while_it_brakes():
    controller = controller_with(latency=0)
    controller.link.receive(PolicyMessage(VALUES, "goal", 1, "map", wait_at={controller.name: 100}))
    _, turn_rate = controller.command(0, 0, lambda: Situation(RobotState((1, 0.3, -0.4), (0.5, 0))))
    assert turn_rate > 0


def test_after_a_cancel_come_a_few_zeros_and_then_nothing():
    controller = controller_with()
    controller.command(0, 0, standing)
    assert controller.cancel()
    controller.hear(LIVE, 0)  # The planner has yet to hear of it.
    assert [controller.command(0, 0, standing) for _ in range(7)] == [(0, 0)] * 5 + [None] * 2
    assert not controller.cancel()


@pytest.mark.parametrize(
    ("odometry", "heard", "now", "reason"),
    [
        (ODOMETRY, 10, 10.4, "silent"),
        (replace(ODOMETRY, pose=(math.nan, 0, 0)), 10, 10, "NaN"),
        (replace(ODOMETRY, velocity=(0, math.inf)), 10, 10, "NaN"),
        (replace(ODOMETRY, stamp=12), 1.7e9, 1.7e9, "use_sim_time to true"),
        (replace(ODOMETRY, stamp=1.7e9), 0, 0, "/clock"),
        (replace(ODOMETRY, stamp=1.7e9), 1.7e9 + 5, 1.7e9 + 5, "Synchronise"),
    ],
)
def test_bad_odometry_stops_the_robot_until_it_is_back(odometry, heard, now, reason):
    history, controller = OdometryHistory(), controller_with()
    history.hear(odometry, heard)
    assert controller.command(0, 0, lambda: Situation(history.state(now, (0, 0, 0)))) == (0, 0)
    assert reason in controller.status.reason
    history.hear(ODOMETRY, now)
    assert controller.command(0, 0, lambda: Situation(history.state(now, (0, 0, 0))))[0] > 0
