"""Limits that come from elsewhere than the controller's own parameters."""

from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import OccupancyMap
from ipolicy_ros._model.robot import limits_of, within
from ipolicy_ros._navigation.planner.map_store import Layer
from ipolicy_ros._navigation.planner.speed_filter import SpeedFilter
from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._simulation.stack import Stack

from helpers import ROBOTS, ROUND, room


def top_speed(stack, seconds=2):
    stack.run(1)
    stack.commands.clear()
    stack.run(seconds)
    return max(v for v, _ in stack.commands)


def setting_off():
    stack = Stack(room(9, 3), Settings(ROUND), (1, 1.5, 0))
    stack.planner.start([(8, 1.5, 0)])
    return stack


def test_the_stricter_nodes_top_speed_holds_while_it_is_the_stricter():
    stack = setting_off()
    for planned, driven in ((0.5, 0.5), (0.2, 0.2), (0.9, 0.5)):
        stack.planner.settings = Settings(replace(ROUND, max_vel_x=planned))
        assert top_speed(stack, 1) == pytest.approx(driven)
        assert stack.controller.overruled_limits == ({"max_vel_x": 0.2} if planned < 0.5 else {})


def test_each_limit_is_the_stricter_one_but_a_least_speed_stays():
    own = replace(ROBOTS["reversing"], acc_lim_x=None, max_vel_theta=1.0)
    other = replace(ROBOTS["wheels"], min_vel_x=-0.1, jerk_lim_x=2)
    assert within(own, limits_of(other)) == replace(other, max_vel_theta=1.0)
    slow = replace(ROBOTS["wheels"], max_vel_x=0.1, max_wheel_speed=0.1)
    assert within(ROBOTS["dubins"], limits_of(slow)) == replace(ROBOTS["dubins"], max_vel_x=0.3)
    assert within(ROUND, limits_of(ROBOTS["dubins"])) == ROUND


@pytest.mark.parametrize(
    ("info", "speed"),
    [
        (SpeedFilter(), 0.45),
        (SpeedFilter(0, 1), 0.05),
        (SpeedFilter(0, float(np.float32(0.02)), is_percent=False), 0.2),
        (SpeedFilter(10, -1), 0.5),  # As in Nav2, a limit of 0 is none.
    ],
)
def test_a_speed_mask_means_what_its_info_says(info, speed):
    stack = setting_off()
    stack.planner.map_store.set(OccupancyMap(np.full((3, 9), 10), 1.0), Layer.SPEED)
    stack.planner.map_store.read_speeds_by(info)
    assert top_speed(stack) == pytest.approx(speed, abs=0.005)


def test_a_limit_in_metres_stays_when_the_top_speed_changes():
    stack = setting_off()
    stack.planner.map_store.read_speeds_by(SpeedFilter(0, 0.02, is_percent=False))
    stack.planner.map_store.set(OccupancyMap(np.full((3, 9), 10), 1.0), Layer.SPEED)
    stack.run(0.5)
    stack.planner.settings = Settings(replace(ROUND, max_vel_x=1.0))
    assert top_speed(stack) == pytest.approx(0.2, abs=0.005)


def test_a_goal_that_fails_for_a_base_that_cannot_hear_says_so():
    stack = setting_off()
    stack.simulator.send = lambda command: None
    stack.controller.unheard = "Nothing listens to /cmd_vel."
    status = stack.run(40)
    assert (status.failure, "Nothing listens" in status.reason) == (Failure.NO_PROGRESS, True)
