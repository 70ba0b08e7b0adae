"""What the benchmarks share: generated maps, poses on them, and timing."""

import re
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from ipolicy_ros import Goal, OccupancyMap, Planner
from ipolicy_ros._io.robot_file import PRESETS
from ipolicy_ros._maps.cells import Cells
from ipolicy_ros._maps.configuration_space import ConfigurationSpace
from ipolicy_ros._maps.grid import layout_of
from ipolicy_ros._simulation.simulator import DEMO_MAP

sys.path.append(str(Path(__file__).resolve().parent.parent / "test"))  # the rig, and the oracles

# Its peers know no price on nearness, and no gentle driving.
ROBOT = replace(PRESETS["generic"], preferred_clearance=0, jerk_lim_x=None, acc_lim_sideways=None)


def warehouse(side: int, seed: int = 0) -> OccupancyMap:
    """Shelves and pallets, on a square of that many 5 cm cells."""
    random = np.random.default_rng(seed)
    cells = np.zeros((side, side), np.int8)
    for row in range(40, side - 100, 130):
        for column in range(40, side - 40, 60):
            cells[row : row + random.integers(50, 100), column : column + 20] = 100
    for row, column in random.integers(0, side, (side * side // 20_000, 2)):
        cells[row : row + 12, column : column + 12] = 100
    cells[[0, -1]] = cells[:, [0, -1]] = 100
    cells[5:35, 5:35] = 0
    return OccupancyMap(cells, 0.05)


def connected_poses(grid: OccupancyMap, count: int, seed: int, spare: float = 0.1) -> np.ndarray:
    """Random poses in the largest room, with `spare` metres beyond the padding."""
    cspace = ConfigurationSpace(Cells.of(grid), ROBOT)
    random = np.random.default_rng(seed)
    rooms = cspace.rooms()
    largest = np.bincount(rooms.ravel())[1:].argmax() + 1
    needed = (ROBOT.robot_radius + ROBOT.footprint_padding + spare) / grid.resolution
    corners = random.choice(np.argwhere((rooms == largest) & cspace.roomy(needed)), 4 * count)
    points = cspace.layout.to_world(corners[:, ::-1])
    poses = np.column_stack([points, random.uniform(-np.pi, np.pi, len(points))])
    # A room is only an upper bound: keep the largest group that is truly connected.
    ways = [np.isfinite(settled(grid, pose).time_to_go(poses)) for pose in poses[:3]]
    return poses[max(ways, key=np.sum)][:count]


def settled(grid: OccupancyMap, goal: np.ndarray):
    planner = Planner(grid, ROBOT, Goal(goal))
    while not planner.settled:
        policy = planner.refine(samples=20_000)
    return policy


def timed(function, *arguments, **options):
    """The result, and the seconds that it took."""
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began


def peak_mb() -> float:
    """Unlike getrusage, this does not count what the parent process once held."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e3


def maps(options) -> dict[str, OccupancyMap]:
    """The maps that were asked for, or else the demo's and a generated warehouse."""
    given = {Path(name).stem: OccupancyMap.load(name) for name in options.maps}
    return given or {"demo": OccupancyMap.load(DEMO_MAP), "generated": warehouse(1300)}


def quality_curve(grid: OccupancyMap, goal: Goal, poses: np.ndarray, limit: float, seed: int = 0):
    """Rows (seconds since the raw grid, the poses' times to go), until `limit` seconds."""
    planner, spent = timed(
        lambda: Planner(OccupancyMap(grid.cells, grid.resolution, grid.origin), ROBOT, goal, seed)
    )
    while spent < limit:
        policy, seconds = timed(planner.refine, seconds=max(0.0005, spent / 8))
        spent += seconds
        yield spent, policy.time_to_go(poses)


def fast_marching(grid: OccupancyMap, goal: np.ndarray) -> tuple[np.ndarray, float]:
    """scikit-fmm's heading-blind times at the cell corners, and its seconds. Inflation is free."""
    import skfmm

    cspace = ConfigurationSpace(Cells.of(grid), ROBOT)
    blocked = ~cspace.roomy((ROBOT.robot_radius + ROBOT.footprint_padding) / grid.resolution)
    front = np.ones(blocked.shape)
    front[tuple(cspace.layout.to_cells(goal[:2])[::-1].round().astype(int))] = -1
    metres, seconds = timed(skfmm.distance, np.ma.MaskedArray(front, blocked), dx=grid.resolution)
    return np.ma.filled(metres, np.inf) / ROBOT.max_vel_x, seconds


def at_corners(grid: OccupancyMap, field: np.ndarray, poses: np.ndarray) -> np.ndarray:
    columns, rows = layout_of(grid).to_cells(poses[:, :2]).round().astype(int).T
    return field[rows, columns]
