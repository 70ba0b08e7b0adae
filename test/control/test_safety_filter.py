"""Zeros are always safe: from every tick of a drive, an independent base brakes clear."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ipolicy_ros import Controller, Goal, Planner, Robot

from helpers import BEND, HEAVY, Oracle, clutter, random_poses, rectangle

TICK, SUBSTEPS = 0.05, 5
SHAPES = [
    {"robot_radius": 0.1},
    {"robot_radius": 0.25},
    {"footprint": rectangle(0.5, 0.3)},
    {"footprint": [(0.1, 0.15), (-0.5, 0.15), (-0.5, -0.15), (0.1, -0.15)]},  # a long tail
    {"footprint": [(0.45, 0), (-0.1, 0.2), (-0.1, -0.2)]},  # a long nose
]
robots = st.builds(
    lambda shape, speed, reverse, **limits: Robot(
        max_vel_x=speed, min_vel_x=reverse * speed, **shape, **limits
    ),
    shape=st.sampled_from(SHAPES),
    speed=st.sampled_from([0.5, 1.0, 2.0]),
    reverse=st.sampled_from([0, -0.5, -1, 0.3]),
    max_vel_theta=st.sampled_from([0.8, 2.0, 4.0]),
    acc_lim_x=st.sampled_from([0.3, 0.6, 3.0]),
    acc_lim_theta=st.sampled_from([0.5, 3.0, 20.0]),
    footprint_padding=st.sampled_from([0.02, 0.05]),
    preferred_clearance=st.sampled_from([0, 0.5]),
    jerk_lim_x=st.sampled_from([None, 2.5]),
    acc_lim_sideways=st.sampled_from([None, 0.8]),
)


def advance(robot, state, command):
    """(x, y, yaw, v, w) after one tick. Speed and turn rate each ramp at their own limit."""
    x, y, yaw, v, w = state
    dt = TICK / SUBSTEPS
    for _ in range(SUBSTEPS):
        dv = max(-robot.acc_lim_x * dt, min(command[0] - v, robot.acc_lim_x * dt))
        dw = max(-robot.acc_lim_theta * dt, min(command[1] - w, robot.acc_lim_theta * dt))
        midway = yaw + (w + dw / 2) * dt / 2
        x += (v + dv / 2) * dt * math.cos(midway)
        y += (v + dv / 2) * dt * math.sin(midway)
        yaw, v, w = yaw + (w + dw / 2) * dt, v + dv, w + dw
    return x, y, yaw, v, w


def least_gap_of_any_stop(grid, robot, policy, start, ticks, law="lookahead", delay=2):
    """Drive, and from each tick follow the commands in flight and then zeros."""
    oracle, controller = Oracle(grid), Controller(robot, latency=delay * TICK, law=law)
    state, in_flight, stops, track = (*start, 0.0, 0.0), [(0, 0)] * delay, [], []
    for _ in range(ticks):
        in_flight.append(controller.command(policy, state[:3], state[3:]))
        braking, commands = state, list(in_flight)
        while commands or any(braking[3:]):
            braking = advance(robot, braking, commands.pop(0) if commands else (0, 0))
            stops.append(braking)
        state = advance(robot, state, in_flight.pop(0))
        track.append(state)
    return oracle.gap(robot, np.unique(np.round(stops, 3)[:, :3], axis=0)), np.array(track)


@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    robot=robots,
    way=st.sampled_from(["lookahead", "nearest_sample", "paper"]),
    delay=st.sampled_from([0, 2, 5]),
)
def test_from_every_tick_of_a_random_drive_zeros_stop_the_robot_clear(seed, robot, way, delay):
    grid, scheme = clutter(seed), "paper" if way == "paper" else "drivable"
    planner = Planner(grid, robot, Goal((1, 1), 0.2), seed, scheme=scheme)
    policy, poses = planner.refine(samples=1500), random_poses(seed, 200)
    times, oracle = policy.time_to_go(poses), Oracle(grid)
    starts = [
        pose
        for pose in poses[np.argsort(-np.nan_to_num(times, posinf=0))][:30]
        if oracle.gap(robot, [pose]) > 0.05
    ]
    law = "lookahead" if way == "paper" else way
    gap, _ = least_gap_of_any_stop(grid, robot, policy, (starts or [(1, 1, 0)])[0], 110, law, delay)
    assert gap > 0


@pytest.mark.parametrize("law", ["lookahead", "nearest_sample"])
@pytest.mark.parametrize("robot", [HEAVY, replace(HEAVY, footprint=rectangle(0.5, 0.3))])
def test_a_heavy_robot_takes_a_narrow_bend_no_faster_than_zeros_allow(law, robot):
    goal = Goal((5.5, 5.2))
    policy = Planner(BEND, robot, goal).refine(samples=5000)
    gap, track = least_gap_of_any_stop(BEND, robot, policy, (0.6, 0.5, 0), 360, law)
    assert gap > 0
    assert track[:, 3].max() > 0.95
    assert math.dist(track[-1, :2], goal.pose[:2]) < 0.3
