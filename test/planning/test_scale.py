"""Work follows the size of what is asked, not that of the map. It is counted, never timed."""

import numpy as np
import pytest

from ipolicy_ros import Goal, OccupancyMap
from ipolicy_ros._maps import clearance_map
from ipolicy_ros._maps.cells import Maps
from ipolicy_ros._navigation.protocol import policy_message
from ipolicy_ros._navigation.protocol.policy_message import Decoder, Encoder, PolicyMessage
from ipolicy_ros._planning.drivable import scheme
from ipolicy_ros._planning.solver import Budget, Solver, SolverOptions

from helpers import ROUND, room

OPTIONS = SolverOptions(False, "drivable", 256)
GOAL = Goal((1, 1, 0))


def empty(rows, columns):
    return OccupancyMap(np.zeros((rows, columns), np.int8), 0.05)


def covered(grid):
    solver = Solver(Maps(grid), ROUND, (GOAL,), OPTIONS)
    while solver.is_spreading:
        solver.refine(Budget(samples=64))
    return solver


def test_two_far_cells_of_a_huge_map_cost_what_two_small_changes_do(monkeypatch):
    cells = np.zeros((4000, 4000), np.int8)
    solver = covered(OccupancyMap(cells, 0.05))
    repairs, measured = [], []
    repair, measure = scheme.Repair, clearance_map.measure
    monkeypatch.setattr(scheme, "Repair", lambda *a: repairs.append(repair(*a)) or repairs[-1])
    monkeypatch.setattr(
        clearance_map, "measure", lambda part, cap: measured.append(part.size) or measure(part, cap)
    )

    def work_for(*places):
        measured.clear()
        for place in places:
            cells[place] = 100
        assert solver.update(solver.cells_of(Maps(OccupancyMap(cells.copy(), 0.05))))
        solver.snapshot()
        return np.array([sum(measured), repairs[-1].checked])

    one_by_one = work_for((300, 3700)) + work_for((3700, 300))
    together = work_for((300, 3500), (3500, 300))
    assert (together > 0).all()
    assert (together < 2 * one_by_one).all()
    assert together[0] < cells.size / 100
    assert together[1] < solver.snapshot().sample_count / 10


@pytest.mark.parametrize("shapes", [((316, 316), (1000, 1000)), ((200, 500), (200, 5000))])
def test_ten_times_the_cells_take_about_ten_times_the_steps_and_no_longer_edges(shapes):
    small, large = (covered(empty(*shape)) for shape in shapes)
    assert large.drawn < 12 * small.drawn
    far_corner = (0.05 * shapes[1][1] - 1, 0.05 * shapes[1][0] - 1, 0)
    assert large.snapshot().route(far_corner).seconds.max() * ROUND.max_vel_x < 20


def test_the_first_way_is_found_long_before_the_map_is_covered():
    grid, start = room(60, 60, (10, 0, 10.2, 20)), (25, 3, 0)
    whole = covered(grid)
    aimed = Solver(Maps(grid), ROUND, (GOAL,), OPTIONS)
    aimed.find_way(Budget(samples=10**6), start)
    assert aimed.snapshot().time_at(start) < 1.05 * whole.snapshot().time_at(start)
    assert aimed.drawn < whole.drawn / 3


def test_a_huge_policy_is_sent_in_part_and_keeps_its_values_around_the_robot(monkeypatch):
    monkeypatch.setattr(policy_message, "MOST_SAMPLES", 100)
    pillars = [(x, y, x + 0.5, y + 0.5) for x in range(3, 30, 2) for y in range(3, 30, 2)]
    whole = covered(room(30, 30, *pillars)).snapshot()
    robot = (26.2, 26.2, 0)
    data = Encoder().encode(PolicyMessage(whole, "goal", 1, "map"), [robot[:2]])
    part = Decoder().decode(data).values
    assert part.sample_count < whole.sample_count / 3
    assert part.time_at(robot) == pytest.approx(whole.time_at(robot), rel=1e-3)
    assert GOAL.contains(part.trajectory(robot, dt=0.5)[-1, 1:])


def test_samples_do_not_pile_up_as_the_grid_moves_again_and_again(monkeypatch):
    monkeypatch.setattr(scheme, "_MOST_MOVED", 200)
    cells = room(
        30, 30, *((x, y, x + 0.5, y + 0.5) for x in range(3, 30, 2) for y in (5, 9, 13))
    ).cells
    solver, robot, counts = covered(OccupancyMap(cells, 0.05)), (26.2, 15, 0), []
    for shift in range(1, 6):
        solver.refine(Budget(samples=1), robot)
        solver.update(solver.cells_of(Maps(OccupancyMap(cells, 0.05, (0.001 * shift, 0, 0)))))
        solver.refine(Budget(samples=300), robot)
        assert solver.snapshot().has_way(robot)
        while solver.is_spreading:
            solver.refine(Budget(samples=64))
        counts.append(solver.snapshot().sample_count)
    assert counts[-1] < 1.3 * counts[0]


@pytest.mark.parametrize("is_outside_free", [False, True])
def test_a_map_that_grows_by_rows_and_columns_moves_the_grid_only_once(is_outside_free):
    def grown(n):
        cells = np.zeros((200 + n, 300 + n), np.int8)
        cells[50, 60 + n] = 100
        return Maps(OccupancyMap(cells, 0.05, (-0.05 * n, 0, 0))).cells()

    first = grown(1).laid_like(grown(0).layout, is_outside_free)
    later = grown(9).laid_like(first.layout, is_outside_free)
    assert later.layout == first.layout
    points = np.array([(3.02, 2.52), (3.08, 2.52), (-0.42, 1), (-0.48, 1), (1, 10.42), (1, 10.48)])
    outside = not is_outside_free
    assert later.layout.read(later.blocked, points, 1).tolist() == [1, 0, 0, outside, 0, outside]
