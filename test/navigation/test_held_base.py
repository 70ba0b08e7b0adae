"""An emergency stop, a safety scanner or a joystick holds the base. So may a deadband."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import Settings, read_settings
from ipolicy_ros._navigation.tasks.task import Instructions, Move, Task
from ipolicy_ros._navigation.tasks.waypoint_follower import WaypointFollower
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import room

SETTINGS = Settings(scan_topics="none")
CORRIDOR, START, GOAL = room(5, 2), (1, 1, 0), (3, 1, 0)
CREEP = 0.15  # m/s: the most that the manual allows a try


def setting_off(task=None, settings=SETTINGS, **options):
    stack = Stack(CORRIDOR, settings, START, **options)
    stack.planner.begin(task or Task([GOAL]))
    stack.run(1.5)
    return stack


def hold(stack, seconds, instead=(0.0, 0.0), resends=False):
    """The base obeys someone else for so long. Return our speeds, 20 for each second."""
    send = stack.simulator.send
    stack.simulator.send = lambda _: None
    stack.commands.clear()
    for tick in range(round(20 * seconds)):
        if resends and tick % 20 == 0:
            stack.planner.start([GOAL])
        send(instead)
        stack.tick()
    stack.simulator.send = send
    return np.array([(command or (0, 0))[0] for command in stack.commands])


@pytest.mark.parametrize("resends", [False, True])
def test_it_stops_pushing_says_why_tries_gently_and_drives_on(resends):
    stack = setting_off()
    speeds = hold(stack, 8, resends=resends)
    stopped_at = 2 * 20 + 10  # The base itself takes half a second to brake.
    assert 0 < speeds[stopped_at:].max() <= CREEP
    assert np.mean(speeds[stopped_at:] > 0) < 0.4
    assert "does not follow its commands" in stack.controller.status.reason
    assert stack.run(8).state == "arrived"


@pytest.mark.parametrize("resends", [False, True])
def test_it_fails_after_its_patience(resends):
    stack = setting_off(settings=replace(SETTINGS, patience=3))
    hold(stack, 4.5, resends=resends)
    assert stack.controller.status.is_live
    hold(stack, 1.5, resends=resends)
    assert [one.failure for one in stack.statuses if not one.is_live] == [Failure.NO_PROGRESS]


def test_a_joystick_may_drive_it_away_for_longer_than_the_movement_time_allowance():
    stack = setting_off(settings=replace(SETTINGS, movement_time_allowance=4))
    hold(stack, 5, instead=(-0.2, 0.0))
    assert "joystick" in stack.controller.status.reason
    assert stack.run(10).state == "arrived"


def test_a_tour_outlives_a_hold():
    tour = WaypointFollower([(2, 1, 0), (2.5, 1, 0)], 0.0)
    stack = setting_off(tour)
    hold(stack, 4)
    while stack.planner.outcome().is_live and stack.simulator.time < 20:
        stack.tick()
    assert (stack.planner.outcome().state, tour.missed) == ("arrived", [])


def test_a_slow_move_outlives_a_hold_too():
    move = Task(instructions=Instructions(Move(metres=0.1, speed=0.02)))
    stack = setting_off(move, replace(SETTINGS, movement_time_allowance=6))
    assert hold(stack, 8).max() <= 0.02
    assert stack.run(8).state == "arrived"


@pytest.mark.parametrize("seconds", [1, 4])
def test_a_hold_does_not_hasten_a_docking(seconds):
    stack = setting_off(Task.approaching(SETTINGS.approach_to((1.7, 1, 0))))
    hold(stack, seconds)
    stack.commands.clear()
    assert stack.run(15).state == "arrived"
    assert max(v for v, _ in filter(None, stack.commands)) == pytest.approx(SETTINGS.approach_speed)


def test_a_base_whose_deadband_is_above_a_creep_is_found_free_again():
    stack = setting_off(faults=Faults(deadband=0.12))
    hold(stack, 3)
    assert stack.run(20).state == "arrived"


@pytest.mark.parametrize("bearing", range(8))
def test_with_a_deadband_and_a_late_base_it_reaches_a_near_goal(bearing, seed):
    random = np.random.default_rng([seed, bearing])
    metres, yaw = random.uniform((1, -3), (2, 3))
    goal = 2.5 + metres * math.cos(bearing), 2.5 + metres * math.sin(bearing), yaw
    late = replace(SETTINGS, latency=0.2)
    stack = Stack(room(5, 5), late, (2.5, 2.5, 0), faults=Faults(deadband=0.1))
    stack.controller.configure(SETTINGS)  # It is not told the true latency.
    assert stack.drive(goal, 30).state == "arrived"
    assert [one.reason for one in stack.statuses if one.reason] == []


@pytest.mark.parametrize("slips", [False, True])
def test_pushing_against_what_no_sensor_shows_ends_within_two_seconds(slips):
    low = Thing(2, 1, width=0.3, depth=1, top=0.1)
    stack = Stack(CORRIDOR, Settings(patience=5), START, [low], faults=Faults(wheels_slip=slips))
    stack.planner.start([(4.5, 1, 0)])
    while not stack.simulator.contacts:
        stack.tick()
    assert "pushing against something" in stack.run(1.8).reason
    assert stack.commands[-1] == (0, 0)
    stack.commands.clear()
    assert stack.run(6).failure == Failure.NO_PROGRESS
    assert max(v for v, _ in stack.commands) <= CREEP


@pytest.mark.parametrize(("late", "yaw"), [(0.95, 2), (1.1, 1)])
def test_a_base_that_woke_late_does_not_hunt_about_its_goal_as_if_it_had_a_deadband(late, yaw):
    limits = {"max_vel_x": 2.0, "max_vel_theta": 3.0, "acc_lim_x": 4.0, "acc_lim_theta": 8.0}
    settings = read_settings(limits | {"latency": 0.02, "scan_topics": "none"})
    seconds = []
    for asleep in 0.0, late:
        stack = Stack(room(6, 6), settings, (3, 3, 0))
        stack.planner.start([(4, 2, yaw)])
        hold(stack, asleep)
        assert stack.run(25).state == "arrived"
        seconds.append(stack.simulator.time - asleep)
    assert seconds[1] < 1.5 * seconds[0]
