import math
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import MapError, OccupancyMap
from ipolicy_ros._navigation.protocol.status import Failure
from ipolicy_ros._navigation.settings import Settings
from ipolicy_ros._navigation.tasks.task import Task
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.stack import Stack
from ipolicy_ros._simulation.things import Thing

from helpers import room

SETTINGS, START, GOAL = Settings(), (1, 2, 0), (7, 2, 0)
OPEN = room(8, 4)
ONE_DOOR = room(8, 4, (4, 0, 4.1, 1.5), (4, 2.5, 4.1, 4))
TWO_DOORS = room(8, 7, (4, 0, 4.1, 1.5), (4, 2.5, 4.1, 5.5), (4, 6.5, 4.1, 7))


def arrives(stack, seconds):
    status = stack.run(seconds)
    assert (status.state, stack.simulator.contacts) == ("arrived", 0), stack.statuses
    return stack.simulator.time


def started(grid, *things, settings=SETTINGS):
    stack = Stack(grid, settings, START, things)
    stack.planner.start([GOAL])
    return stack


def has_waited(stack):
    return any("blocked" in status.reason for status in stack.statuses)


def test_the_map_grows_on_the_left_and_the_robot_does_not_stop():
    stack = started(ONE_DOOR)
    stack.run(3)
    cells = np.pad(ONE_DOOR.cells, ((0, 0), (100, 0)))
    stack.planner.map_store.set(OccupancyMap(cells, 0.05, (-5, 0, 0)))
    arrives(stack, 12)
    assert min(v for v, _ in stack.commands[60:160]) > 0.45


def test_a_patch_changes_the_route_and_one_off_the_map_is_refused():
    stack = started(OPEN)
    stack.run(1)
    stack.planner.map_store.patch(80, 0, np.full((50, 2), 100, np.int8))
    arrives(stack, 16)
    assert max(y for _, y, _ in stack.track) > 2.7
    with pytest.raises(MapError, match="beyond"):
        stack.planner.map_store.patch(159, 0, np.zeros((2, 2), np.int8))


def test_it_goes_round_a_box_that_is_not_on_the_map():
    assert arrives(started(OPEN, Thing(4, 2, width=0.6, depth=1.0)), 20) < 15


def test_it_waits_for_someone_in_the_only_door_and_goes_on():
    stack = started(ONE_DOOR, Thing(4.05, 2, radius=0.3, appears=3, vanishes=8))
    assert arrives(stack, 25) < 18
    assert has_waited(stack)


def test_it_gives_up_after_its_patience():
    stack = started(ONE_DOOR, Thing(4.05, 2, radius=0.3), settings=replace(SETTINGS, patience=3))
    status = stack.run(20)
    assert status.failure == Failure.PATIENCE_EXCEEDED
    assert "blocked" in status.reason


def test_at_a_closed_door_it_takes_the_other_and_does_not_turn_back():
    door = Thing(4.05, 2, width=0.1, depth=1, appears=2)
    stack = started(TWO_DOORS, door, settings=replace(SETTINGS, obstacle_memory=1))
    assert arrives(stack, 40) < 26
    assert not has_waited(stack)


def test_someone_who_stood_and_then_walks_off_leaves_no_ghost():
    person = Thing(3, 0.5, radius=0.2)
    stack = Stack(room(8, 8, (2, 4, 2.1, 8)), SETTINGS, START, [person])
    seen = []
    for tick in range(200):
        person.vy = float(tick > 40)
        stack.tick()
        seen.append(len(stack.planner.marks))
    assert max(seen) > 0
    assert seen[-1] == 0


def test_a_box_half_a_metre_ahead_stops_the_robot_while_the_planner_is_busy():
    stack = started(OPEN)
    stack.run(3)
    assert stack.simulator.velocity[0] > 0.49
    stack.is_planner_busy = True
    stack.simulator.things.append(Thing(stack.simulator.pose[0] + 0.8, 2, width=0.2, depth=3.8))
    stack.run(5)
    assert stack.simulator.contacts == 0
    assert abs(stack.simulator.velocity[0]) < 0.05
    stack.run(5)
    assert any("an obstacle is in the way" in status.reason for status in stack.statuses)


def test_it_waits_near_a_covered_goal_and_then_finishes():
    stack = started(OPEN, Thing(*GOAL[:2], radius=0.3, appears=9, vanishes=16))
    stack.run(15.9)
    assert 0.5 < math.dist(stack.simulator.pose[:2], GOAL[:2]) < 2
    assert has_waited(stack)
    arrives(stack, 8)


@pytest.mark.parametrize("appears", [3.5, 4.0, 4.5, 5.0])
@pytest.mark.long(but="^4.5$")
def test_it_does_not_hit_someone_who_crosses(appears):
    arrives(
        started(OPEN, Thing(4, 0.4, radius=0.2, vy=1, appears=appears, vanishes=appears + 3.2)), 25
    )


def test_it_leaves_someone_who_crosses_more_room_than_its_padding():
    walker = Thing(4, 0.4, radius=0.2, vy=0.5, appears=2.8, vanishes=9.2)
    stack, gaps = started(OPEN, walker), []
    while stack.run(0.05).is_live and stack.simulator.time < 9:
        if stack.simulator.velocity[0] > 0.1:
            gaps.append(math.dist(stack.simulator.pose[:2], (walker.x, walker.y)) - 0.4)
    assert min(gaps) > 0.25


def test_it_drives_into_unmapped_space_as_the_map_grows():
    world = room(12, 5, (6, 0, 6.1, 3.5))
    settings = replace(SETTINGS, allow_unknown=True, scan_topics="none")

    def mapped(x):
        cells = world.cells[:, : round((x + 2.5) / 0.05)].copy()
        cells[:, -10:] = -1
        return OccupancyMap(cells, 0.05)

    stack = Stack(world, settings, START, grid=mapped(1))
    stack.budget = Budget(samples=2000)
    stack.planner.start([(10, 1, 0)])
    while stack.run(1).is_live and stack.simulator.time < 40:
        stack.planner.map_store.set(mapped(stack.simulator.pose[0]))
    arrives(stack, 0)


def test_a_search_just_after_a_clearing_still_meets_what_is_there():
    stack = Stack(room(5, 2), Settings(), (1, 1, 0), [Thing(2.5, 1, width=0.2, depth=2)])
    answers = []
    for _ in range(10):
        stack.tick()
    stack.planner_core.clear(math.inf)
    stack.planner.queries.ask(
        (1, 1, 0), Task([(4, 1, 0)]), lambda status, _: answers.append(status)
    )
    while not answers and stack.simulator.time < 10:
        stack.tick()
    assert answers[0].failure is Failure.NO_WAY
