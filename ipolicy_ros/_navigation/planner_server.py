"""The planner node's decisions. This class only puts its parts' work in order."""

import math
from functools import partial

import numpy as np

from .._errors import IPolicyError
from .._perception.observation import Observation
from .._perception.obstacle_memory import ObstacleMemory
from .._perception.sight import without_blind_reversing
from .._planning.solver import Budget
from .._planning.travel_time import travel_time
from .._planning.value_function import ValueFunction
from .._world.geometry import Floats, Pose
from .._world.layout import Layout
from .._world.robot import Robot
from .._world.terrain import Terrain
from .._world.walls import Walls
from .active_goal import ActiveGoal
from .delivery_round import DeliveryRound
from .goal_planner import GoalPlanner
from .job import Job
from .map_store import MapStore
from .path_queries import PathQueries
from .plan import Plan, plan_from
from .policy_message import PolicyMessage
from .policy_publisher import Edition, PolicyPublisher
from .protocol import (
    CANCELLED,
    CLOCK_JUMPED,
    CONTROLLER_RESTARTED,
    Failure,
    Heartbeat,
    Report,
    State,
    Status,
    failed,
    refused,
)
from .robot_registry import RobotRegistry
from .settings import Settings

_LEAST_PATIENCE = 1.0  # seconds: several of a controller's reports
_POLISHING = 12  # Work that gains no robot anything gets one part in so many of a slice.
_IN_KEEPOUT = failed(
    Failure.NO_WAY,
    "The robot is inside a keep-out zone. Drive it out by hand, or change the mask.",
)
_NO_MAP = Status(State.PLANNING, "waiting for a map on map. Start a map server or SLAM.")


class PlannerServer:
    """One goal at a time, for any number of robots. `name` is the robot whose sensors it hears."""

    def __init__(self, settings: Settings, name: str = "/") -> None:
        self.name = name
        self.settings = settings  # Set others to plan anew. The robots drive on meanwhile.
        self.goal = ActiveGoal()
        self.map_store = MapStore()
        self.robots = RobotRegistry()
        self.obstacles = ObstacleMemory()
        self.queries = PathQueries(self.map_store)
        self._round: DeliveryRound | None = None
        self._planner: GoalPlanner | None = None
        self._terrain: Terrain | None = None  # the last goal's, which the next may well share
        self._publisher = PolicyPublisher()
        self._revision = 0

    @property
    def values(self) -> ValueFunction | None:
        """The latest. They stay at hand after their goal has ended."""
        return None if self._planner is None else self._planner.values

    @property
    def own_pose(self) -> Pose | None:
        return self.robots.poses.get(self.name)

    @property
    def walls(self) -> Walls | None:
        return self.map_store.walls(self.settings.allow_unknown)

    def plan_from(self, start: Pose | None) -> Plan:
        """To the latest goal, through the waypoints that are left."""
        return plan_from(self.values, start, self._planner.later_routes() if self._planner else ())

    def travel_time(self, pose: Pose, speed: float) -> float:
        """Seconds for that plan, from a speed in m/s."""
        planner = self._planner
        route = None if planner is None else planner.values.route(pose)
        if planner is None or route is None:
            return math.inf
        for leg in planner.later_routes():
            route = route.then(leg)
        return travel_time(route, planner.values.terrain, speed)

    def heartbeat(self) -> Heartbeat:
        return Heartbeat(
            self.goal.id,
            self.goal.status,
            self._revision,
            dict(self.goal.endings),
            self.robots.controller_ids,
        )

    def see(self, observation: Observation) -> None:
        """Take in an observation that is given in the map's frame."""
        if walls := self.walls:
            self.obstacles.see(observation, walls)

    def start(self, poses: list[Pose]) -> None:
        """A new goal, which ends the last one. With several poses, the soonest reached counts."""
        self.begin(Job(poses))

    def begin(self, job: Job) -> None:
        """The same, for any job."""
        self._round = None
        self._take_up(job)

    def begin_round(self, delivery: DeliveryRound) -> None:
        """The same, for one goal after another."""
        self._round = delivery
        self._take_up(delivery.job)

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
        """Repair and refine for one slice. Return whether the next should follow at once.

        Obstacles fade by `now`, which may be simulated. All else goes by the wall clock.
        """
        self.robots.drop_silent(wall_time)
        self._fade_obstacles(now)
        if self.goal.status.is_live:
            self._end_without_controller(wall_time)
        self.goal.conclude(self.robots.names)
        self._go_on_with_round()
        planner = self._prepare(wall_time) if self.goal.status.is_live else None
        is_urgent = planner is not None and self._refine(planner, budget)
        if self.queries.are_waiting:
            robot = self._planned_robot()
            sense = partial(self.obstacles.around, robot, self.own_pose)
            self.queries.work(self.settings, robot, sense, budget)
        return is_urgent or self.queries.are_waiting

    def _refine(self, planner: GoalPlanner, budget: Budget) -> bool:
        """Return whether it is urgent to go on."""
        poses = {
            robot: pose
            for robot, pose in self.robots.starts.items()
            if robot not in self.goal.endings and self.goal.job.poses
        }
        lost = [pose for pose in poses.values() if not planner.values.has_way(pose)]
        is_behind = self._publisher.is_behind(self.goal.id, self._revision)
        if planner.is_settled and not lost and not is_behind:
            return False
        focus = self.robots.take_turn(lost or list(poses.values()))
        if planner.is_blocked:
            focus = next((poses[robot] for robot in planner.wait_at if robot in poses), focus)
        is_urgent = bool(lost) or planner.is_worth_hurrying
        planner.refine(budget if is_urgent else budget.part(_POLISHING), focus, poses)
        self._publisher.has_unsent = True
        self._end_for_walled_in(planner, poses)
        return is_urgent

    def policy_to_publish(self, wall_time: float) -> bytes | None:
        """The policy's message, if one is due."""
        planner = self._planner
        if planner is None or not (self._publisher.has_unsent and self.goal.status.is_live):
            return None
        values = planner.values
        with_a_way = frozenset(
            robot for robot, pose in self.robots.starts.items() if values.has_way(pose)
        )
        later = planner.later_values()
        edition = Edition(
            self.goal.id,
            self._revision,
            planner.is_blocked,
            with_a_way,
            planner.is_settled,
            planner.passed,
            0 if planner.is_spreading else len(later),
        )
        if not self._publisher.is_due(edition, planner.is_spreading, wall_time):
            return None
        message = PolicyMessage(
            values,
            self.goal.id,
            self._revision,
            self.settings.global_frame,
            planner.wait_at,
            self.walls,
            later,
            planner.passed,
            len(self.goal.job.via),
            self.goal.job.task,
        )
        return self._publisher.send(message, edition, wall_time)

    def _take_up(self, job: Job) -> None:
        self.goal = ActiveGoal(job)
        self._planner = None
        self._publisher.begin_goal()

    def _go_on_with_round(self) -> None:
        delivery = self._round
        if delivery is not None and delivery.status.is_live and not self.goal.status.is_live:
            delivery.note_ending(self.goal.status)
            if delivery.status.is_live:
                self._take_up(delivery.job)

    def _planned_robot(self) -> Robot:
        robot = self.settings.robot_model
        if self.robots.any_blind_behind:
            return without_blind_reversing(robot, for_planning=True)
        return robot

    def _sensed(self, robot: Robot, layout: Layout) -> Floats:
        """The obstacles to plan round. Whole cells of them would bar a close manoeuvre."""
        if self.goal.job.task.move or self.robots.leaves_by(self.name):
            return np.zeros((0, 2))  # The controller still keeps off what it senses.
        return self.obstacles.around(robot, self.own_pose, layout)

    def _prepare(self, wall_time: float) -> GoalPlanner | None:
        """The live goal's planner, up to date with the settings, the map and the obstacles."""
        for fault in self.map_store.mask_faults.values():
            self.goal.move_to(failed(Failure.BAD_MASK, fault))
            return None
        maps = self.map_store.maps
        if maps is None:
            self.goal.move_to(_NO_MAP)
            return None
        robot = self._planned_robot()
        wanted = robot, self.settings.for_routes
        try:
            planner = self._planner
            if planner is None or (planner.robot, planner.settings.for_routes) != wanted:
                planner = GoalPlanner(maps, self.settings, robot, self.goal.job, self._terrain)
                self._planner = planner
                self._terrain = planner.first_terrain
                self._revision += 1
            self._follow_waypoints(planner)
            if planner.repair(maps, partial(self._sensed, robot), wall_time):
                self._revision += 1
        except IPolicyError as fault:
            self.goal.move_to(refused(fault))
            return None
        self.goal.move_to(Status(State.DRIVING))
        return self._planner

    def _follow_waypoints(self, planner: GoalPlanner) -> None:
        goal = self.goal
        reported = min(self.robots.fewest_passed(goal.id), len(goal.job.via))
        goal.passed = max(goal.passed, reported)
        if goal.passed > planner.passed:
            planner.pass_to(goal.passed)
            goal.had_way.clear()
            self._revision += 1

    def _fade_obstacles(self, now: float) -> None:
        planner = self._planner
        pose = self.own_pose
        is_in_the_way = None
        if self.goal.status.is_live and planner and not planner.is_blocked and pose:
            is_in_the_way = partial(planner.is_ahead, pose=pose)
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

    def _end_for_walled_in(self, planner: GoalPlanner, poses: dict[str, Pose]) -> None:
        """End the goal for a robot that never had a way, and never will on this map."""
        for robot, pose in poses.items():
            if planner.values.has_way(pose):
                self.goal.had_way.add(robot)
            elif self.map_store.is_kept_out(pose):
                self._end_for(robot, _IN_KEEPOUT)
            if robot in self.goal.had_way or planner.is_spreading:
                continue
            if planner.is_walled_in(robot, pose):
                x, y, _ = planner.values.goals[0].pose
                reason = (
                    f"Goal ({x:.2f}, {y:.2f}) is cut off: no way wide enough for the padded "
                    "robot leads there. Move the goal, or lower footprint_padding."
                )
                self._end_for(robot, failed(Failure.NO_WAY, reason))

    def _end_for(self, robot: str, status: Status) -> None:
        self.goal.end_for(robot, status)
        self.goal.conclude(self.robots.names)
