"""A car's settled policy in open space, beside OMPL's exact Reeds-Shepp and Dubins lengths."""

import numpy as np
from ompl import base

from ipolicy_ros import Goal, OccupancyMap, Planner, Robot

RADIUS = 1.0  # metres. At 1 m/s, seconds are metres too.
SIDE = 20.0  # metres
POSES = 300
GOAL = SIDE / 2, SIDE / 2, 0.0


def exact_lengths(space, poses: np.ndarray) -> np.ndarray:
    def state(pose):
        made = space.allocState()
        made.setXY(pose[0], pose[1])
        made.setYaw(pose[2])
        return made

    return np.array([space.distance(state(pose), state(GOAL)) for pose in poses.tolist()])


def run(options):
    grid = OccupancyMap(np.zeros((round(SIDE / 0.05),) * 2, np.int8), 0.05)
    random = np.random.default_rng(0)
    for name, slowest, space in [
        ("Reeds-Shepp", -1.0, base.ReedsSheppStateSpace(RADIUS)),
        ("Dubins", 0.0, base.DubinsStateSpace(RADIUS)),
    ]:
        robot = Robot(
            max_vel_x=1,
            min_vel_x=slowest,
            max_vel_theta=1 / RADIUS,
            robot_radius=0.3,
            minimum_turning_radius=RADIUS,
        )
        planner = Planner(grid, robot, Goal(GOAL, 1e-3, 1e-3))
        while not planner.settled:
            policy = planner.refine(samples=20_000)
        for reach in 2, 6:
            poses = GOAL + random.uniform(-1, 1, (POSES, 3)) * (reach, reach, np.pi)
            times = policy.time_to_go(poses)
            exact = exact_lengths(space, poses)
            yield {
                "car": name,
                "radii from the goal": reach,
                "ours / exact": float(times.sum() / exact.sum()),
                "at worst": float((times / exact).max()),
            }
