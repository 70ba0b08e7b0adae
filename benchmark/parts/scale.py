"""Time and memory as the map grows. Each size runs in a fresh process."""

import multiprocessing

import numpy as np

from ipolicy_ros import Goal, OccupancyMap
from ipolicy_ros._maps.cells import Maps
from ipolicy_ros._planning.solver import Budget, Solver, SolverOptions

from common import ROBOT, connected_poses, fast_marching, maps, peak_mb, timed, warehouse

SIDES = 1300, 4110, 10_000
LARGEST_FOR_PEER = 20_000_000  # cells


def measure(source):
    grid, goal = (
        (warehouse(source), np.array([1.0, 1.0, 0.0])) if isinstance(source, int) else source
    )

    def cover():
        maps = Maps(OccupancyMap(grid.cells, grid.resolution, grid.origin))
        solver = Solver(maps, ROBOT, (Goal(goal),), SolverOptions(False, "drivable", 256))
        while solver.is_spreading:
            solver.refine(Budget(samples=100))
        return solver

    solver, seconds = timed(cover)
    values, handing = timed(solver.snapshot)
    row = {
        "cells": grid.cells.size,
        "samples": values.sample_count,
        "covered s": seconds,
        "ns per cell": 1e9 * seconds / grid.cells.size,
        "peak MB": peak_mb(),
        "handing out / copying the map": handing / timed(grid.cells.copy)[1],
    }
    if grid.cells.size <= LARGEST_FOR_PEER:
        row["covered / peer"] = seconds / fast_marching(grid, goal)[1]
    return row


def run(options):
    sources = {f"generated {side}": side for side in SIDES}
    for name, grid in maps(options).items() if options.maps else ():
        sources[name] = grid, connected_poses(grid, 1, seed=0)[0]
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        for name, source in sources.items():
            yield {"map": name, **pool.apply(measure, (source,))}
