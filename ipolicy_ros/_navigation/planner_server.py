"""The planner node's decisions. This class only puts its parts' work in order."""

from functools import partial

from .._errors import (
    GoalOccupiedError,
    GoalOffMapError,
    GoalUnknownError,
    IPolicyError,
    MapError,
    ParameterError,
)
from .._perception.observation import Observation
from .._perception.obstacle_memory import ObstacleMemory
from .._perception.sight import without_blind_reversing
from .._planning.solver import Budget
from .._planning.value_function import ValueFunction
from .._world.geometry import Pose
from .._world.walls import Walls
from .active_goal import ActiveGoal
from .goal_planner import GoalPlanner
from .map_store import MapStore
from .policy_message import PolicyMessage
from .policy_publisher import Edition, PolicyPublisher
from .protocol import (
    CLOCK_JUMPED,
    CONTROLLER_RESTARTED,
    Failure,
    Heartbeat,
    Report,
    State,
    Status,
    failed,
)
from .robot_registry import RobotRegistry
from .settings import Settings

_FAILURES = {
    GoalOccupiedError: Failure.GOAL_OCCUPIED,
    GoalOffMapError: Failure.GOAL_OFF_MAP,
    MapError: Failure.GOAL_OFF_MAP,  # The map cannot grow that far.
    GoalUnknownError: Failure.GOAL_UNKNOWN,
    ParameterError: Failure.BAD_PARAMETER,
}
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
        self._planner: GoalPlanner | None = None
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
        self.goal = ActiveGoal(poses)
        self._planner = None
        self._publisher.begin_goal()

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
        planner = self._prepare(wall_time) if self.goal.status.is_live else None
        if planner is None:
            return False
        poses = {
            robot: pose
            for robot, pose in self.robots.poses.items()
            if robot not in self.goal.endings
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
            robot for robot, pose in self.robots.poses.items() if values.has_way(pose)
        )
        edition = Edition(
            self.goal.id, self._revision, planner.is_blocked, with_a_way, planner.is_settled
        )
        if not self._publisher.is_due(edition, planner.is_spreading, wall_time):
            return None
        frame = self.settings.global_frame
        message = PolicyMessage(
            values, self.goal.id, self._revision, frame, planner.wait_at, self.walls
        )
        return self._publisher.send(message, edition, wall_time)

    def _prepare(self, wall_time: float) -> GoalPlanner | None:
        """The live goal's planner, up to date with the settings, the map and the obstacles."""
        for fault in self.map_store.mask_faults.values():
            self.goal.move_to(failed(Failure.BAD_MASK, fault))
            return None
        maps = self.map_store.maps
        if maps is None:
            self.goal.move_to(_NO_MAP)
            return None
        robot = self.settings.robot_model
        if self.robots.any_blind_behind:
            robot = without_blind_reversing(robot, for_planning=True)
        sense = partial(self.obstacles.around, robot, self.own_pose)
        try:
            planner = self._planner
            if planner is None or planner.settings is not self.settings or planner.robot != robot:
                planner = GoalPlanner(maps, self.settings, robot, self.goal.poses)
                self._planner = planner
                self._revision += 1
            if planner.repair(maps, sense, wall_time):
                self._revision += 1
        except IPolicyError as fault:
            self.goal.move_to(failed(_FAILURES.get(type(fault), Failure.BAD_GOAL), fault))
            return None
        self.goal.move_to(Status(State.DRIVING))
        return self._planner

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
                x, y, _ = self.goal.poses[0]
                reason = (
                    f"Goal ({x:.2f}, {y:.2f}) is cut off: no way wide enough for the padded "
                    "robot leads there. Move the goal, or lower footprint_padding."
                )
                self._end_for(robot, failed(Failure.NO_WAY, reason))

    def _end_for(self, robot: str, status: Status) -> None:
        self.goal.end_for(robot, status)
        self.goal.conclude(self.robots.names)
