"""`Policy.travel_time` against the seconds that the nodes' cores then take, on random trips."""

import numpy as np

from ipolicy_ros import Goal, Planner
from ipolicy_ros._navigation.settings import read_settings
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.faults import Faults
from ipolicy_ros._simulation.stack import Stack

from common import connected_poses, maps

ROBOTS = {
    "generic": {},
    "1 m/s": {"max_vel_x": 1.0},
    "0.9 m/s and 0.5 m/s²": {"max_vel_x": 0.9, "acc_lim_x": 0.5},
}
TRIPS = 10  # on each map
SEED = 9  # The estimate was fitted on other trips.
LONGEST = 300  # seconds


def error_of(grid, settings, start, goal) -> float:
    stack = Stack(grid, settings, start, faults=Faults(lag=0.1, lidar_noise=0.01))
    stack.budget = Budget(samples=300)
    if stack.drive(goal, LONGEST).state != "arrived":
        raise SystemExit(f"From {start} to {goal}: {stack.controller.status}")
    policy = Planner(grid, settings.robot_model, Goal(goal)).refine(samples=12_000, focus=start)
    return policy.travel_time(start) / stack.simulator.time - 1


def run(options):
    trips = []
    for grid in maps(options).values():
        poses = connected_poses(grid, 2 * (options.drives or TRIPS), seed=SEED, spare=0.25).tolist()
        trips += [(grid, tuple(a), tuple(b)) for a, b in zip(poses[::2], poses[1::2], strict=False)]
    for name, parameters in ROBOTS.items():
        settings = read_settings(parameters)
        errors = 100 * np.array([error_of(grid, settings, *ends) for grid, *ends in trips])
        yield {
            "robot": name,
            "trips": len(errors),
            "mean error %": float(abs(errors).mean()),
            "bias %": float(errors.mean()),
            "worst %": float(abs(errors).max()),
        }
