"""The BARN worlds as the challenge sets them: no map, a lidar, and 100 s to get within 1 m.

The worlds are not part of this project. `--barn` names an .npz that holds the cylinders' `centres`,
the `offsets` at which each world's begin, their `radius`, the `start` (x, y, yaw) and the `goal`
(x, y). The challenge's simulator is Gazebo, so the times here are not comparable with its scores.
"""

import math
import multiprocessing
from collections import Counter
from dataclasses import replace

import numpy as np

from ipolicy_ros import OccupancyMap
from ipolicy_ros._io.robot_file import PRESETS
from ipolicy_ros._model.layout import Layout
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._simulation.stack import Stack

# The challenge's Jackal is smaller than the real one.
FOOTPRINT = (0.21, 0.165), (-0.21, 0.165), (-0.21, -0.165), (0.21, -0.165)
RACING = {"preferred_clearance": 0, "jerk_lim_x": None, "acc_lim_sideways": None}
ROBOT = replace(PRESETS["jackal"], footprint=FOOTPRINT, footprint_padding=0.04, **RACING)
SETTINGS = Settings(ROBOT, allow_unknown=True, xy_goal_tolerance=0.5, yaw_goal_tolerance=4)
LAYOUT = Layout((580, 180), 0.025, (-4.5, 0.0, 0.0))


def drive(instructions):
    number, centres, radius, start, goal = instructions
    cells = np.zeros(LAYOUT.shape, np.int8)
    points = LAYOUT.centres()
    for centre in centres:
        cells[np.hypot(*np.moveaxis(points - centre, -1, 0)) < radius + 0.005] = 100
    world = OccupancyMap(cells, LAYOUT.resolution, LAYOUT.origin)
    nothing = OccupancyMap([[-1]], LAYOUT.resolution, (*start[:2], 0))
    stack = Stack(world, SETTINGS, start, grid=nothing)
    stack.planner.start([(*goal, 0)])
    simulator = stack.simulator
    while (
        stack.run(0.05).is_live
        and simulator.time < 100
        and math.dist(simulator.pose[:2], goal) >= 1
    ):
        pass
    outcome = "reached" if math.dist(simulator.pose[:2], goal) < 1 else "stuck"
    outcome = "contact" if simulator.contacts else outcome
    if outcome != "reached":
        print(
            f"    world {number}: {outcome} at {np.round(simulator.pose, 2)}:",
            stack.controller.status,
            flush=True,
        )
    return outcome, simulator.time


def tasks(options):
    worlds = dict(np.load(options.barn))
    count = len(worlds["offsets"]) - 1
    ends = (tuple(worlds[key].tolist()) for key in ("start", "goal"))
    start, goal = ends
    for number in range(0, count, max(1, count // (options.drives or count))):
        centres = worlds["centres"][slice(*worlds["offsets"][number : number + 2])]
        yield number, centres, float(worlds["radius"]), start, goal


def run(options):
    with multiprocessing.get_context("forkserver").Pool() as pool:
        results = list(pool.imap_unordered(drive, tasks(options)))
    times = [seconds for outcome, seconds in results if outcome == "reached"]
    yield {
        "worlds": len(results),
        **Counter(outcome for outcome, _ in results),
        "mean s": float(np.mean(times)),
    }
