import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import Controller, Goal, OccupancyMap, ParameterError, Planner
from ipolicy_ros._io.robot_file import PRESETS
from ipolicy_ros._simulation.simulator import Simulator

from helpers import ROBOTS, ROUND, Oracle, room

GRID, GOAL, START = room(6, 4, (3, 0, 3.2, 2.2)), Goal((5, 1, -1.5)), (1, 1, 2.5)


def drive(policy, robot, grid=GRID, start=START, goal=GOAL, **options):
    """Return the simulator, the commands and the track of a drive to the goal."""
    simulator = Simulator(grid, robot, start, options.get("latency", 0.1))
    controller = Controller(robot, **options)
    commands, track = [], []
    while simulator.time < 90 and not (
        goal.contains(simulator.pose) and simulator.velocity == (0, 0)
    ):
        commands.append(controller.command(policy, simulator.pose, simulator.velocity))
        simulator.send(commands[-1])
        simulator.step(0.05)
        track.append((*simulator.pose, *simulator.velocity))
    assert goal.contains(simulator.pose)
    assert Oracle(grid).gap(robot, track) > 0
    return simulator, np.array(commands), np.array(track)


@pytest.mark.parametrize("name", [*ROBOTS, *PRESETS])
def test_every_robot_arrives_promptly_within_its_limits(name):
    robot = (ROBOTS | PRESETS)[name]
    policy = Planner(GRID, robot, GOAL).refine(samples=10_000)
    simulator, commands, _ = drive(policy, robot)
    assert simulator.time < 1.1 * policy.travel_time(START) + 1.5
    v, w = commands[commands.any(axis=1)].T
    assert robot.min_vel_x - 1e-9 <= v.min() <= v.max() <= robot.max_vel_x + 1e-9
    assert abs(w).max() <= robot.max_vel_theta + 1e-9
    if robot.max_wheel_speed:
        assert (abs(v) + robot.wheel_separation / 2 * abs(w)).max() <= robot.max_wheel_speed + 1e-9


@pytest.mark.parametrize("name", ["round", "reversing", "box", "wheels"])
def test_the_nearest_sample_law_arrives_too(name):
    policy = Planner(GRID, ROBOTS[name], GOAL).refine(samples=10_000)
    simulator, *_ = drive(policy, ROBOTS[name], law="nearest_sample")
    assert simulator.time < 2 * policy.time_to_go(START)[0]


def test_it_neither_weaves_nor_uses_much_of_its_padding():
    policy = Planner(GRID, ROUND, GOAL).refine(samples=10_000)
    simulator, commands, track = drive(policy, ROUND)
    assert abs(np.diff(commands[:, 1])).sum() / simulator.time < 0.95
    assert Oracle(GRID).gap(ROUND, track) > 0.9 * ROUND.footprint_padding


def test_it_allows_for_a_long_latency():
    policy = Planner(GRID, ROUND, GOAL).refine(samples=10_000)
    simulator, *_ = drive(policy, ROUND, latency=0.5)
    assert simulator.time < policy.time_to_go(START)[0] + 2


def test_it_keeps_half_of_its_padding_even_where_the_policy_keeps_none():
    by_the_wall = Goal((1, 0.27), 0.01)
    policy = Planner(GRID, replace(ROUND, footprint_padding=0), by_the_wall).refine(samples=2000)
    simulator = Simulator(GRID, ROUND, (1, 1, -math.pi / 2))
    controller = Controller(replace(ROUND, footprint_padding=0.1))
    for _ in range(100):
        simulator.send(controller.command(policy, simulator.pose, simulator.velocity))
        simulator.step(0.05)
    assert 0.048 < Oracle(GRID).gap(ROUND, [simulator.pose]) < 0.1


def test_it_slows_before_it_enters_a_slow_zone():
    zone = np.zeros((60, 160), np.int8)
    zone[:, 60:100] = 60
    grid, goal = room(8, 3), Goal((7, 1.5))
    policy = Planner(grid, ROUND, goal, speed_mask=OccupancyMap(zone, 0.05)).refine(samples=5000)
    *_, track = drive(policy, ROUND, grid, (1, 1.5, 0), goal)
    inside = (track[:, 0] > 3) & (track[:, 0] < 5)
    assert 0.18 < track[inside, 3].max() <= 0.201
    assert track[~inside, 3].max() > 0.49


@pytest.mark.parametrize("law", ["lookahead", "nearest_sample"])
def test_it_stops_short_of_observed_points_whatever_the_policy_says(law):
    grid = room(8, 2)
    policy = Planner(grid, ROUND, Goal((7, 1))).refine(samples=2000)
    simulator, controller = Simulator(grid, ROUND, (1, 1, 0)), Controller(ROUND, law=law)
    for _ in range(200):
        controller.observe([(3, y) for y in np.arange(0, 2, 0.02)], simulator.pose)
        simulator.send(controller.command(policy, simulator.pose, simulator.velocity))
        simulator.step(0.05)
        assert simulator.pose[0] < 2.8
    assert simulator.pose[0] > 2.5


@pytest.mark.parametrize("law", ["lookahead", "nearest_sample"])
@pytest.mark.parametrize(
    ("pose", "velocity"),
    [
        (GOAL.pose, (0, 0)),
        ((3.1, 1, 0), (0, 0)),
        ((math.nan, 1, 0), (0, 0)),
        (START, (math.inf, 0)),
        (START, (1e8, 0)),
    ],
)
def test_in_doubt_and_at_the_goal_the_command_is_zero(law, pose, velocity):
    policy = Planner(GRID, ROUND, GOAL).refine(samples=2000)
    assert Controller(ROUND, law=law).command(policy, pose, velocity) == (0, 0)


def test_losing_its_way_at_speed_beside_a_wall_it_steers_clear_while_it_brakes():
    robot, grid = PRESETS["jackal"], room(8, 2)
    no_way = Planner(grid, robot, Goal((7, 1))).refine(samples=0)
    for steers in (False, True):
        simulator, controller = (
            Simulator(grid, robot, (1, 0.4, -0.2), latency=0),
            Controller(robot, latency=0),
        )
        simulator.velocity = 2.0, 0.0
        for _ in range(30):
            simulator.send(
                controller.command(no_way, simulator.pose, simulator.velocity) if steers else (0, 0)
            )
            simulator.step(0.05)
        assert (simulator.contacts == 0, simulator.velocity) == (steers, (0, 0))


def test_a_policy_for_a_smaller_robot_is_refused():
    policy = Planner(GRID, ROUND, GOAL).refine(samples=100)
    with pytest.raises(ParameterError, match="smaller"):
        Controller(replace(ROUND, robot_radius=0.3)).command(policy, START, (0, 0))
