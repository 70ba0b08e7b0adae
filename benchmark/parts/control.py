"""What one command costs, as a share of the 50 ms period."""

import numpy as np

from ipolicy_ros import Controller, Goal, Planner
from ipolicy_ros._simulation.simulator import Simulator
from ipolicy_ros._world.robot_file import PRESETS

from common import connected_poses, maps, timed


def run(options):
    for name, grid in maps(options).items():
        goal, *starts = connected_poses(grid, 6, seed=2, spare=0.2)
        for preset in ("generic", "turtlebot3_burger", "jackal"):
            robot = PRESETS[preset]
            commands = []
            scans = []
            policy = Planner(grid, robot, Goal(goal)).refine(samples=100_000)
            for start in starts:
                simulator = Simulator(grid, robot, start)
                controller = Controller(robot)
                while simulator.time < 30 and not Goal(goal).contains(simulator.pose):
                    command, seconds = timed(
                        controller.command, policy, simulator.pose, simulator.velocity
                    )
                    commands.append(seconds)
                    simulator.send(command)
                    simulator.step(0.05)
                angles = np.radians(np.arange(360))
                ranges = simulator.ranges((*simulator.pose[:2], 0), angles, 12)
                rays = ranges.clip(max=99)[:, None] * np.column_stack(
                    [np.cos(angles), np.sin(angles)]
                )
                scans.append(
                    timed(controller.observe, simulator.pose[:2] + rays, simulator.pose)[1]
                )
            median, worst = (np.percentile(commands, (50, 99)) / 0.05 * 100).tolist()
            yield {
                "map": name,
                "robot": preset,
                "median %": median,
                "p99 %": worst,
                "a scan %": float(np.median(scans)) / 0.05 * 100,
            }
