"""A whole field over (x, y, yaw) on the demo map, beside hj-reachability's level sets."""

import math

import hj_reachability as hj
import jax.numpy as jnp
import numpy as np
from scipy import ndimage

from ipolicy_ros import Goal, OccupancyMap
from ipolicy_ros._simulation.simulator import DEMO_GOAL, DEMO_MAP

from common import ROBOT, connected_poses, quality_curve, timed

NEAR, TURNED = 0.3, 0.8  # a goal that a coarse grid can see. Our routes end within half of ours.
HORIZON, STEP = 36.0, 0.25  # seconds


class Unicycle(hj.ControlAndDisturbanceAffineDynamics):
    def __init__(self):
        low, high = (ROBOT.min_vel_x, -ROBOT.max_vel_theta), (ROBOT.max_vel_x, ROBOT.max_vel_theta)
        calm = hj.sets.Box(jnp.zeros(1), jnp.zeros(1))
        super().__init__("min", "max", hj.sets.Box(jnp.array(low), jnp.array(high)), calm)

    def open_loop_dynamics(self, state, time):
        return jnp.zeros(3)

    def control_jacobian(self, state, time):
        return jnp.array([[jnp.cos(state[2]), 0], [jnp.sin(state[2]), 0], [0, 1]])

    def disturbance_jacobian(self, state, time):
        return jnp.zeros((3, 1))


def level_sets(world, poses, spacing, headings):
    """The time at which the reachable set takes in each pose, and the seconds after compiling."""
    size = np.array(world.cells.shape[::-1]) * world.resolution
    box = hj.sets.Box(np.array([0, 0, -math.pi]), np.array([*size, math.pi]))
    shape = *(round(side / spacing) + 1 for side in size), headings
    grid = hj.Grid.from_lattice_parameters_and_boundary_conditions(box, shape, periodic_dims=2)
    x, y, yaw = np.moveaxis(np.asarray(grid.states), -1, 0)
    free = world.cells == 0
    signed = ndimage.distance_transform_edt(free) - ndimage.distance_transform_edt(~free) - 0.5
    room = ndimage.map_coordinates(
        signed, np.array([y, x]) / world.resolution - 0.5, order=1, mode="nearest"
    )
    walls = jnp.array(ROBOT.robot_radius + ROBOT.footprint_padding - room * world.resolution)
    turned = abs((yaw - DEMO_GOAL[2] + math.pi) % math.tau - math.pi)
    goal = np.maximum(
        np.hypot(x - DEMO_GOAL[0], y - DEMO_GOAL[1]) - NEAR, (turned - TURNED) * NEAR / TURNED
    )
    settings = hj.SolverSettings.with_accuracy(
        "very_high",
        hamiltonian_postprocessor=hj.solver.backwards_reachable_tube,
        value_postprocessor=lambda _, values: jnp.maximum(values, walls),
    )
    index = (poses - box.lo) / np.array(grid.spacings)
    robot = Unicycle()
    values = jnp.maximum(jnp.array(goal), walls)

    def step(values):
        return hj.step(
            settings, robot, grid, 0.0, values, -STEP, progress_bar=False
        ).block_until_ready()

    step(values)
    times = np.full(len(poses), np.inf)
    spent = 0.0
    for count in range(round(HORIZON / STEP)):
        values, seconds = timed(step, values)
        spent += seconds
        inside = (
            ndimage.map_coordinates(np.asarray(values), index.T, order=1, mode="grid-wrap") <= 0
        )
        times[inside & np.isinf(times)] = (count + 0.5) * STEP
        if np.isfinite(times).all():
            break
    return times, spent


def run(options):
    world = OccupancyMap.load(DEMO_MAP)
    poses = connected_poses(world, 100, seed=0, spare=0.2)
    curve = list(quality_curve(world, Goal(DEMO_GOAL, 2 * NEAR, 2 * TURNED), poses, 2.0))
    best = curve[-1][1]
    ours = next(seconds for seconds, times in curve if times.sum() <= 1.01 * best.sum())
    for spacing, headings in ((0.2, 16), (0.1, 24)):
        times, seconds = level_sets(world, poses, spacing, headings)
        known = np.isfinite(times)
        yield {
            "grid": f"{spacing} m by {headings} headings",
            "peer s": seconds,
            "ours within 1%, s": ours,
            "peer / ours": seconds / ours,
            "peer's probes with a way": int(known.sum()),
            "peer's times / ours": float(times[known].sum() / max(best[known].sum(), 1e-9)),
        }
