"""Random goals over real DDS, with nodes killed and frozen and odometry lost along the way.

Kills end after three fifths of the goals, so that the rest shows whether memory stays flat.
"""

import argparse
import math
import signal
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from ipolicy_ros import OccupancyMap
from ipolicy_ros._ros.client import connect, isolate
from ipolicy_ros._simulation.simulator import DEMO_MAP, DEMO_START, Simulator

from common import ROBOT, connected_poses
from harness import Rig

LIMITS = {
    "max_vel_x": 0.7,
    "max_vel_theta": 3.0,
    "acc_lim_x": 2.0,
    "acc_lim_theta": 8.0,
    "footprint_padding": 0.1,
}
DROPOUTS = ["silent", "nan", "freeze planner"]
KILLS = ["kill planner", "kill controller"]
GROWTH_MB = 10


def inflict(rig: Rig, fault: str) -> None:
    action, _, role = fault.partition(" ")
    if action == "kill":
        rig.processes[role].kill()
        rig.processes[role].wait()
        rig.idle(0.3)
        rig.statuses.clear()
        rig.start(role, **LIMITS)
        rig.until_ready()
    elif action == "freeze":
        rig.processes[role].send_signal(signal.SIGSTOP)
        rig.idle(1)
        rig.processes[role].send_signal(signal.SIGCONT)
    else:
        rig.fault = fault
        rig.idle(0.6)
        rig.fault = None


def soak(rig: Rig, count: int) -> bool:
    grid = OccupancyMap.load(DEMO_MAP)
    random = np.random.default_rng(0)
    tally = Counter()
    memory = []
    poses = connected_poses(grid, 2000, seed=0)
    rig.base = Simulator(grid, replace(ROBOT, **LIMITS), DEMO_START)
    rig.run_base()
    rig.serve(grid)
    rig.start("planner", "controller", **LIMITS)
    rig.until_ready()
    for number in range(count):
        goal = random.choice(
            poses[abs(np.hypot(*(poses[:, :2] - rig.base.pose[:2]).T) - 0.8) < 0.4]
        )
        rig.send_goal(goal)
        calm = number >= 0.6 * count
        if random.random() < 0.2:
            rig.idle(random.uniform(0.1, 1))
            fault = random.choice(DROPOUTS if calm else DROPOUTS + 2 * KILLS)
            tally[str(fault)] += 1
            inflict(rig, fault)
            if fault in KILLS:  # No restart resumes a goal unasked.
                rig.send_goal(goal)
        rig.wait(lambda: rig.has_ended, 60)
        there = rig.status == "arrived" and math.dist(rig.base.pose[:2], goal[:2]) < 0.12
        tally["arrived" if there else f"NOT ARRIVED ({rig.status})"] += 1
        rig.track.clear()
        if calm:
            memory.append(
                [psutil.Process(p.pid).memory_info().rss / 1e6 for p in rig.processes.values()]
            )
        if number % 25 == 24:
            print(f"{number + 1} goals: {dict(tally)}, {rig.base.contacts} contacts", flush=True)
    early, late = (np.max(part, axis=0) for part in np.array_split(memory, 4)[::3])
    print(f"MB of {list(rig.processes)}: {early.round(1)} at first, {late.round(1)} at last")
    flat = (late - early).max() < GROWTH_MB
    return (
        tally["arrived"] == count
        and not rig.base.contacts
        and flat
        and "Traceback" not in rig.logs()
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--goals", type=int, default=500)
    count = parser.parse_args().goals
    with tempfile.TemporaryDirectory() as folder, connect("soak", isolate()) as both:
        rig = Rig(*both, Path(folder))
        try:
            passed = soak(rig, max(count, 10))
        finally:
            rig.stop()
    print("passed" if passed else "FAILED")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
