"""What covering a map costs for a box against a disc, and for ten times the cells."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ipolicy_ros import Goal, GoalError, OccupancyMap
from ipolicy_ros._io.robot_file import PRESETS
from ipolicy_ros._maps.cells import Maps
from ipolicy_ros._model.robot import circumradius_of
from ipolicy_ros._planning.solver import Budget, Solver, SolverOptions

from common import connected_poses, maps, timed

BOX = PRESETS["jackal"]
DISC = replace(BOX, footprint=None, robot_radius=circumradius_of(BOX))
SHAPES = {
    "square": [(316, 316), (1000, 1000), (3162, 3162)],
    "strip": [(200, 500), (200, 5000), (200, 50_000)],
}
REPEATS = 3


def seconds_to_cover(grid: OccupancyMap, robot, goal) -> float:
    """From the raw grid. The least of a few runs."""

    def cover():
        solver = Solver(Maps(grid), robot, (Goal(goal),), SolverOptions(False, "drivable", 256))
        while solver.is_spreading:
            solver.refine(Budget(samples=32))

    return min(timed(cover)[1] for _ in range(REPEATS))


def run(options):
    for name, grid in maps(options).items():
        goal = connected_poses(grid, 1, seed=0, spare=0.3)[0]
        try:
            box, disc = (seconds_to_cover(grid, robot, goal) for robot in (BOX, DISC))
        except GoalError as fault:
            yield {"map": name, "skipped": str(fault)}
        else:
            yield {"map": name, "box ms": 1e3 * box, "box / disc": box / disc}
    for name, shapes in SHAPES.items():
        grids = (OccupancyMap(np.zeros(shape, np.int8), 0.05) for shape in shapes)
        seconds = [seconds_to_cover(grid, PRESETS["generic"], (1, 1, 0)) for grid in grids]
        first, second = (b / a for a, b in pairwise(seconds))
        yield {"map": f"empty {name}", "0.1 to 1 M cells": first, "1 to 10 M cells": second}
