import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ipolicy_ros import Goal, OccupancyMap, Planner, Robot
from ipolicy_ros._model.geometry import drive
from ipolicy_ros._planning.policy import value_function_of
from ipolicy_ros._util.heap import Heap

from helpers import ROBOTS, clutter, random_poses, wrap

OPEN = OccupancyMap(np.zeros((200, 200)), 0.1, (-10, -10, 0))
CAR = Robot(max_vel_x=1, min_vel_x=1, max_vel_theta=1, robot_radius=0.05)


def lookup_of(robot, grid=OPEN, samples=0):
    return value_function_of(Planner(grid, robot, Goal((1, 1, 0))).refine(samples=samples)).lookup


@given(st.lists(st.floats(allow_nan=False)))
def test_the_heap_sorts(keys):
    assert [keys[i] for i in Heap().order(keys)] == sorted(keys)


def test_the_index_finds_the_same_neighbours_as_a_full_search():
    samples = lookup_of(ROBOTS["round"], clutter(0, 0), 5000).samples
    table = samples.table()
    for pose in random_poses(0, 50):
        found = np.hypot(*(np.array(samples.neighbours(pose, 5))[:, :2] - pose[:2]).T)
        assert found == pytest.approx(np.sort(np.hypot(*(table[:, :2] - pose[:2]).T))[:5])


@pytest.mark.parametrize("name", ROBOTS)
def test_an_edge_ends_where_it_should_within_the_limits(name):
    robot, edges = ROBOTS[name], lookup_of(ROBOTS[name]).edges
    for start, end in zip(
        random_poses(1, 200, 1.5, 1.5), random_poses(2, 200, 1.5, 1.5), strict=True
    ):
        pose = start
        for *_, v, w, seconds in edges.between(start, end):
            assert robot.min_vel_x - 1e-9 <= v <= robot.max_vel_x + 1e-9
            assert abs(w) <= robot.max_vel_theta + 1e-9
            pose = drive(pose, (v, w), seconds)
        assert math.dist(pose[:2], end[:2]) + abs(wrap(pose[2] - end[2])) < 1e-5


@pytest.mark.parametrize("least", [1, -1, 0])
def test_no_three_piece_manoeuvre_beats_the_edge(least):
    edges, random = lookup_of(replace(CAR, min_vel_x=least)).edges, np.random.default_rng(0)
    for _ in range(500):
        pose, durations = (0.0, 0.0, 0.0), random.uniform(0, 2.5, 3)
        for seconds in durations:
            pose = drive(pose, (random.choice([least, 1]), random.choice([-1, 0, 1])), seconds)
        took = sum(row[5] for row in edges.between((0, 0, 0), pose))
        # With a reverse gear or turns on the spot, a few optima take two edges.
        assert took <= durations.sum() * (1 if least == 1 else 1.05) + 1e-6


@pytest.mark.parametrize(
    ("least", "end", "seconds"),
    [(1, (0, 2, math.pi), math.pi), (1, (0, 0, math.pi), 7 * math.pi / 3), (-1, (-3, 0, 0), 3)],
)
def test_known_optima(least, end, seconds):
    rows = lookup_of(replace(CAR, min_vel_x=least)).edges.between((0, 0, 0), end)
    assert sum(row[5] for row in rows) == pytest.approx(seconds)
