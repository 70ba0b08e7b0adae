"""The rules of the nodes' cores: for clocks, for freezes, and for who perceives."""

from dataclasses import replace

import pytest

from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._perception.sensors.repeats import RepeatFilter
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import room

CORRIDOR, START = room(8, 2), (1, 1, 0)
BOX = Thing(3, 0.5, radius=0.15)


@pytest.fixture
def stack():
    stack = Stack(CORRIDOR, Settings(), START)
    stack.drive((7, 1, 0), 1)
    stack.commands.clear()
    return stack


@pytest.mark.parametrize(("stall", "zeros"), [(0.1, 0), (0.3, 1), (0.6, 10)])
def test_after_a_stall_it_sends_zeros_until_it_has_read_what_waited(stack, stall, zeros):
    stack.stall = stall
    stack.run(1)
    assert stack.commands[:zeros] == [(0, 0)] * zeros
    assert stack.commands[zeros + 1][0] > 0


def test_after_a_leap_of_the_clock_it_stands_for_a_moment_and_blames_no_input(stack):
    stack.simulator.time += 5
    stack.wall_time = lambda: stack.now - 5
    stack.run(0.2)
    assert stack.commands[0] == (0, 0) != stack.commands[-1]
    assert not any(one.reason for one in stack.statuses)


def test_a_clock_that_stands_still_stops_the_robot_and_uses_no_patience(stack):
    stack.controller.configure(replace(stack.settings, patience=0.1))
    sent = []
    stack.simulator.send = sent.append
    for seconds in (0.2, 0.6, 60):
        stack.wall_time = lambda seconds=seconds: stack.now + seconds
        stack.controller_core.watch(stack.now)
        assert sent == [(0, 0)] * (seconds > 0.5)
    assert str(stack.shown_status).startswith("driving: waiting, as the clock stands still")


def test_a_clock_that_jumps_back_fails_the_goal(stack):
    stack.simulator.time -= 10
    assert stack.run(0.1).failure is Failure.CLOCK_JUMPED
    assert stack.commands == [(0, 0)]


def test_the_controller_marks_before_any_goal_and_the_planner_perceives_nothing():
    stack = Stack(CORRIDOR, Settings(), START, [BOX])
    for _ in range(40):
        stack.tick()
    assert BOX.distances(stack.planner.marks).max() < 0.05
    assert not stack.planner_core.listens
    assert stack.planner_core.sensing.pose(stack.now) is None


def test_without_a_controller_the_planner_perceives_by_itself():
    stack = Stack(CORRIDOR, Settings(), START, [BOX])
    stack.send_report = lambda report: None
    for _ in range(40):
        stack.tick()
    assert BOX.distances(stack.planner.marks).max() < 0.05
    assert stack.planner.own_pose == pytest.approx(START, abs=0.02)


def test_the_planner_minds_a_sensor_that_only_it_was_given():
    pallet = Thing(3, 1, width=0.3, depth=0.4, top=0.14)
    settings = Settings(cloud_topics="points")
    stack = Stack(CORRIDOR, settings, START, [pallet], faults=Faults(camera=True))
    stack.settings = Settings()
    stack.start_controller()
    stack.controller_core.sensing.hear_cloud = lambda *_: None
    stack.settings = settings
    for _ in range(40):
        stack.tick()
    assert pallet.distances(stack.planner.marks).min() < 0.05


def scans_taken_in(stack, seconds):
    times = set()
    for _ in range(round(seconds * 20)):
        stack.tick()
        times.add(stack.perception._tracker._bystanders["scan"].seen_at)
    return len(times) - 1


def test_a_parked_robot_skips_the_scans_that_show_nothing_new_until_it_has_a_goal():
    faults = Faults(lidar_noise=0.015, lidar_dropouts=0.02)
    stack = Stack(CORRIDOR, Settings(), START, [BOX], faults=faults)
    scans_taken_in(stack, 1)
    assert stack.controller_core.is_parked
    assert 5 <= scans_taken_in(stack, 3) <= 7
    assert len(stack.planner.marks)
    assert not stack.controller_core.sensing.lacking(stack.now)
    stack.planner.start([(7, 1, 0)])
    stack.tick()
    assert not stack.controller_core.is_parked
    assert scans_taken_in(stack, 3) >= 29


def test_a_parked_robot_tracks_a_walker_as_early_as_one_that_reads_every_scan(monkeypatch):
    def periods_until_tracked():
        walker = Thing(4, 1, radius=0.2, vy=1.0, appears=2.2, gives_way=False)
        stack = Stack(room(8, 8), Settings(), (1, 4, 0), [walker])
        while not stack.perception.dynamic_obstacles(stack.now) and stack.simulator.time < 5:
            stack.tick()
        return len(stack.commands)

    parked = periods_until_tracked()
    monkeypatch.setattr(RepeatFilter, "may_skip", lambda *_: False)
    assert parked == periods_until_tracked() < 70


def test_a_robot_that_a_joystick_drives_is_not_parked():
    stack = Stack(CORRIDOR, Settings(), START)
    for _ in range(20):
        stack.simulator.send((0.3, 0.0))
        stack.tick()
    assert not stack.controller_core.is_parked
