"""From a new goal until the robot has a way, beside the time that NavFn takes for one path."""

import time
from pathlib import Path

import numpy as np

from ipolicy_ros import OccupancyMap
from ipolicy_ros._navigation.planner.server import PlannerServer
from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.simulator import DEMO_MAP

from common import connected_poses

QUERIES = 30
SLICE = Budget(seconds=0.02)  # as in the planner node


def our_seconds(grid: OccupancyMap, pairs: list, robot: str = "generic") -> list[float]:
    """With the nodes' defaults, until the message with a policy for the start is packed."""
    server = PlannerServer(read_settings({"robot": robot}))
    server.map_store.set(grid)
    server.work(0, SLICE)  # The map is measured as it comes, as Nav2 inflates it.
    server.policy_to_publish()
    spent = []
    for start, goal in pairs:
        began = time.perf_counter()
        server.robots.locate(server.name, start, began)
        server.start([goal])
        while not (server.policy_to_publish() and server.values.has_way(start)):
            server.work(time.perf_counter(), SLICE)
            if not server.active.status.is_live:
                raise RuntimeError(f"No way from {start} to {goal}: {server.active.status}")
        spent.append(time.perf_counter() - began)
    return spent


def run(options):
    try:
        import nav2_stack  # noqa: F401
    except (ImportError, LookupError, OSError):
        yield {"skipped": "source a ROS that has Nav2 and nav2_bringup"}
        return
    from .nav2 import running

    for map_file in map(Path, options.maps or [DEMO_MAP]):
        grid = OccupancyMap.load(map_file)
        poses = list(map(tuple, connected_poses(grid, 2 * QUERIES, seed=0, spare=0.3).tolist()))
        pairs = list(zip(poses[::2], poses[1::2], strict=False))
        folder = options.out / "nav2-logs" / map_file.stem / "first-way"
        folder.mkdir(parents=True, exist_ok=True)
        with running("Nav2 pure pursuit", map_file.resolve(), poses[0], folder) as (nav2, *_):
            theirs = np.array([nav2.plan(*pair)[0] for pair in pairs])
        is_found = np.isfinite(theirs)
        ours = np.array(our_seconds(grid, pairs))[is_found]
        yield {
            "map": map_file.stem,
            "NavFn found": f"{is_found.sum()}/{len(pairs)}",
            "NavFn ms": 1e3 * float(np.nanmedian(theirs)),
            "ours ms": 1e3 * float(np.median(ours)),
            "median ratio": float(np.median(ours / theirs[is_found])),
        }
