"""Every wait has a time limit, a cancel works in every state, and a new goal in any."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ipolicy_ros import OccupancyMap
from ipolicy_ros._navigation.planner import path_queries
from ipolicy_ros._navigation.planner.map_store import MapStore
from ipolicy_ros._navigation.planner.server import PlannerServer
from ipolicy_ros._navigation.protocol.messages import Report, to_json
from ipolicy_ros._navigation.protocol.overrides import Overrides, SpeedLimit
from ipolicy_ros._navigation.protocol.status import Failure, State, Status
from ipolicy_ros._navigation.settings import Settings, read_settings
from ipolicy_ros._navigation.tasks.task import Instructions, Move, Task
from ipolicy_ros._navigation.tasks.waypoint_follower import WaypointFollower
from ipolicy_ros._planning.solver import Budget
from ipolicy_ros._simulation.stack import Stack

from helpers import room

SETTINGS = Settings(scan_topics="none")
CORRIDOR, START, GOAL = room(8, 2), (1, 1, 0), (7, 1, 0)


def tick(stack, seconds):
    """Whether there is a goal or not. Return the speeds that were sent."""
    stack.commands.clear()
    for _ in range(round(20 * seconds)):
        stack.tick()
    return np.array([(command or (0, 0))[0] for command in stack.commands])


def test_a_cancel_between_two_stops_ends_the_tour():
    stack = Stack(CORRIDOR, SETTINGS, START)
    stack.planner.begin(WaypointFollower([START, GOAL], 0.2))
    assert stack.run(2).state == "arrived"
    assert stack.planner.outcome().is_live
    assert stack.controller_core.cancel(stack.now)
    assert not tick(stack, 1).any()
    assert stack.planner.outcome().failure is Failure.CANCELLED
    assert not stack.controller_core.cancel(stack.now)
    assert stack.drive((1.3, 1, 0), 4).state == "arrived"


TASKS = {
    "tour": lambda: WaypointFollower([START, (9, 9, 0), START, GOAL], 0.1),
    "approach": lambda: Task.approaching(SETTINGS.approach_to((1.7, 1, 0))),
    "move": lambda: Task(instructions=Instructions(Move(1, 0.3))),
}


@pytest.mark.parametrize("kind", TASKS)
@pytest.mark.parametrize("node", ["planner", "controller"])
def test_a_cancel_in_any_period_ends_the_task(kind, node):
    for periods in range(1, 12):
        stack = Stack(CORRIDOR, SETTINGS, START)
        stack.planner.begin(TASKS[kind]())
        tick(stack, periods / 20)
        stack.planner.cancel() if node == "planner" else stack.controller_core.cancel(stack.now)
        assert not tick(stack, 0.3).any()
        assert stack.planner.outcome().failure is Failure.CANCELLED


@pytest.mark.parametrize("lacks", ["map", "policy"])
def test_a_goal_that_gets_no_policy_fails_after_the_patience_and_never_sets_off(lacks):
    stack = Stack(CORRIDOR, replace(SETTINGS, patience=1), START)
    if lacks == "map":
        stack.planner.map_store = MapStore()
    stack.is_planner_busy = lacks == "policy"
    assert stack.drive(GOAL, 0.9).state == "planning"
    status = stack.run(0.3)
    assert status.failure is Failure.INPUT_LOST
    assert ("waiting for a map" in status.reason) == (lacks == "map")
    stack.planner.map_store.set(CORRIDOR)
    stack.is_planner_busy = False
    assert not tick(stack, 1).any()


@pytest.mark.parametrize("slices", [1, 3])
def test_with_a_new_goal_in_every_period_it_drives(slices):
    """Each goal is pre-empted before its work ends. A first policy takes that many `slices`."""
    stack = Stack(room(8, 2, (5, 0, 5.2, 0.3)), SETTINGS, START)
    stack.is_planner_busy = True
    budget = Budget(samples=300 if slices == 1 else 8)
    long_work = None
    speeds = []
    for step in range(80):
        stack.planner.start([(7, 1 + step / 1000, 0)])
        stack.planner_core.tick(stack.now)
        if long_work is not None:
            stack.planner_core.end_slice(long_work())
        long_work = stack.planner_core.begin_slice(budget)
        speeds += tick(stack, 0.05).tolist()
    assert min(speeds[40:]) > 0.45


def test_a_goal_that_was_cancelled_never_stands_in_for_the_next():
    stack = Stack(CORRIDOR, SETTINGS, START)
    stack.drive(GOAL, 1)
    stack.is_planner_busy = True
    stack.controller.cancel()  # The planner has yet to hear of it.
    stack.planner.start([(1, 1, 3)])
    assert not tick(stack, 0.5).any()


def test_a_goal_stands_in_for_a_second_at_most():
    stack = Stack(CORRIDOR, SETTINGS, START)
    stack.drive(GOAL, 1.5)
    stack.is_planner_busy = True
    stack.planner.start([(1, 1, 3)])
    speeds = tick(stack, 1.5)
    assert speeds[:19].all()
    assert not speeds[21:].any()


@pytest.mark.parametrize("change", ["footprint", "map"])
def test_a_waypoint_that_lies_behind_need_no_longer_fit(change):
    grid = room(6, 3, (0, 0, 2, 1.15), (0, 1.85, 2, 3))
    stack = Stack(grid, SETTINGS, (0.5, 1.5, 0))
    stack.planner.begin(Task([(5, 1.5, 0)], [(1.2, 1.5), (4, 1.5)]))
    while stack.simulator.pose[0] < 2.8:
        stack.tick()
    settings = read_settings({"scan_topics": "none", "robot_radius": 0.45})
    if change == "map":
        cells = grid.cells.copy()
        cells[:, :40] = 100
        stack.planner.map_store.set(OccupancyMap(cells, grid.resolution))
        settings = replace(SETTINGS, xy_goal_tolerance=0.2)  # The goal is planned anew for it.
    stack.planner_core.configure(settings)
    stack.controller_core.configure(settings)
    assert stack.run(10).state == "arrived"


def test_a_pause_shows_on_the_status_without_a_goal():
    stack = Stack(CORRIDOR, SETTINGS, START)
    shown = []
    for event in ("pause", "resume", "arrive", "pause", "set off", "cancel", "resume"):
        if event in ("pause", "resume"):
            stack.controller_core.set_paused(event == "pause", stack.now)
        elif event == "cancel":
            stack.controller_core.cancel(stack.now)
        else:
            stack.drive(START if event == "arrive" else GOAL, 0.5)
        shown.append(str(stack.shown_status))
    assert shown == [
        *("idle: paused", "idle", "arrived", "idle: paused", "driving: paused"),
        *("idle: cancelled (paused)", "idle"),
    ]


def test_a_pause_and_a_speed_limit_outlive_a_restart_of_the_controller():
    stack = Stack(CORRIDOR, SETTINGS, START)
    stack.controller.limit_speed(SpeedLimit(0.2))
    stack.controller_core.set_paused(True, stack.now)
    stack.planner.keep_time(stack.now + 60)  # It is down for a minute.
    stack.start_controller()
    tick(stack, 0.3)
    assert str(stack.shown_status) == "idle: paused"
    stack.planner.start([GOAL])
    assert not tick(stack, 0.5).any()
    stack.controller_core.set_paused(False, stack.now)
    assert tick(stack, 1.5).max() == pytest.approx(0.2)
    stack.start_controller()
    tick(stack, 0.3)
    assert stack.controller.overrides == Overrides(False, SpeedLimit(0.2))


@pytest.mark.parametrize("has_goal", [False, True])
def test_robots_that_have_gone_are_forgotten(has_goal):
    server = PlannerServer(replace(SETTINGS, patience=2))
    if has_goal:
        server.start([GOAL])
    driving = Status(State.DRIVING)
    for second in range(505):
        for name in ["/", f"/robot{second}"][: 2 if second < 500 else 1]:
            server.hear(Report(name, server.active.goal_id, driving, START, "id"), second)
        server.keep_time(second)
    assert server.active.status.is_live == has_goal
    assert "robot4" not in json.dumps(to_json(server.heartbeat()))


def test_a_path_query_that_raises_gets_an_answer_and_the_next_is_served(monkeypatch):
    server = PlannerServer(SETTINGS)
    server.map_store.set(CORRIDOR)
    answers = []
    for _ in range(2):
        server.queries.ask(START, Task([GOAL]), lambda status, _: answers.append(status.failure))
    with monkeypatch.context() as patch:
        patch.setattr(path_queries, "solver_for", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            server.work(0, Budget(samples=1000))
    while server.queries.are_waiting:
        server.work(0, Budget(samples=1000))
    assert answers == [Failure.INTERNAL, Failure.NONE]
