"""The price on nearness, against a search of a grid that shares no code with the product."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ipolicy_ros import Goal, OccupancyMap, Planner
from ipolicy_ros._maps.cells import Maps
from ipolicy_ros._maps.configuration_space import ConfigurationSpace
from ipolicy_ros._planning.drivable.samples import RECORD
from ipolicy_ros._planning.drivable.scheme import DrivableScheme, load_drivable
from ipolicy_ros._planning.policy import value_function_of

from helpers import ROUND, Oracle, room

# It turns in no time, so that a grid without headings finds the same optimum.
SPINNER = replace(ROUND, max_vel_theta=200.0, acc_lim_theta=None, preferred_clearance=0.5)
GRID = room(7, 5, (2, 0, 2.3, 3.2), (4.2, 1.6, 4.5, 5), (5.5, 2, 6, 2.5))
GOAL = Goal((6.25, 4.25), 0.01)
NODE_SPACING = 0.05
LONGEST_MOVE = 5  # nodes. Its 80 directions lengthen no way by more than 0.5%.


def grid_optimum(grid, robot, goal):
    """The nodes, and the least cost from each."""
    half = NODE_SPACING / 2
    fine = np.stack(np.meshgrid(np.arange(281) * half, np.arange(201) * half, indexing="ij"), -1)
    gaps = shapely.distance(shapely.points(fine), Oracle(grid).walls) - robot.robot_radius
    rates = 1 + 2.5 * (1 - gaps / robot.preferred_clearance).clip(min=0) ** 2
    rates[gaps < robot.footprint_padding] = np.inf
    nodes = np.argwhere(np.ones((141, 101), bool))
    edges = []
    for move in np.argwhere(np.ones((2 * LONGEST_MOVE + 1,) * 2)) - LONGEST_MOVE:
        if math.gcd(*move) != 1:
            continue
        starts = nodes[((nodes + move >= 0) & (nodes + move < (141, 101))).all(axis=1)]
        shares = (np.arange(10) + 0.5) / 10
        passed = np.round(2 * (starts[:, None] + shares[:, None] * move)).astype(int)
        seconds = NODE_SPACING * math.hypot(*move) / robot.max_vel_x
        costs = seconds * rates[passed[..., 0], passed[..., 1]].mean(axis=1)
        rows = np.column_stack([starts @ (101, 1), (starts + move) @ (101, 1), costs])
        edges.append(rows[np.isfinite(costs)])
    first, second, costs = np.vstack(edges).T
    graph = coo_matrix((costs, (first.astype(int), second.astype(int))), (len(nodes),) * 2)
    source = round(np.dot(goal.pose[:2], (101, 1)) / NODE_SPACING)
    return nodes * NODE_SPACING, dijkstra(graph.tocsr(), indices=source)


def settled(grid, robot, goal):
    planner = Planner(grid, robot, goal)
    while not planner.settled:
        policy = planner.refine(samples=20_000)
    return policy


def test_a_settled_policy_is_within_one_percent_of_the_optimum_of_a_grid():
    points, optimum = grid_optimum(GRID, SPINNER, GOAL)
    chosen = np.flatnonzero(np.isfinite(optimum) & (optimum > 4))[::23]
    poses = np.column_stack([points[chosen], np.zeros(len(chosen))])
    policy = settled(GRID, SPINNER, GOAL)
    costs = value_function_of(policy).costs(poses)
    errors = costs / optimum[chosen] - 1
    assert abs(errors).mean() < 0.01, errors.mean()
    assert errors.min() > -0.015
    assert (policy.time_to_go(poses) <= costs + 1e-6).all()


def test_time_to_go_is_still_the_seconds_of_the_trajectory():
    policy = Planner(GRID, replace(ROUND, preferred_clearance=0.5), GOAL).refine(samples=20_000)
    seconds = policy.trajectory((1, 1, 0))[-1, 0]
    assert policy.time_to_go((1, 1, 0))[0] == pytest.approx(seconds, rel=0.01)


def costmap(*boxes):
    """As Nav2 publishes one: lethal cells with an inscribed halo, and a band of cost 90."""
    cells = np.zeros((100, 160), np.int8)
    cells[20:80, 60:100] = 90
    cells[:5] = cells[-5:] = 99
    cells[[0, -1]] = 100
    for row, column in boxes:
        cells[row, column] = 100
    return OccupancyMap(cells, 0.05)


@pytest.mark.parametrize("bare", [(), [(50, 150)]], ids=["haloes", "a cell without a halo"])
def test_the_costs_of_a_costmap_count_unless_the_clearance_is_0(bare):
    def widest_swerve(clearance):
        robot = replace(ROUND, preferred_clearance=clearance)
        policy = Planner(costmap(*bare), robot, Goal((7, 2.5))).refine(samples=20_000)
        return abs(policy.trajectory((1, 2.5, 0))[:, 2] - 2.5).max()

    assert widest_swerve(0.3) > 1.4
    assert widest_swerve(0) < 0.1


def test_an_edge_of_next_to_no_length_can_still_be_sent_after_it_got_dearer():
    robot = replace(ROUND, preferred_clearance=0.8)
    goals = (Goal((3, 2, 0)),)
    before, after = (
        ConfigurationSpace(Maps(room(6, 4, *boxes)).cells(False), robot)
        for boxes in ((), [(2, 2.3, 4, 2.5)])
    )
    scheme = DrivableScheme(before, goals, 0, 1e8)
    records = [((3, 2, 0), 0, 0, -1), ((3 - 2e-10, 2, 0), 4e-10, 0, 0)]
    scheme._lookup.samples.load(np.array(records, RECORD))
    scheme.repair(after, [after.layout.whole])
    assert load_drivable(after, goals, scheme.snapshot().export()).has_way((1, 2, 0))
