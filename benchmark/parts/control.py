"""What one of the controller node's commands costs, as a share of the 50 ms period.

The robot has its defaults and a noisy lidar. The time is that of all its decisions, without ROS.
"""

import math
import time
from dataclasses import replace

import numpy as np

from ipolicy_ros import OccupancyMap
from ipolicy_ros._io.robot_file import PRESETS
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from common import connected_poses, maps, timed

FAULTS = Faults(lag=0.1, lidar_noise=0.01, localiser_error=0.03)
PERIOD = 0.05
SECONDS = 30  # of each drive, at most
HALL = OccupancyMap(np.zeros((320, 1600), np.int8), 0.05)
WALKERS = 60  # in a stream 5 m wide and 70 m long
DENSER = 100  # times the beams of the simulator's lidar


def shares_of_period(grid: OccupancyMap, robot, start, goal, things=()) -> list[float]:
    stack = Stack(grid, Settings(robot), tuple(start), things, faults=FAULTS)
    command = stack.controller.command
    shares = []

    def timed_command(*arguments):
        began = time.perf_counter()
        velocity = command(*arguments)
        shares.append((time.perf_counter() - began) / PERIOD)
        return velocity

    stack.controller.command = timed_command
    stack.drive(tuple(goal), SECONDS)
    return shares


def seconds_of_work(grid: OccupancyMap, start, goal, denser: int) -> float:
    """In the mean period, with the scans. Each of their beams is made into so many."""
    stack = Stack(grid, Settings(), tuple(start), faults=FAULTS)
    core = stack.controller_core
    hear_scan, tick = core.sensing.hear_scan, core.tick
    random = np.random.default_rng(0)
    seconds = []

    def hear_denser(topic, frame, reading, now):
        ranges = reading.ranges.repeat(denser)
        ranges += random.normal(0, FAULTS.lidar_noise, len(ranges))
        reading = replace(reading, ranges=ranges, angle_increment=reading.angle_increment / denser)
        seconds.append(timed(hear_scan, topic, frame, reading, now)[1])

    core.sensing.hear_scan = hear_denser
    core.tick = lambda now: seconds.append(timed(tick, now)[1])
    stack.drive(tuple(goal), SECONDS)
    return sum(seconds) / len(stack.commands)


def stream(seed: int) -> list[Thing]:
    """People who walk both ways along the hall, and never give way."""
    random = np.random.default_rng(seed)
    places = random.uniform((5, 5.5), (75, 10.5), (WALKERS, 2))
    speeds = random.uniform(0.9, 1.4, WALKERS) * np.sign(40 - places[:, 0])
    return [
        Thing(x, y, radius=0.2, vx=vx, gives_way=False)
        for (x, y), vx in zip(places.tolist(), speeds.tolist(), strict=True)
    ]


def figures(drives: list[list[float]]) -> dict:
    median, worst = (100 * np.percentile(np.concatenate(drives), (50, 99))).tolist()
    return {"median %": median, "p99 %": worst}


def run(options):
    for preset in ("generic", "jackal"):
        robot = PRESETS[preset]
        for name, grid in maps(options).items():
            goal, *starts = connected_poses(grid, 4, seed=2, spare=0.3)
            drives = [shares_of_period(grid, robot, start, goal) for start in starts]
            yield {"map": name, "robot": preset, **figures(drives)}
        start, goal = (36, 3, math.pi / 2), (44, 13, math.pi / 2)
        drives = [shares_of_period(HALL, robot, start, goal, stream(seed)) for seed in range(3)]
        yield {"map": "a crowd", "robot": preset, **figures(drives)}
    for name, grid in maps(options).items():
        goal, start = connected_poses(grid, 2, seed=2, spare=0.3)
        usual, dense = (seconds_of_work(grid, start, goal, denser) for denser in (1, DENSER))
        yield {"map": name, "period's work ms": 1e3 * usual, "36,000 beams / 360": dense / usual}
