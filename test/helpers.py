"""Small worlds, and an oracle for contact that shares no geometry with the product."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from shapely import affinity
from shapely.geometry import Point, Polygon, box
from shapely.ops import unary_union

from ipolicy_ros import OccupancyMap, Robot

ROOT = Path(__file__).resolve().parent.parent
CELL = 0.05
ROUNDING_OF_SHAPES = 0.005  # metres
# All fit a single float, as the sensors' messages hold them.
ODD_SIZES = 0.0, -1.0, 1e-30, 1e-9, 1e-3, 0.01, 7.0, 360.0, 1e5, 9e8, -9e8, 3e38
odd_floats = st.sampled_from([*ODD_SIZES, math.inf, -math.inf, math.nan]) | st.floats(width=32)


def rectangle(length, width):
    return [(x * length / 2, y * width / 2) for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))]


ROUND = Robot(max_vel_x=0.5, max_vel_theta=1.9, acc_lim_x=1.0, acc_lim_theta=3.2, robot_radius=0.2)
ROBOTS = {
    "round": ROUND,
    "reversing": replace(ROUND, min_vel_x=-0.3),
    "box": replace(ROUND, min_vel_x=-0.3, footprint=rectangle(0.5, 0.3)),
    "forward box": replace(ROUND, footprint=rectangle(0.5, 0.3)),
    "dubins": replace(ROUND, min_vel_x=0.3),
    "wheels": replace(ROUND, wheel_separation=0.3, max_wheel_speed=0.5),
}


def room(width, height, *boxes, value=100):
    """A walled room of that many metres, with boxes (left, bottom, right, top)."""
    cells = np.zeros((round(height / CELL), round(width / CELL)), np.int8)
    for left, bottom, right, top in np.round(np.reshape(boxes, (-1, 4)) / CELL).astype(int):
        cells[bottom:top, left:right] = value
    cells[[0, -1]] = cells[:, [0, -1]] = 100
    return OccupancyMap(cells, CELL)


BEND = room(6, 6, (0, 1.05, 4.95, 6))  # an L-shaped corridor, 1 m wide
HEAVY = replace(ROUND, max_vel_x=1.0, acc_lim_x=0.5)


def clutter(seed, count=6, origin=(0.0, 0.0, 0.0)):
    """A 6 by 5 m room with random boxes, clear around (1, 1)."""
    random = np.random.default_rng(seed)
    corners = random.uniform((0, 0), (6, 5), (count, 2))
    boxes = np.hstack([corners, corners + random.uniform(0.05, 1.2, (count, 2))])
    cells = room(6, 5, *boxes).cells.copy()
    cells[5:35, 5:35] = 0
    return OccupancyMap(cells, CELL, origin)


def place(shape, pose):
    turned = affinity.rotate(shape, pose[2], origin=(0, 0), use_radians=True)
    return affinity.translate(turned, pose[0], pose[1])


class Oracle:
    """Every cell that is not free, and all that lies off the map, as exact squares."""

    def __init__(self, grid):
        blocked, side = np.pad(grid.cells != 0, 1, constant_values=True), grid.resolution
        runs = []
        for row, line in enumerate(blocked):
            edges = np.flatnonzero(np.diff(np.r_[0, line, 0])).reshape(-1, 2) - 1
            runs += [box(a * side, (row - 1) * side, b * side, row * side) for a, b in edges]
        self.walls = place(unary_union(runs), grid.origin)

    def gap(self, robot, poses):
        """The least distance between the bare body and the walls."""
        if robot.footprint:
            return min(self.walls.distance(place(Polygon(robot.footprint), p)) for p in poses)
        return min(self.walls.distance(Point(p[0], p[1])) for p in poses) - robot.robot_radius


def wrap(angles):
    return (angles + math.pi) % math.tau - math.pi


def assert_promise_holds(policy, pose, robot, goals, oracle):
    """The trajectory is drivable, keeps the padding, and takes the promised time."""
    rows = policy.trajectory(pose, dt=0.02)
    assert np.allclose(rows[0, 1:3], pose[:2])
    assert abs(wrap(rows[0, 3] - pose[2])) < 1e-6
    assert any(goal.contains(rows[-1, 1:]) for goal in goals)
    assert rows[-1, 0] <= policy.time_to_go(pose)[0] + 1e-3
    dt, dx, dy, turn = np.diff(rows, axis=0).T
    heading = rows[:-1, 3] + wrap(turn) / 2
    ahead, aside = (
        dx * np.cos(heading) + dy * np.sin(heading),
        dy * np.cos(heading) - dx * np.sin(heading),
    )
    assert (ahead <= robot.max_vel_x * dt + 1e-6).all()
    assert (ahead >= (robot.min_vel_x - 0.005) * dt - 1e-6).all()
    assert (abs(wrap(turn)) <= robot.max_vel_theta * dt + 1e-6).all()
    assert (abs(aside) <= 0.03 * robot.max_vel_x * dt + 1e-6).all()
    if robot.max_wheel_speed:
        wheel = abs(ahead) + robot.wheel_separation / 2 * abs(wrap(turn))
        assert (wheel <= robot.max_wheel_speed * dt + 1e-6).all()
    # From inside the padding, it may only keep the gap that it has. A polygon's discs stick out.
    wanted = min(robot.footprint_padding, oracle.gap(robot, [pose]) - ROUNDING_OF_SHAPES)
    assert oracle.gap(robot, rows[::2, 1:]) > max(0, wanted - 1e-9)
    return rows


def random_poses(seed, count, width=6, height=5):
    return np.random.default_rng(seed).uniform((0, 0, -3), (width, height, 3), (count, 3))


def add_to(local_map, observation, pose, now, walls=None):
    """An observation in the local frame, in which nothing moves. Return it as it is believed."""
    believed = local_map.believed(replace(observation, time=now), walls, (0, 0, 0))
    local_map.find_glints(believed)
    local_map.add(believed, np.zeros(len(believed.hits), bool), pose, now)
    return believed
