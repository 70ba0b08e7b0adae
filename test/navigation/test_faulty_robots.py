"""The whole stack, on a simulated robot with the faults of real ones."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import ParameterError
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._simulation.faults import Faults, read_faults
from ipolicy_ros._simulation.simulator import Simulator
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing, read_things

from helpers import BEND, HEAVY, ROUND, Oracle, room

SETTINGS = Settings()
OPEN, SLALOM = room(9, 5), room(7, 4, (2.3, 0, 2.5, 2.6), (4.5, 1.4, 4.7, 4))
LDS = Faults(lidar_period=0.2, lidar_range_max=3.5, no_return="zero", lidar_sweep="backwards")
AHEAD_ONLY = Faults(lidar_span=math.radians(220))
CART = replace(ROUND, footprint=[(0.25, 0.25), (-0.55, 0.25), (-0.55, -0.25), (0.25, -0.25)])


def arrives(stack, goal, seconds):
    status = stack.drive(goal, seconds)
    assert (status.state, stack.simulator.contacts) == ("arrived", 0), stack.statuses
    return stack


def slalom(faults, latency=0.1):
    stack = Stack(SLALOM, replace(SETTINGS, latency=latency), (1, 1, -2), faults=faults)
    stack.controller.configure(SETTINGS)  # It is not told the true latency.
    for _ in range(20):
        stack.tick()
    arrives(stack, (6, 3, 3), 25)
    assert Oracle(SLALOM).gap(ROUND, stack.track) > 0.02
    assert [str(one) for one in stack.statuses if one.reason] == []
    return stack


@pytest.mark.parametrize(
    "faults",
    [
        Faults(twist="empty"),
        Faults(twist="spikes"),
        Faults(lidar_dropouts=0.15, no_return="inf"),
        Faults(lidar_dropouts=0.15, no_return="nan", lidar_noise=0.01),
        Faults(odom_clock=0.3),
    ],
)
@pytest.mark.long(but="^faults2$")
def test_it_copes_with_a_drivers_habit(faults):
    slalom(faults)


@pytest.mark.parametrize(("latency", "lag"), [(0.1, 0), (0.2, 0.25), (0.4, 0)])
@pytest.mark.long(but="^0.1-0$")
def test_it_learns_how_late_the_base_answers(latency, lag):
    follower = slalom(Faults(lag=lag), latency).controller.follower
    assert follower.latency == pytest.approx(latency + lag, abs=0.05)


def test_it_allows_for_odometry_that_is_late_and_stops_if_that_is_too_late():
    stack = slalom(Faults(odom_delay=0.4))
    assert stack.perception.timings(stack.now)["odom delay"] == pytest.approx(0.4)
    stack = Stack(SLALOM, SETTINGS, (1, 1, 0), faults=Faults(odom_delay=0.7))
    assert "odom is stamped over 0.6 s behind" in stack.drive((6, 3, 0), 2).reason
    assert stack.simulator.pose == (1, 1, 0)


def test_it_tells_odometry_whose_clock_is_behind_from_odometry_that_is_late():
    follower = slalom(Faults(odom_clock=-0.4)).controller.follower
    assert follower.response.clock_offset == pytest.approx(-0.3, abs=0.05)


@pytest.mark.parametrize(
    ("faults", "offset"),
    [
        (LDS, 0.1),
        (replace(LDS, lidar_scan_time="zero"), 0.1),
        (replace(LDS, lidar_sweep="forwards", lidar_stamp="start"), -0.1),
        (Faults(lidar_clock=0.3), 0.3),
        (Faults(lidar_clock=-0.3), -0.3),
        (replace(LDS, lidar_clock=-0.25), -0.15),
    ],
)
@pytest.mark.long(but="^faults5--0.15$")
def test_it_measures_when_the_beams_were_taken_and_places_them_right_in_a_turn(faults, offset):
    stack = slalom(faults)
    assert stack.perception.timings(stack.now)["scan clock offset"] == pytest.approx(
        offset, abs=0.03
    )
    stack.drive((6, 3, 0), 1.2)
    assert abs(stack.simulator.velocity[1]) > 0.9
    hits = stack.perception.situation(stack.now, (0, 0, 0)).obstacles
    point = replace(ROUND, robot_radius=0.001)
    assert np.percentile([Oracle(SLALOM).gap(point, [hit]) for hit in hits[::9]], 90) < 0.04


def test_it_finds_the_deadband_of_a_heavy_and_sticky_base():
    robot = replace(ROUND, acc_lim_x=0.5, acc_lim_theta=0.5)
    stack = Stack(OPEN, Settings(robot), (2, 2, 3), faults=Faults(deadband=0.06))
    arrives(stack, (3, 2, -1.5), 20)


def test_a_lidar_without_a_return_is_no_fault_in_a_hall_but_is_one_beside_a_wall():
    arrives(Stack(room(14, 10), SETTINGS, (2, 5, 0), faults=LDS), (9, 5, 0), 15.5)
    covered = Stack(room(14, 10), SETTINGS, (2, 5, 0), faults=replace(LDS, lidar_dropouts=1))
    assert "Uncover" in covered.drive((9, 5, 0), 1).reason
    assert covered.simulator.pose == (2, 5, 0)


def test_it_arrives_although_its_twist_says_that_it_stands():
    stack = Stack(SLALOM, SETTINGS, (1, 1, -2))
    hear = stack.perception.hear_odometry
    stack.perception.hear_odometry = lambda odometry, now: hear(
        replace(odometry, velocity=tuple(1e-11 * part for part in odometry.velocity)), now
    )
    arrives(stack, (6, 3, 3), 25)
    assert stack.controller.follower.deadband.size == 0


@pytest.mark.parametrize("blank", [np.zeros(360), np.zeros(0)])
@pytest.mark.parametrize(("in_a_row", "stops"), [(1, False), (2, True)])
def test_one_blank_scan_among_good_ones_does_not_stop_it(blank, in_a_row, stops):
    stack = Stack(room(9, 3), SETTINGS, (1, 1.5, 0), faults=LDS)
    stack.drive((8, 1.5, 0), 2)
    take_scan, blanks = stack.drivers._scan, [blank] * in_a_row
    stack.drivers._scan = lambda now: (
        replace(take_scan(now), ranges=blanks.pop()) if blanks else take_scan(now)
    )
    stack.commands.clear()
    stack.run(1)
    assert (min(v for v, _ in stack.commands) < 0.45) == stops


def test_when_its_top_speed_falls_just_before_a_bend_it_slows_along_a_safe_way():
    for metres in (3.6, 4.0, 4.4):
        stack = Stack(BEND, Settings(HEAVY), (0.6, 0.5, 0))
        stack.planner.start([(5.5, 2.5, 1.57)])
        while stack.simulator.pose[0] < metres:
            stack.tick()
        stack.controller.configure(Settings(replace(HEAVY, max_vel_x=0.2)))
        stack.run(2.2)
        assert stack.simulator.velocity[0] <= 0.2 + 1e-9
        assert (stack.run(20).state, stack.simulator.contacts) == ("arrived", 0)


@pytest.mark.parametrize("law", ["lookahead", "nearest_sample"])
def test_without_padding_it_stops_short_of_a_wall_that_only_the_lidar_shows(law):
    settings = Settings(replace(ROUND, footprint_padding=0), control_law=law)
    wall = Thing(3, 2.5, width=0.1, depth=5, appears=0.5)
    stack = Stack(OPEN, settings, (1, 2.5, 0), [wall], faults=Faults(lag=0.05))
    stack.drive((6, 2.5, 0), 0.3)
    stack.is_planner_busy = True
    stack.run(8)
    assert 0.01 < 2.95 - 0.2 - max(x for x, _, _ in stack.track) < 0.1


@pytest.mark.parametrize("robot", [ROUND, CART])
@pytest.mark.long(but="^robot0$")
def test_with_no_eyes_behind_it_turns_round_rather_than_reverse_into_a_bin(robot):
    settings = Settings(replace(robot, min_vel_x=-0.5))
    stack = Stack(OPEN, settings, (6, 2.5, 0), [Thing(4.5, 2.5, radius=0.15)], faults=AHEAD_ONLY)
    arrives(stack, (2, 2.5, 0), 30)
    assert min(command[0] for command in stack.commands if command) >= -0.1


def test_with_eyes_behind_it_does_reverse():
    stack = Stack(OPEN, Settings(replace(ROUND, min_vel_x=-0.5)), (6, 2.5, 0))
    arrives(stack, (4, 2.5, 0), 5)


def test_it_creeps_backwards_out_of_a_dead_end():
    dead_end = room(6, 4, (3, 0, 6, 1.6), (3, 2.4, 6, 4))
    stack = Stack(dead_end, Settings(replace(CART, min_vel_x=-0.5)), (3.8, 2, 0), faults=AHEAD_ONLY)
    arrives(stack, (1.2, 1, math.pi), 45)
    assert min(command[0] for command in stack.commands if command) == pytest.approx(-0.1)


def test_it_does_not_swing_its_tail_into_a_crate_that_it_passed_long_ago():
    crate = Thing(3.55, 2.03, width=0.45, depth=0.25)
    stack = Stack(OPEN, Settings(CART), (1, 2.5, 0), [crate], faults=AHEAD_ONLY)
    arrives(stack, (4, 2.5, 0), 12)
    for _ in range(300):
        stack.tick()
    arrives(stack, (2.5, 3.6, math.pi), 30)


def test_it_pulls_forward_before_it_swings_a_tail_that_it_has_never_seen_beside():
    crate = Thing(3.55, 2.03, width=0.45, depth=0.25)
    stack = Stack(OPEN, Settings(CART), (4, 2.5, 0), [crate], faults=AHEAD_ONLY)
    arrives(stack, (2.5, 3.6, math.pi), 15)


@pytest.mark.parametrize("no_return", ["zero", "inf"])
@pytest.mark.long(but="^inf$")
def test_it_creeps_out_of_its_blind_ring_and_remembers_a_post_that_is_too_near(no_return):
    faults = Faults(lidar_range_min=0.55, no_return=no_return)
    stack = Stack(OPEN, SETTINGS, (2, 2.5, 0), [Thing(4.4, 2.5, radius=0.05)], faults=faults)
    arrives(stack, (4, 2.5, 0), 10)
    speeds = [command[0] for command in stack.commands if command]
    assert max(speeds[:30]) <= 0.1
    assert max(speeds) == 0.5
    for _ in range(300):
        stack.tick()
    arrives(stack, (6, 2.5, 0), 15)


@pytest.mark.parametrize("options", [{}, {"control_law": "nearest_sample"}, {"scheme": "paper"}])
def test_it_goes_no_faster_than_it_can_stop_within_its_lidars_range(options):
    quick = replace(ROUND, max_vel_x=2.5, acc_lim_x=0.5)
    stack = Stack(
        room(16, 3), Settings(quick, **options), (1, 1.5, 0), faults=Faults(lidar_range_max=2)
    )
    stack.budget = replace(stack.budget, samples=200 if "scheme" in options else 1000)
    stack.drive((15, 1.5, 0), 0.5)
    stack.is_planner_busy = True
    stack.run(7)
    fastest = max(command[0] for command in stack.commands if command)
    assert 0.9 < fastest < math.sqrt(2 * 0.5 * (2 - 0.2))


@pytest.mark.parametrize("heights", [(0, 0.14), (0.65, 0.8)])
@pytest.mark.long(but="^heights1$")
def test_with_a_camera_it_goes_round_what_the_lidar_looks_past(heights):
    thing = Thing(4, 2.5, width=0.8, depth=1.2, bottom=heights[0], top=heights[1])
    settings = replace(SETTINGS, cloud_topics="points")
    arrives(
        Stack(OPEN, settings, (1.5, 2.5, 0), [thing], faults=Faults(camera=True)), (7, 2.5, 0), 16
    )


def test_it_keeps_off_the_far_corner_of_a_pallet_that_it_saw_only_from_the_front():
    pallet = Thing(3.1, 2.5, width=0.4, depth=0.5, top=0.14)
    settings = replace(SETTINGS, cloud_topics="points")
    stack = Stack(OPEN, settings, (1.5, 2.5, 0), [pallet], faults=Faults(camera=True))
    arrives(stack, (3.7, 2.5, 0), 14)
    assert pallet.distances(np.array(stack.track)[:, :2]).min() > ROUND.robot_radius + 0.08


def test_a_camera_alone_is_enough_to_drive_by():
    settings = replace(SETTINGS, cloud_topics="points", scan_topics="none")
    stack = Stack(
        OPEN, settings, (1.5, 2.5, 0), [Thing(4, 2.5, radius=0.3)], faults=Faults(camera=True)
    )
    arrives(stack, (7, 2.5, 0), 25)


def test_the_simulated_localiser_drifts_by_its_stated_error():
    stack = Stack(room(30, 9), SETTINGS, (2, 4.5, 0), faults=Faults(localiser_error=0.05))
    errors = []
    for step in range(4000):
        stack.simulator.pose = 0.3 * (step % 2), 0, 0
        stack.drivers.read(step)
        errors.append(stack.drivers.correction[1])
    assert np.std(errors) == pytest.approx(0.05, rel=0.15)
    assert np.std(np.diff(errors)) < 0.03


@pytest.mark.parametrize(("gives_way", "passes"), [("true", False), ("false", True)])
def test_a_simulated_person_may_not_give_way(gives_way, passes):
    (person,) = read_things(f"[{{x: 3, y: 2, radius: 0.2, vx: -1, gives_way: {gives_way}}}]")
    Simulator(OPEN, ROUND, (2, 2, 0), things=[person]).step(2)
    assert (person.x < 2) == passes


def test_faults_are_read_from_yaml():
    text = "{lag: 0.2, camera: true, no_return: zero}"
    assert read_faults(text) == Faults(lag=0.2, camera=True, no_return="zero")
    for bad in ("{lagg: 1}", "{lag: -1}", "{twist: odd}", "[1]", "{camera: [1]}"):
        with pytest.raises(ParameterError, match="faults"):
            read_faults(bad)
