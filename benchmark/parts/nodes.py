"""The nodes on the largest map: the wait for the first command, its rhythm, and the traffic."""

import tempfile
import time
from pathlib import Path

import numpy as np
from geometry_msgs.msg import Twist
from std_msgs.msg import UInt8MultiArray
from std_srvs.srv import Trigger

from ipolicy_ros import Goal
from ipolicy_ros._ros.client import connect, isolate
from ipolicy_ros._ros.io.topics import LATCHED, POLICY
from ipolicy_ros._simulation.simulator import Simulator

from common import ROBOT, connected_poses, maps, quality_curve
from harness import Rig


def run(options):
    name, grid = max(maps(options).items(), key=lambda entry: entry[1].cells.size)
    start, *goals = connected_poses(grid, 16, seed=3)
    library = [
        next(t for t, times in quality_curve(grid, Goal(goal), start, 9) if times[0] < np.inf)
        for goal in goals
    ]
    with tempfile.TemporaryDirectory() as folder, connect("benchmark", isolate()) as both:
        rig = Rig(*both, Path(folder))
        try:
            yield {"map": name, **measure(rig, grid, start, goals, np.array(library))}
        finally:
            rig.stop()


def measure(rig: Rig, grid, start, goals, library):
    beats = []
    sizes = []
    holds = []
    rates = []
    gaps = []
    rig.node.create_subscription(Twist, "cmd_vel", lambda _: beats.append(time.perf_counter()), 10)
    rig.node.create_subscription(
        UInt8MultiArray, POLICY, lambda m: sizes.append(len(m.data)), LATCHED
    )
    rig.base = Simulator(grid, ROBOT, start)
    rig.run_base()
    rig.serve(grid)
    rig.start("planner", "controller")
    rig.until_ready()
    rig.idle(1)
    for goal in goals:
        rig.base = Simulator(grid, ROBOT, start)
        began = time.perf_counter()
        for heard in (rig.commands, sizes):
            heard.clear()
        rig.send_goal(goal)
        rig.until(lambda: any(map(any, rig.commands)))
        holds.append(time.perf_counter() - began)
        beats.clear()
        rig.idle(1)  # The planner runs flat out.
        gaps += np.diff(beats).tolist()
        rates.append(sum(sizes) / (time.perf_counter() - began))
        if goal is not goals[-1]:
            rig.call(Trigger, "cancel")
            rig.idle(0.4)
    rig.idle(5)
    sizes.clear()
    rig.idle(3)
    extra = (np.array(holds) - library) / 0.05
    return {
        "library ms": 1e3 * float(np.median(library)),
        "first command ms": 1e3 * float(np.median(holds)),
        "extra periods": float(np.median(extra)),
        "worst extra periods": float(extra.max()),
        "gap p99 ms": 1e3 * float(np.percentile(gaps, 99)),
        "longest gap ms": 1e3 * max(gaps),
        "busiest MB/s": max(rates) / 1e6,
        "settled bytes/s": sum(sizes) / 3,
    }
