"""Drives among things that are not on the map: a box, a door that closes, people who cross."""

import math
import multiprocessing
from collections import Counter

import numpy as np

from ipolicy_ros import Goal, GoalError, OccupancyMap, Planner
from ipolicy_ros._maps.grid import layout_of
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._planning.policy import value_function_of
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from common import ROBOT, connected_poses, maps, settled

KINDS = "box", "door", "people", "all"


def things_on(route, kind, body, random):
    """`route` has rows (t, x, y, yaw). Nothing is put near its ends."""
    inner = route[
        [min(math.dist(row[1:3], end[1:3]) for end in route[[0, -1]]) > 1.3 for row in route]
    ]
    things = []
    if kind in ("box", "all"):
        _, x, y, _ = random.choice(inner)
        things.append(Thing(x, y, width=random.uniform(0.3, 0.8), depth=random.uniform(0.3, 0.8)))
    if kind in ("door", "all"):  # across the narrowest place, shortly before the robot gets there
        t, x, y, yaw = min(inner, key=lambda row: body.gap(row[1:], 1) + random.uniform(0, 0.01))
        size = (0.1, 1.4) if abs(math.cos(yaw)) > 0.7 else (1.4, 0.1)
        things.append(Thing(x, y, 0, *size, appears=max(0, t - 3)))
    for t, x, y, yaw in random.choice(inner, 2) if kind in ("people", "all") else ():
        way = yaw + random.choice([-1, 1]) * random.uniform(1.0, 2.1)
        vx, vy = random.uniform(0.6, 1.2) * np.array([math.cos(way), math.sin(way)])
        begins = max(0, t + 0.5 - 3)
        lead = t + 0.5 - begins
        things.append(
            Thing(x - lead * vx, y - lead * vy, 0.2, vx=vx, vy=vy, appears=begins, vanishes=t + 3.5)
        )
    return things


def has_way(grid, things, start, goal):
    """With the things that stay, each grown by a cell, as a lidar's marks may be."""
    cells = grid.cells.copy()
    centres = layout_of(grid).centres()
    for thing in things:
        if thing.vanishes == math.inf:
            cells[thing.distances(centres) < grid.resolution] = 100
    try:
        planner = Planner(OccupancyMap(cells, grid.resolution, grid.origin), ROBOT, Goal(goal))
    except GoalError:
        return False
    return planner.refine(samples=60_000, focus=start).time_to_go(start)[0] < math.inf


def drive(instructions):
    name, grid, start, goal, things, seed = instructions
    random = np.random.default_rng(seed)
    stack = Stack(grid, Settings(patience=15), tuple(start), things)
    errors = random.normal(0, 0.01, (1000, 3)).clip(-0.02, 0.02)  # a localiser's, new each second
    stack.pose_error = lambda: errors[int(stack.simulator.time)]
    status = stack.drive(tuple(goal), 600)
    if stack.simulator.contacts:
        outcome = "CONTACT"
    elif status.state == "arrived":
        outcome = "arrived"
    else:
        outcome = "MISSED A WAY" if has_way(grid, things, start, goal) else "no way, and said so"
        outcome = "NEVER ENDED" if status.is_live else outcome
    if outcome.isupper():
        print(
            f"    {name} drive {seed}: {outcome} at {np.round(stack.track[-1], 2)}: {status}",
            flush=True,
        )
    return name, outcome


def tasks(options):
    grids = maps(options)
    each = math.ceil((options.drives or 200) / len(grids))
    for name, grid in grids.items():
        poses = connected_poses(grid, 400, seed=4)
        random = np.random.default_rng(4)
        made = 0
        for goal in poses:
            policy = settled(grid, goal)
            near = poses[
                (abs(policy.time_to_go(poses) - 15) < 7) & (np.hypot(*(poses - goal)[:, :2].T) > 3)
            ]
            for start in random.permutation(near)[: min(4, each - made)]:
                route = policy.trajectory(start, dt=0.2)
                things = things_on(
                    route, KINDS[made % 4], value_function_of(policy).cspace.body, random
                )
                yield name, grid, start, goal, things, made
                made += 1
            if made == each:
                break


def run(options):
    with multiprocessing.get_context("forkserver").Pool() as pool:
        results = list(pool.imap_unordered(drive, tasks(options)))
    for name in sorted({name for name, _ in results}):
        yield {"map": name, **Counter(outcome for one, outcome in results if one == name)}
    yield {"map": "all", "drives": len(results), **Counter(outcome for _, outcome in results)}
