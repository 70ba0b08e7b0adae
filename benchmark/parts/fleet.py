"""The goals that a fleet finishes in an hour, against its size. Time is simulated."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.fleet import Fleet
from ipolicy_ros._simulation.stack import Stack

from common import connected_poses, maps

SIZES = 1, 5, 10, 20
GOALS_EACH = 25
BUDGET = Budget(samples=300)  # for each planner in each period, as on a small computer
APART = 1.0  # metres between starts
SPARE = 0.2  # metres beyond the padding at a start or a goal
HOUR = 3600
# A brisk robot with a cheap lidar. Its low rates also keep a run of 500 goals within the hour.
SETTINGS = read_settings({"fleet": "/fleet", "max_vel_x": 1.0, "controller_frequency": 10})
FAULTS = Faults(lag=0.1, lidar_noise=0.01, lidar_period=0.2, localiser_error=0.03)
REPORT_EVERY = 60  # simulated seconds


def spread_out(poses, count: int) -> list:
    chosen = []
    for pose in poses:
        if all(math.dist(pose[:2], other[:2]) > APART for other in chosen):
            chosen.append(pose)
    return chosen[:count]


def work(grid, size: int, goals: int) -> dict:
    """Each robot gets a new goal as soon as one ends, until so many have ended."""
    poses = [tuple(pose) for pose in connected_poses(grid, 200, seed=1, spare=SPARE).tolist()]
    random = np.random.default_rng(size)
    stacks = []
    for number, start in enumerate(spread_out(poses, size)):
        faults = replace(FAULTS, seed=number)
        stacks.append(Stack(grid, SETTINGS, start, faults=faults, name=f"/{number}"))
        stacks[-1].budget = BUDGET
    fleet = Fleet(stacks)
    endings = Counter()
    report_at = REPORT_EVERY
    while sum(endings.values()) < goals:
        for stack in stacks:
            if not stack.planner.active.status.is_live:
                status = stack.planner.active.status
                if stack.planner.active.task.poses:
                    endings[status.state.value] += 1
                    if status.reason:
                        print(f"    at {np.round(stack.track[-1], 1)}: {status}", flush=True)
                stack.planner.start([poses[random.integers(len(poses))]])
                stack.commands.clear()
                del stack.track[:-1]
        fleet.tick()
        if (time := stacks[0].simulator.time) >= report_at:
            report_at += REPORT_EVERY
            print(f"    {time:.0f} s: {dict(endings)}, {fleet.contacts} contacts", flush=True)
    per_hour = HOUR * endings["arrived"] / stacks[0].simulator.time
    return {"robots": len(stacks), **endings, "contacts": fleet.contacts, "goals an hour": per_hour}


def run(options):
    for name, grid in maps(options).items():
        for size in options.robots or SIZES:
            yield {"map": name, **work(grid, size, options.drives or GOALS_EACH * size)}
