"""The planner node's decisions. This class only puts its parts' work in order."""

import math
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._maps.cells import Maps
from ..._maps.walls import Walls
from ..._model.checks import LARGEST
from ..._model.geometry import Floats, Pose
from ..._model.limits import Limits
from ..._model.robot import Robot, limits_of
from ..._perception.local_map.unseen import without_blind_reversing
from ..._planning.path.given_path import GivenPath
from ..._planning.route import Route
from ..._planning.solver import Budget
from ..._planning.travel_time import travel_time
from ..._planning.value_function import ValueFunction
from ..lifecycle import Stage
from ..protocol.messages import MOST_CLEARINGS, STUCK_AFTER, Clearing, Heartbeat, Report
from ..protocol.status import (
    CANCELLED,
    CONTROLLER_RESTARTED,
    Failure,
    State,
    Status,
    failed,
    inactive,
)
from ..settings import Settings
from ..tasks.active_task import ActiveTask
from ..tasks.task import Task
from ..tasks.waypoint_follower import WaypointFollower
from .handover import Handover
from .map_store import MapStore
from .path_queries import PathQueries
from .plan import Plan, plan_from
from .requests import PlanRequest, PlanResult, World
from .robot_registry import RobotRegistry
from .worker import PlanningWorker

_CLEARING_TOLD = 2.0  # seconds for which the heartbeat repeats a clearing
# Seconds after one, in which a slow lidar marks again what is still there. A search for a path
# waits for that, or a behaviour tree that clears and asks again would never learn of a blockage.
_REFILLING = 0.6
_LEAST_PATIENCE = 1.0  # seconds: several of a controller's reports
_IN_KEEPOUT = failed(
    Failure.NO_WAY,
    "The robot is inside a keep-out zone. Drive it out by hand, or change the mask.",
)
_NO_MAP = Status(State.PLANNING, "waiting for a map on map. Start a map server or SLAM.")
_NO_POSE = Status(State.PLANNING, "waiting for the robot's pose. Check odom and global_frame.")
_FOR_ANOTHER = failed(
    Failure.BAD_GOAL, "A path is for one robot, and another follows it. Give each its own planner."
)


class Slice(NamedTuple):
    """What one slice of long work has made."""

    result: PlanResult | None = None
    answer: Callable[[], None] | None = None  # It hands a path to whoever asked.
    map_message: bytes | None = None


class PlannerServer:
    """One task at a time, for any number of robots. It minds what the robot `name` senses."""

    def __init__(self, settings: Settings, name: str = "/") -> None:
        self.name = name
        self.settings = settings  # Set others to plan anew. The robots drive on meanwhile.
        self.stage = Stage.ACTIVE
        self.active = ActiveTask()
        self.map_store = MapStore()
        self.robots = RobotRegistry()
        self.marks: Floats = np.zeros((0, 2))  # of the obstacles that `name` has sensed
        self.queries = PathQueries()
        self._handover = Handover()
        self._clearings: dict[Clearing, float] = {}  # each with its time on the wall clock
        self._worker = PlanningWorker()  # Only the long work touches it.
        self._measured: tuple[Maps, Robot] | None = None  # what that has last been given
        self._slice_began_at: float | None = None
        self._is_stuck = False
        self._is_refilling = False
        self._latest: PlanResult | None = None  # of any goal
        self._message: bytes | None = None
        self._revision = 0

    @property
    def values(self) -> ValueFunction | None:
        """The latest. They stay at hand after their goal has ended."""
        return None if self._result is None else self._result.values

    @property
    def own_pose(self) -> Pose | None:
        return self.robots.poses.get(self.name)

    @property
    def path(self) -> GivenPath | None:
        """That which the latest goal follows."""
        return None if self._result is None else self._result.path

    @property
    def along(self) -> float:
        """The metres of that path which lie behind the robot."""
        if self.path is not None and self.active.status.state is State.ARRIVED:
            return self.path.metres
        return 0.0 if self._result is None else self._result.along

    @property
    def is_ready(self) -> bool:
        """Whether it is active, and so are the controllers, of which one at least is heard."""
        return self.stage is Stage.ACTIVE and self.robots.are_active

    @property
    def walls(self) -> Walls | None:
        return self.map_store.walls(self.settings.allow_unknown)

    @property
    def values_round_obstacles(self) -> ValueFunction | None:
        """The `values`, while they lead a robot round the marks."""
        result = self._result
        is_led = self.active.status.is_live and result is not None and not result.is_blocked
        return self.values if is_led else None

    @property
    def is_blocked(self) -> bool:
        """Whether the marks bar a robot's every way."""
        result = self._result
        return self.active.status.is_live and result is not None and result.is_blocked

    @property
    def _result(self) -> PlanResult | None:
        """The latest for the present goal."""
        latest = self._latest
        return latest if latest is not None and latest.goal_id == self.active.goal_id else None

    @property
    def _later_routes(self) -> Sequence[Route]:
        return () if self._result is None else self._result.later_routes

    def plan_from(self, start: Pose | None) -> Plan:
        """To the latest goal, through the waypoints that are left."""
        return plan_from(self.values, start, self._later_routes)

    def open_plan(self) -> Plan:
        """Our own robot's, as far as nothing blocks it. It is empty unless the robot drives."""
        if self.active.status.state is not State.DRIVING:
            return Plan()
        plan = self.plan_from(self.own_pose)
        end = None if self._result is None else self._result.blocked_at.get(self.name)
        return plan if end is None else plan.up_to(end)

    def blockages(self) -> list[Pose]:
        """Where each robot would first touch the sensed obstacles that bar all its ways."""
        is_live = self.active.status_for(self.name).is_live
        return list(self._result.blocked_at.values()) if self._result and is_live else []

    def travel_time(self, pose: Pose, speed: float) -> float:
        """Seconds for that plan, from a speed in m/s."""
        values = self.values
        route = None if values is None else values.route(pose)
        if values is None or route is None:
            return math.inf
        for leg in self._later_routes:
            route = route.then(leg)
        return travel_time(route, values.cspace, speed)

    def heartbeat(self) -> Heartbeat:
        active = self.active
        controllers = self.robots.controller_ids
        return Heartbeat(
            active.goal_id,
            active.status,
            self._revision,
            {robot: ending for robot, ending in active.endings.items() if robot in controllers},
            controllers,
            self._is_stuck,
            limits_of(self.settings.robot_model),
            active.id,
            active.tour is not None and active.tour.has_next,
            self._handover.stand_ins,
            self.robots.overrides,
            self.name,
            self.settings.obstacle_memory,
            list(self._clearings)[-MOST_CLEARINGS:],
            self.stage is Stage.ACTIVE,
            next(iter(active.task.poses), None),
        )

    def start(self, poses: list[Pose]) -> None:
        """A new goal, which ends the last one. With several poses, the soonest reached counts."""
        self.begin(Task(poses))

    def begin(self, task: Task | WaypointFollower) -> None:
        """The same, for any task."""
        last = self.active
        if isinstance(task, Task) and last.status.is_live and last.task.path is not None:
            is_unplanned = self._result is None  # Then the worker still has the one before it.
            task = replace(task, replaces_path=last.task.replaces_path or not is_unplanned)
        self._handover.preempt(last)
        self.active = ActiveTask(task)
        if self.stage is not Stage.ACTIVE:
            self.active.move_to(inactive("planner"))

    def enter(self, stage: Stage) -> None:
        self.stage = stage
        if stage is Stage.UNCONFIGURED:
            self.active.move_to(inactive("planner"))

    def cancel(self) -> None:
        self.active.move_to(CANCELLED)

    def outcome(self) -> Status:
        """How what was last asked for stands, for our own robot."""
        return self.active.outcome_for(self.name)

    def clear(
        self, wall_time: float, side: float, centre: Pose | None, outside: bool, is_local: bool
    ) -> Clearing:
        """As for a `Clearing`. The square is about the robot, unless its `centre` is given."""
        centre = centre or self.own_pose or (0.0, 0.0, 0.0)
        metres = min(side, LARGEST / 2) if side > 0 else 0.0
        clearing = Clearing(uuid.uuid4().hex, centre, metres, outside, is_local)
        self._clearings[clearing] = wall_time
        self.marks = self.marks[~clearing.covers(self.marks)]
        return clearing

    def refuse(self, failure: Failure, reason: object) -> None:
        """A new goal that cannot even be read. It too ends the last one."""
        self.start([])
        self.active.move_to(failed(failure, reason))

    def hear(self, report: Report, wall_time: float) -> None:
        goal = self.active
        if goal.status.is_live and self.robots.is_restart(report):
            goal.end_for(report.robot, CONTROLLER_RESTARTED)
        self.robots.hear(report, wall_time)
        if report.goal_id == goal.goal_id and report.robot == self.name:
            goal.travelled = report.travelled
        if report.goal_id == goal.goal_id and report.robot == goal.follower:
            goal.path_progress = report.path_progress
        if report.goal_id == goal.goal_id and goal.status.is_live and not report.status.is_live:
            goal.reported = report.status
            goal.end_for(report.robot, report.status)
        goal.conclude(self.robots.names)

    def work(self, wall_time: float, budget: Budget) -> bool:
        """All of one slice, on this thread. Return whether the next should follow at once."""
        self.keep_time(wall_time)
        long_work = self.begin_slice(wall_time, budget)
        return long_work is not None and self.end_slice(long_work())

    def keep_time(self, wall_time: float) -> None:
        active = self.active
        awaited = active.robots - active.endings.keys() if active.status.is_live else set()
        self.robots.drop_silent(wall_time, {self.name, *awaited})
        self._handover.keep_time(wall_time)
        self._clearings = {
            one: at for one, at in self._clearings.items() if wall_time - at < _CLEARING_TOLD
        }
        if active.status.is_live:
            self._end_without_controller(wall_time)
        active.conclude(self.robots.names)
        began_at = self._slice_began_at
        self._is_stuck = began_at is not None and wall_time - began_at > STUCK_AFTER

    def begin_slice(self, wall_time: float, budget: Budget) -> Callable[[], Slice] | None:
        """The next long work, unless there is none or the last is still under way.

        It may run on any thread, while this class goes on. Hand what it returns to `end_slice`.
        """
        if self._slice_began_at is not None:
            return None
        if self.stage is not Stage.ACTIVE:
            self.queries.refuse_all(inactive("planner"))
            return None
        lack = self._lack_of_map()
        if lack is not None:
            self.active.move_to(lack)
            self.queries.refuse_all(lack)
        world = self._world()
        if world is None or lack is not None:
            return None
        request = self._request(world, wall_time, budget) if self.active.status.is_live else None
        self._is_refilling = any(wall_time - at < _REFILLING for at in self._clearings.values())
        has_query = self.queries.are_waiting and not self._is_refilling
        to_measure = world.maps, world.robot
        if request is None and not has_query and to_measure == self._measured:
            return None
        self._measured = to_measure if request is None else None
        self._slice_began_at = wall_time

        def long_work() -> Slice:
            map_message = self._worker.measure(world) if request is None else None
            result = None if request is None else self._worker.carry_out(request)
            answer = self.queries.work(world, budget) if has_query else None
            return Slice(result, answer, map_message)

        return long_work

    def end_slice(self, done: Slice) -> bool:
        """Return whether the next should follow at once."""
        self._slice_began_at = None
        self._is_stuck = False
        self._message = done.map_message
        result = done.result
        is_urgent = self.active.status.is_live  # A goal that came meanwhile has had no slice yet.
        if result is not None and result.goal_id == self.active.goal_id:
            self._take(result)
            is_urgent = result.is_urgent or result.goal_id != self.active.goal_id
        if result is not None:
            self._hand_over(result)
        if done.answer is not None:
            done.answer()
        return is_urgent or (self.queries.are_waiting and not self._is_refilling)

    def policy_to_publish(self) -> bytes | None:
        """The message that the last slice has made, if any."""
        message = self._message
        self._message = None
        return message

    def _hand_over(self, result: PlanResult) -> None:
        if result.refusal is not None:
            self._handover.note_refusal(result.goal_id)
        is_wanted = result.goal_id in (self.active.goal_id, *self._handover.stand_ins)
        if result.message is not None and is_wanted and self.active.status.is_live:
            self._handover.note_policy(result.goal_id)
            self._message = result.message

    def _planned_robot(self) -> Robot:
        robot = self.settings.robot_model
        if self.robots.any_blind_behind:
            return without_blind_reversing(robot, for_planning=True)
        return robot

    def _lack_of_map(self) -> Status | None:
        for fault in self.map_store.mask_faults.values():
            return failed(Failure.BAD_MASK, fault)
        if not self.settings.use_map and (leader := self._leader()):
            self.map_store.centre_on(self.robots.poses[leader])
        if self.map_store.maps is not None:
            return None
        return _NO_MAP if self.settings.use_map else _NO_POSE

    def _leader(self) -> str | None:
        """The robot to plan for where there can be only one: our own, if its pose is known."""
        poses = self.robots.poses
        return self.name if self.name in poses else min(poses, default=None)

    def _world(self) -> World | None:
        self.map_store.fit_to(Limits(self.settings.robot_model).fastest)
        maps = self.map_store.maps
        if maps is None:
            return None
        robot = self._planned_robot()
        sensed = self.marks, self.own_pose
        return World(maps, self.walls, self.settings, robot, *sensed, self.map_store.horizon)

    def _request(self, world: World, wall_time: float, budget: Budget) -> PlanRequest:
        goal = self._handover.next_to_plan(self.active)
        reported = min(self.robots.fewest_passed(goal.goal_id), len(goal.task.via))
        goal.passed = max(goal.passed, reported)
        if goal.task.path is not None:
            goal.follower = goal.follower or self._leader()
            for robot in set(self.robots.names) - {goal.follower} if goal.follower else ():
                goal.end_for(robot, _FOR_ANOTHER)
        starts = {
            robot: pose
            for robot, pose in self.robots.starts.items()
            if robot not in goal.endings and goal.task.poses
        }
        # Whole cells of obstacles would bar a close manoeuvre. The controller still keeps off them.
        is_close = goal.task.instructions.move or self.robots.leaves_by(self.name)
        task = goal.goal_id, goal.task, goal.passed
        return PlanRequest(
            world, *task, starts, not is_close, budget, wall_time, goal.path_progress
        )

    def _take(self, result: PlanResult) -> None:
        self._revision = result.revision
        if result.values is None:
            if result.refusal or self._result is None:
                self.active.move_to(result.refusal or _NO_POSE)
            return
        self.active.move_to(Status(State.DRIVING))
        self._latest = result
        for robot, pose in self.robots.starts.items():
            if robot in result.lost and self.map_store.is_kept_out(pose):
                self.active.end_for(robot, _IN_KEEPOUT)
        for robot in result.walled_in:
            x, y, _ = result.values.goals[0].pose
            reason = (
                f"Goal ({x:.2f}, {y:.2f}) is cut off: no way wide enough for the padded robot "
                "leads there. Move the goal, or lower footprint_padding."
            )
            self.active.end_for(robot, failed(Failure.NO_WAY, reason))
        self.active.conclude(self.robots.names)

    def _end_without_controller(self, wall_time: float) -> None:
        """Nothing else would end a goal whose controller is gone, and an action would hang."""
        goal = self.active
        if goal.first_seen_at is None:
            goal.first_seen_at = wall_time
        patience = self.settings.patience
        reason = (
            f"No controller has answered for {patience:g} s (patience). Check that it runs, and "
            "the network; then send the goal again."
        )
        # A robot that had gone before the goal came takes no part in it.
        goal.robots.update(self.robots.names)
        for robot in goal.robots or {self.name}:
            silent_since = max(goal.first_seen_at, self.robots.reported_at(robot))
            if wall_time - silent_since > max(patience, _LEAST_PATIENCE):
                self.active.end_for(robot, failed(Failure.CONTROLLER_GONE, reason))
