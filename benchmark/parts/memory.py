"""Endless refinement, in a fresh process: how far does memory grow, against its limit?"""

import multiprocessing
import time
from pathlib import Path

from ipolicy_ros import Goal, Planner
from ipolicy_ros._io.robot_file import PRESETS

from common import peak_mb, warehouse

LIMIT_MB = 32


def measure(seconds):
    planner = Planner(warehouse(1300), PRESETS["jackal"], Goal((1, 1, 0)), memory_limit_mb=LIMIT_MB)
    Path("/proc/self/clear_refs").write_text("5")  # Count the peak from here.
    before = peak_mb()
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        policy = planner.refine(seconds=1)
        time.sleep(0.2 * planner.settled)
    return {
        "seconds": seconds,
        "samples": len(policy),
        "growth / limit": (peak_mb() - before) / LIMIT_MB,
    }


def run(options):
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        yield pool.apply(measure, (options.seconds,))
