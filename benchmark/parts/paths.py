"""OMPL's time for one path as short as ours, in the plane, with no heading to mind.

Its validity check is a table look-up in Python, as in its tutorials. `ms in C++` leaves out the
time that those calls take, which is what a compiled check would come close to.
"""

import math

import numpy as np
from ompl import base, geometric, util

from ipolicy_ros import Goal
from ipolicy_ros._maps.cells import Cells
from ipolicy_ros._maps.configuration_space import ConfigurationSpace
from ipolicy_ros._maps.grid import layout_of

from common import ROBOT, connected_poses, maps, quality_curve, settled, timed

LIMIT = 3.0
QUERIES = 5


def solve(kind, free, ends, length):
    """All in cells. Return the seconds, infinite if it fails, and those outside Python."""
    space = base.RealVectorStateSpace(2)
    bounds = base.RealVectorBounds(2)
    bounds.setLow(0)
    for axis, side in enumerate((len(free[0]), len(free))):
        bounds.setHigh(axis, side - 1)
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    calls = [0]

    def is_free(state):
        calls[0] += 1
        return free[int(state[1] + 0.5)][int(state[0] + 0.5)]

    setup.setStateValidityChecker(is_free)
    information = setup.getSpaceInformation()
    information.setStateValidityCheckingResolution(2 / space.getMaximumExtent())
    states = space.allocState(), space.allocState()
    for state, (x, y) in zip(states, ends, strict=True):
        state[0] = x
        state[1] = y
    setup.setStartAndGoalStates(*states, 1.0)
    objective = base.PathLengthOptimizationObjective(information)
    objective.setCostThreshold(base.Cost(length))
    setup.setOptimizationObjective(objective)
    setup.setPlanner(kind(information))
    _, seconds = timed(setup.solve, LIMIT)
    if not (setup.haveExactSolutionPath() and setup.getSolutionPath().length() <= length):
        return math.inf, math.inf
    made = calls[0]
    _, per_1000 = timed(lambda: [is_free(states[0]) for _ in range(1000)])
    return seconds, max(0.0, seconds - made * per_1000 / 1000)


def run(options):
    util.setLogLevel(util.LogLevel.LOG_ERROR)
    for name, grid in maps(options).items():
        goal, *starts = connected_poses(grid, QUERIES + 1, seed=1)
        policy = settled(grid, goal)
        layout = layout_of(grid)
        radius = (ROBOT.robot_radius + ROBOT.footprint_padding) / grid.resolution
        free = ConfigurationSpace(Cells.of(grid), ROBOT).roomy(radius).tolist()
        results = {}
        for start in starts:
            best = policy.time_to_go(start)[0]
            route = policy.trajectory(start)
            curve = quality_curve(grid, Goal(goal), start, LIMIT)
            ours = next((t for t, times in curve if times[0] <= 1.01 * best), math.inf)
            metres = np.hypot(*np.diff(route[:, 1:3], axis=0).T).sum() + 0.05
            ends = layout.to_cells(np.array([start[:2], goal[:2]]))
            results.setdefault("ours", []).append((ours, ours))
            for kind in (geometric.RRTstar, geometric.BITstar):
                for label, length in (("equal", 1.01 * metres / grid.resolution), ("any", 1e9)):
                    results.setdefault(f"{kind.__name__} {label}", []).append(
                        solve(kind, free, ends, length)
                    )
        for label, pairs in results.items():
            seconds, compiled = np.median(pairs, axis=0).tolist()
            solved = f"{np.isfinite(pairs)[:, 0].sum()}/{QUERIES}"
            yield {
                "map": name,
                "planner": label,
                "solved": solved,
                "ms": 1e3 * seconds,
                "ms in C++": 1e3 * compiled,
            }
