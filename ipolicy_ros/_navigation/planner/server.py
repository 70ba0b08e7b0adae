"""The planner node's decisions. This class only puts its parts' work in order."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ..._maps.cells import Maps
from ..._maps.walls import Walls
from ..._model.geometry import Pose
from ..._model.limits import Limits
from ..._model.robot import Robot, limits_of
from ..._perception.local_map.observed_space import without_blind_reversing
from ..._perception.local_map.obstacle_memory import ObstacleMemory
from ..._perception.sensors.observation import Observation
from ..._planning.route import Route
from ..._planning.solver import Budget
from ..._planning.travel_time import travel_time
from ..._planning.value_function import ValueFunction
from ..protocol.messages import (
    CANCELLED,
    CLOCK_JUMPED,
    CONTROLLER_RESTARTED,
    STUCK_AFTER,
    Failure,
    Heartbeat,
    Report,
    State,
    Status,
    failed,
)
from ..settings import Settings
from ..tasks.active_goal import ActiveGoal
from ..tasks.task import Task
from ..tasks.waypoint_follower import WaypointFollower
from .ahead import are_ahead
from .map_store import MapStore
from .path_queries import PathQueries
from .plan import Plan, plan_from
from .robot_registry import RobotRegistry
from .worker import PlanningWorker, PlanRequest, PlanResult, World

_LEAST_PATIENCE = 1.0  # seconds: several of a controller's reports
_IN_KEEPOUT = failed(
    Failure.NO_WAY,
    "The robot is inside a keep-out zone. Drive it out by hand, or change the mask.",
)
_NO_MAP = Status(State.PLANNING, "waiting for a map on map. Start a map server or SLAM.")


class Slice(NamedTuple):
    """What one slice of long work has made."""

    result: PlanResult | None = None
    answer: Callable[[], None] | None = None  # It hands a path to whoever asked.


class PlannerServer:
    """One goal at a time, for any number of robots. `name` is the robot whose sensors it hears."""

    def __init__(self, settings: Settings, name: str = "/") -> None:
        self.name = name
        self.settings = settings  # Set others to plan anew. The robots drive on meanwhile.
        self.goal = ActiveGoal()
        self.map_store = MapStore()
        self.robots = RobotRegistry()
        self.obstacles = ObstacleMemory()
        self.queries = PathQueries()
        self._round: WaypointFollower | None = None
        self._worker = PlanningWorker()  # Only the long work touches it.
        self._measured: tuple[Maps, Robot] | None = None  # what that has last been given
        self._slice_began_at: float | None = None
        self._is_stuck = False
        self._result: PlanResult | None = None  # the latest for this goal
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
    def walls(self) -> Walls | None:
        return self.map_store.walls(self.settings.allow_unknown)

    @property
    def _later_routes(self) -> Sequence[Route]:
        return () if self._result is None else self._result.later_routes

    def plan_from(self, start: Pose | None) -> Plan:
        """To the latest goal, through the waypoints that are left."""
        return plan_from(self.values, start, self._later_routes)

    def open_plan(self) -> Plan:
        """Our own robot's, as far as nothing blocks it. It is empty unless the robot drives."""
        if self.goal.status.state is not State.DRIVING:
            return Plan()
        plan = self.plan_from(self.own_pose)
        end = None if self._result is None else self._result.blocked_at.get(self.name)
        return plan if end is None else plan.up_to(end)

    def blockages(self) -> list[Pose]:
        """Where each robot would first touch the sensed obstacles that bar all its ways."""
        is_live = self.goal.status_for(self.name).is_live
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
        return Heartbeat(
            self.goal.id,
            self.goal.status,
            self._revision,
            dict(self.goal.endings),
            self.robots.controller_ids,
            self._is_stuck,
            limits_of(self.settings.robot_model),
        )

    def see(self, observation: Observation) -> None:
        """Take in an observation that is given in the map's frame."""
        if walls := self.walls:
            self.obstacles.see(observation, walls)

    def start(self, poses: list[Pose]) -> None:
        """A new goal, which ends the last one. With several poses, the soonest reached counts."""
        self.begin(Task(poses))

    def begin(self, task: Task) -> None:
        """The same, for any task."""
        self._round = None
        self._take_up(task)

    def begin_round(self, tour: WaypointFollower) -> None:
        """The same, for one goal after another."""
        self._round = tour
        self._take_up(tour.task)

    def cancel(self) -> None:
        self.goal.move_to(CANCELLED)
        if self._round is not None and self._round.status.is_live:
            self._round.status = CANCELLED

    def outcome(self) -> Status:
        """How what was last asked for stands, for our own robot."""
        self._go_on_with_round()
        return self.goal.status_for(self.name) if self._round is None else self._round.status

    def forget_obstacles(
        self, side: float = math.inf, centre: Pose | None = None, outside: bool = False
    ) -> None:
        """Those in a square of that side in metres, about the robot unless given; or all others."""
        x, y, _ = centre or self.own_pose or (0.0, 0.0, 0.0)
        is_inside = (abs(self.obstacles.points - (x, y)) < side / 2).all(axis=1)
        self.obstacles.forget(is_inside != outside, self.settings.robot_model, self.own_pose)

    def refuse(self, failure: Failure, reason: object) -> None:
        """A new goal that cannot even be read. It too ends the last one."""
        self.start([])
        self.goal.move_to(failed(failure, reason))

    def restart_clock(self) -> None:
        """The clock has jumped back, so the world has been reset."""
        self.goal.move_to(CLOCK_JUMPED)
        self.obstacles = ObstacleMemory()

    def hear(self, report: Report, wall_time: float) -> None:
        goal = self.goal
        if goal.status.is_live and self.robots.is_restart(report):
            self._end_for(report.robot, CONTROLLER_RESTARTED)
        self.robots.hear(report, wall_time)
        if report.goal_id == goal.id and report.robot == self.name:
            goal.travelled = report.travelled
        if report.goal_id == goal.id and goal.status.is_live and not report.status.is_live:
            goal.reported = report.status
            self._end_for(report.robot, report.status)

    def work(self, now: float, wall_time: float, budget: Budget) -> bool:
        """All of one slice, on this thread. Return whether the next should follow at once."""
        self.keep_time(now, wall_time)
        long_work = self.begin_slice(wall_time, budget)
        return long_work is not None and self.end_slice(long_work())

    def keep_time(self, now: float, wall_time: float) -> None:
        """Obstacles fade by `now`, which may be simulated. All else goes by the wall clock."""
        self.robots.drop_silent(wall_time)
        self._fade_obstacles(now)
        if self.goal.status.is_live:
            self._end_without_controller(wall_time)
        self.goal.conclude(self.robots.names)
        self._go_on_with_round()
        began_at = self._slice_began_at
        self._is_stuck = began_at is not None and wall_time - began_at > STUCK_AFTER

    def begin_slice(self, wall_time: float, budget: Budget) -> Callable[[], Slice] | None:
        """The next long work, unless there is none or the last is still under way.

        It may run on any thread, while this class goes on. Hand what it returns to `end_slice`.
        """
        if self._slice_began_at is not None:
            return None
        lack = self._lack_of_map()
        if lack is not None:
            self.goal.move_to(lack)
            self.queries.refuse_all(lack)
        world = self._world()
        if world is None or lack is not None:
            return None
        request = self._request(world, wall_time, budget) if self.goal.status.is_live else None
        has_query = self.queries.are_waiting
        to_measure = world.maps, world.robot
        if request is None and not has_query and to_measure == self._measured:
            return None
        self._measured = to_measure
        self._slice_began_at = wall_time

        def long_work() -> Slice:
            if request is None:
                self._worker.measure(world)
            result = None if request is None else self._worker.carry_out(request)
            return Slice(result, self.queries.work(world, budget) if has_query else None)

        return long_work

    def end_slice(self, done: Slice) -> bool:
        """Return whether the next should follow at once."""
        self._slice_began_at = None
        self._is_stuck = False
        if done.answer is not None:
            done.answer()
        result = done.result
        is_urgent = self.goal.status.is_live  # A goal that came meanwhile has had no slice yet.
        if result is not None and result.goal_id == self.goal.id:
            self._take(result)
            is_urgent = result.is_urgent
        return is_urgent or self.queries.are_waiting

    def policy_to_publish(self) -> bytes | None:
        """The policy's message, if the last slice has made one."""
        message = self._message
        self._message = None
        return message if self.goal.status.is_live else None

    def _take_up(self, task: Task) -> None:
        self.goal = ActiveGoal(task)
        self._result = None
        self._message = None

    def _go_on_with_round(self) -> None:
        tour = self._round
        if tour is not None and tour.status.is_live and not self.goal.status.is_live:
            tour.note_ending(self.goal.status)
            if tour.status.is_live:
                self._take_up(tour.task)

    def _planned_robot(self) -> Robot:
        robot = self.settings.robot_model
        if self.robots.any_blind_behind:
            return without_blind_reversing(robot, for_planning=True)
        return robot

    def _lack_of_map(self) -> Status | None:
        for fault in self.map_store.mask_faults.values():
            return failed(Failure.BAD_MASK, fault)
        return _NO_MAP if self.map_store.maps is None else None

    def _world(self) -> World | None:
        self.map_store.fit_to(Limits(self.settings.robot_model).fastest)
        maps = self.map_store.maps
        if maps is None:
            return None
        robot = self._planned_robot()
        return World(maps, self.walls, self.settings, robot, self.obstacles.copy(), self.own_pose)

    def _request(self, world: World, wall_time: float, budget: Budget) -> PlanRequest:
        goal = self.goal
        reported = min(self.robots.fewest_passed(goal.id), len(goal.task.via))
        goal.passed = max(goal.passed, reported)
        starts = {
            robot: pose
            for robot, pose in self.robots.starts.items()
            if robot not in goal.endings and goal.task.poses
        }
        # Whole cells of obstacles would bar a close manoeuvre. The controller still keeps off them.
        is_close = goal.task.instructions.move or self.robots.leaves_by(self.name)
        return PlanRequest(
            world, goal.id, goal.task, goal.passed, starts, not is_close, budget, wall_time
        )

    def _take(self, result: PlanResult) -> None:
        self._revision = result.revision
        self.goal.move_to(result.refusal or Status(State.DRIVING))
        if result.values is None:
            return
        self._result = result
        self._message = result.message or self._message
        for robot, pose in self.robots.starts.items():
            if robot in result.lost and self.map_store.is_kept_out(pose):
                self._end_for(robot, _IN_KEEPOUT)
        for robot in result.walled_in:
            x, y, _ = result.values.goals[0].pose
            reason = (
                f"Goal ({x:.2f}, {y:.2f}) is cut off: no way wide enough for the padded robot "
                "leads there. Move the goal, or lower footprint_padding."
            )
            self._end_for(robot, failed(Failure.NO_WAY, reason))

    def _fade_obstacles(self, now: float) -> None:
        result = self._result
        pose = self.own_pose
        is_in_the_way = None
        if self.goal.status.is_live and result and result.values and not result.is_blocked and pose:
            is_in_the_way = partial(are_ahead, result.values, pose)
        memory = self.settings.obstacle_memory
        self.obstacles.fade(now, memory, self.settings.robot_model, pose, is_in_the_way)

    def _end_without_controller(self, wall_time: float) -> None:
        """Nothing else would end a goal whose controller is gone, and an action would hang."""
        goal = self.goal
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
                self._end_for(robot, failed(Failure.CONTROLLER_GONE, reason))

    def _end_for(self, robot: str, status: Status) -> None:
        self.goal.end_for(robot, status)
        self.goal.conclude(self.robots.names)
