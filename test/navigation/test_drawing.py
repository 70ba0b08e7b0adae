"""What RViz is given to show, and where its view opens."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from ipolicy_ros import Goal, OccupancyMap, Planner
from ipolicy_ros._navigation.protocol.status import State, Status
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._navigation.tasks.task import Task
from ipolicy_ros._perception.tracking.dynamic_obstacle import DynamicObstacle
from ipolicy_ros._planning.policy import value_function_of
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing
from ipolicy_ros._visualisation import drawing
from ipolicy_ros._visualisation.field_view import FieldView
from ipolicy_ros._visualisation.screen import PIXELS, Screen, flow_shape

from helpers import ROUND, room


def named(shapes):
    return {shape.name: shape for shape in shapes if len(shape.points)}


def test_a_refused_goal_and_an_arrival_look_different():
    stack = Stack(room(4, 2), Settings(), (1, 1, 0))
    stack.drive((1.4, 1, 0), 5)
    stack.tick()
    arrived = named(drawing.planner_shapes(stack.planner))["goal"]
    stack.planner.start([(3.98, 1, 0)])
    for _ in range(3):
        stack.tick()
    refused = named(drawing.planner_shapes(stack.planner))["goal"]
    assert (arrived.colour, refused.colour) == (drawing.GREEN, drawing.RED)
    assert refused.points.mean(axis=0) == pytest.approx((3.98, 1))
    assert "Move it" in Screen().status_shape(stack.controller.status).text.replace("\n", " ")


def test_the_route_ends_at_a_blocked_door_which_is_marked_until_it_opens():
    grid = room(6, 3, (3, 0, 3.2, 1), (3, 2, 3.2, 3))
    stack = Stack(grid, Settings(), (1, 1.5, 0), [Thing(3.1, 1.5, width=0.1, depth=1.2)])
    stack.drive((5, 1.5, 0), 1)
    shapes = named(drawing.planner_shapes(stack.planner))
    assert 2.6 < stack.planner.open_plan().poses[:, 0].max() < 3
    assert shapes["blocked here"].points.mean(axis=0) == pytest.approx((3.05, 1.5), abs=0.2)
    assert abs(shapes["remembered obstacles"].points[:, 0] - 3.05).max() < 0.1
    stack.simulator.things.clear()
    stack.run(1)
    assert stack.planner.open_plan().poses[-1, 0] > 4.8
    assert "blocked here" not in named(drawing.planner_shapes(stack.planner))


def test_only_the_waypoints_that_are_left_are_drawn():
    shapes = drawing.goal_shapes(Task([(9, 0, 0)], [(1, 0), (5, 2)]), 1, Status(State.DRIVING))
    assert named(shapes)["waypoints"].points.mean(axis=0) == pytest.approx((5, 2))


def test_a_walker_is_drawn_with_the_way_that_they_will_go():
    shapes = named(
        drawing.robot_shapes(ROUND, (1, 1, 0), Status(), [DynamicObstacle(4, 2, 0, -1.2, 0.25)])
    )
    assert shapes["people"].points[:, 1].min() == pytest.approx(2 - 2.5 * 1.2)
    assert np.hypot(*(shapes["robot"].points - (1, 1)).T).max() == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("size", [(2, 2), (12, 8), (90, 4), (6, 70)])
def test_the_view_holds_the_map_the_status_and_the_legend_and_no_arrows_overlap(size):
    grid = room(*size)
    grid = OccupancyMap(np.pad(grid.cells, 400, constant_values=-1), 0.05, (-20, -20, 0))
    view = FieldView(
        value_function_of(Planner(grid, ROUND, Goal((1, 1))).refine(samples=500)), 3000
    )
    screen = Screen.around(grid, (1, 1, 0))
    legend = screen.legend_shapes(view)
    shapes = [screen.status_shape(Status()), *legend]
    points = np.vstack([(0, 0), size, *(shape.points for shape in shapes)])
    shares = abs(points - screen.centre).max(axis=0) * screen.pixels_per_metre * 2 / PIXELS
    assert 0.85 < shares.max() <= 1.001
    assert float(legend[-1].text.removesuffix(" s")) == pytest.approx(view.longest, abs=0.5)
    arrow = flow_shape(view).points[:2]
    assert math.dist(*arrow) < pdist(view.arrows()[:, :2]).min()
    assert not named(screen.legend_shapes(None))
