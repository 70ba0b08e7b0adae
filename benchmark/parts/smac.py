"""A car's first way and its settled one, beside Smac Hybrid-A* with Reeds-Shepp curves."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ipolicy_ros import Goal, OccupancyMap, Planner
from ipolicy_ros._io.robot_file import PRESETS
from ipolicy_ros._simulation.simulator import DEMO_MAP

from .first_way import our_seconds
from common import connected_poses

QUERIES = 12
CAR = PRESETS["car"]
# Pure minimum time. Like stock Smac, it pays double in reverse, and nothing for a change of gear.
QUICKEST = replace(
    CAR, preferred_clearance=0, driving_style="brisk", reverse_penalty=1, acc_lim_x=None
)


def metres_of(points: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def settled_metres(grid: OccupancyMap, robot, start, goal) -> float:
    planner = Planner(grid, robot, Goal(goal))
    while not planner.settled:
        policy = planner.refine(samples=10_000, focus=start)
    return metres_of(policy.trajectory(start)[:, 1:3])


def run(options):
    try:
        from nav2_stack import SMAC
    except (ImportError, LookupError, OSError):
        yield {"skipped": "source a ROS that has Nav2 and nav2_bringup"}
        return
    from .nav2 import running

    for map_file in map(Path, options.maps or [DEMO_MAP]):
        grid = OccupancyMap.load(map_file)
        count = options.drives or QUERIES
        poses = list(map(tuple, connected_poses(grid, 2 * count, seed=0, spare=0.4).tolist()))
        pairs = list(zip(poses[::2], poses[1::2], strict=False))
        folder = options.out / "nav2-logs" / map_file.stem / "smac"
        folder.mkdir(parents=True, exist_ok=True)
        with running(SMAC, map_file.resolve(), poses[0], folder, CAR) as (nav2, *_):
            plans = {pair: nav2.plan(*pair) for pair in pairs}
        found = {pair: plan for pair, plan in plans.items() if len(plan[1])}
        theirs = np.array([seconds for seconds, _ in found.values()])
        ours = np.array(our_seconds(grid, list(found), robot="car"))
        metres = sum(metres_of(path) for _, path in found.values())
        quickest, usual = (
            sum(settled_metres(grid, robot, *pair) for pair in found) for robot in (QUICKEST, CAR)
        )
        yield {
            "map": map_file.stem,
            "Smac found": f"{len(found)}/{len(pairs)}",
            "Smac ms": 1e3 * float(np.median(theirs)),
            "ours ms": 1e3 * float(np.median(ours)),
            "median ratio": float(np.median(ours / theirs)),
            "ratio of sums": float(ours.sum() / theirs.sum()),
            "length at minimum time / Smac's": quickest / metres,
            "length with the nodes' defaults / Smac's": usual / metres,
        }
