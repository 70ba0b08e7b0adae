"""One period of a goal: what the robot does in its phase, and what holds it up."""

import math
from itertools import compress

import numpy as np

from ..._control.base.monitor import BaseMonitor
from ..._control.behaviours.manoeuvres import Behaviour
from ..._control.follower import Follower
from ..._control.path_tracker import PathTracker
from ..._fleet.member import GivingWay
from ..._model.geometry import Pose, Velocity, compose, invert
from ..._model.robot import Robot
from ..._perception.local_map.unseen import without_blind_reversing
from ..._perception.localisation.odometry import RobotState
from ..._perception.perception import Situation
from ..._perception.tracking.dynamic_obstacle import places_of
from ..._planning.path.path_planner import PathProgress
from ..._planning.value_function import SchemeValues, ValueFunction
from ..protocol.overrides import SpeedLimit
from ..protocol.policy_message import PolicyMessage
from ..protocol.status import Failure, State, failed
from ..settings import Settings
from ..tasks import holds
from ..tasks.executor import Phase, TaskExecutor
from ..tasks.holds import HoldReason
from ..tasks.progress import is_still
from .fleet_link import FleetLink

_FOR_OBSTACLES = holds.OBSTACLE_AHEAD, holds.ALL_WAYS_BLOCKED, holds.PATH_BLOCKED
_COLLISION_AHEAD = failed(
    Failure.COLLISION_AHEAD, "An obstacle is in the way of the move. Clear it, or move less far."
)


class Navigator:
    """It outlives goals. In each period, it tells their `TaskExecutor` to `drive` or to `hold`."""

    def __init__(self, settings: Settings, fleet: FleetLink) -> None:
        self.time_to_go = math.inf
        self._period = 1 / settings.controller_frequency
        robot = settings.robot_model
        self.follower = Follower(robot, self._period, settings.latency, settings.control_law)
        self.base = BaseMonitor(self.follower.deadband)
        self._fleet = fleet
        self._executor = TaskExecutor(settings)  # the latest
        self._behaviour: Behaviour | None = None  # that the follower is fitted to
        self._is_blind_behind = False
        self._seconds_driven = 0.0  # as if at top speed. It stands in for an unsteady time to go.
        self._came_from: Pose | None = None  # the last pose with a way
        self._tracked = "", PathTracker()  # the goal whose path was last followed
        self._is_stuck_on_path = False
        self.configure(settings, robot, SpeedLimit())

    def configure(self, settings: Settings, robot: Robot, speed_limit: SpeedLimit) -> None:
        """`robot` stands for the settings' own."""
        self._settings = settings
        self._robot = robot
        self._speed_limit = speed_limit
        self._fit_follower()

    def progress_on_path(self, executor: TaskExecutor) -> PathProgress:
        tracker = executor.path
        return PathProgress(tracker.along, self._is_stuck_on_path) if tracker else PathProgress()

    def speed_limiter(self) -> str:
        """Of a robot that drives."""
        if cause := self.follower.speed_limiter():
            return cause
        if self._behaviour is not None:
            return "the speed of its manoeuvre"
        robot = self._robot
        limited = self._speed_limit.applied_to(robot, robot.max_vel_x)
        name = "max_vel_x" if self.follower.last_command[0] >= 0 else "min_vel_x"
        if getattr(limited, name) != getattr(robot, name):
            return "speed_limit"
        return "having no sensor behind" if self._is_blind_behind and name == "min_vel_x" else name

    def carry_out(
        self, executor: TaskExecutor, policy: PolicyMessage, situation: Situation, now: float
    ) -> Velocity | None:
        """By the goal's own policy. None once the goal has ended."""
        state = situation.state
        executor.advance(policy, state, is_still(state.velocity))
        if not executor.status.is_live:
            self.time_to_go = 0.0 if executor.status.state is State.ARRIVED else self.time_to_go
            return None
        self._observe(executor, situation, now)
        if executor.path is not None:
            self._tracked = policy.goal_id, executor.path
        if executor.behaviour is not None:
            return self._perform(executor.behaviour, policy.values, state, now)
        legs = policy.legs_after(executor.passed)
        if executor.phase is Phase.FOLLOWING and legs:
            return self._follow(policy, legs, situation, now)
        executor.drive()  # It stands at a waypoint, or until its next phase can begin.
        return self.follower.brake(policy.values, state, now)

    def stand_in(
        self,
        executor: TaskExecutor,
        policy: PolicyMessage,
        passed: int,
        situation: Situation,
        now: float,
    ) -> Velocity | None:
        """By an earlier goal's policy, of which so many waypoints are `passed`."""
        self._observe(executor, situation, now)
        if policy.course is not None and self._tracked[0] != policy.goal_id:
            self._tracked = policy.goal_id, PathTracker()
        legs = policy.legs_after(passed)
        return self._follow(policy, legs, situation, now) if legs else None

    def _observe(self, executor: TaskExecutor, situation: Situation, now: float) -> None:
        follower = self.follower
        state = situation.state
        self._executor = executor
        fitted_to = self._behaviour, self._is_blind_behind
        if (executor.behaviour, situation.is_blind_behind) != fitted_to:
            self._is_blind_behind = situation.is_blind_behind
            self._fit_follower()
        local_pose = compose(invert(state.correction), state.pose)
        latency = state.age + follower.latency
        slips = situation.wheels_slip
        self.base.note(now, self._period, follower.last_command, local_pose, latency, slips)
        follower.trial_speed = self.base.trial_speed
        if situation.observations:
            # What moves is avoided where it will be. Close by, it may also just stop.
            near = follower.within_reach(situation.moving_hits, state)
            points = np.concatenate([situation.obstacles, near])
            follower.observe(points, state.pose, situation.free_space)
        traffic = self._fleet.with_peers(situation.dynamic_obstacles, now)
        places = places_of(situation.untracked_people)
        is_claimed = self._fleet.are_claimed(places, now)
        bystanders = np.concatenate([situation.bystanders, places[is_claimed]])
        untracked = list(compress(situation.untracked_people, ~is_claimed))
        follower.expect(
            traffic, situation.blind_corners, bystanders, untracked, situation.bystanders_age
        )

    def _fit_follower(self) -> None:
        robot = self._robot
        if self._is_blind_behind:
            robot = without_blind_reversing(robot, for_planning=False)
        self._behaviour = self._executor.behaviour
        robot = self._speed_limit.applied_to(self._executor.fitted(robot), self._robot.max_vel_x)
        self.follower.reconfigure(robot, self._settings.latency, self._settings.control_law)

    def _perform(
        self, behaviour: Behaviour, values: SchemeValues, state: RobotState, now: float
    ) -> Velocity:
        executor = self._executor
        command = self.follower.perform(behaviour, values, state, now)
        executor.progress.note(
            self._period, -behaviour.seconds_done, command, is_still(state.velocity)
        )
        if self.base.is_held:
            self._hold(holds.BASE_HELD)
        elif not executor.progress.is_blocked or behaviour.is_over:
            executor.drive()
        elif executor.phase is Phase.MOVING:
            executor.end(_COLLISION_AHEAD)
        elif not executor.stop_short(state.pose):
            self._hold(holds.OBSTACLE_AHEAD)
        return command

    def _follow(
        self, policy: PolicyMessage, legs: list[SchemeValues], situation: Situation, now: float
    ) -> Velocity:
        values: ValueFunction = legs[0]
        state = situation.state
        follower = self.follower
        tracker = None if policy.course is None else self._tracked[1]
        if tracker and policy.course and not values.cspace.body.touches(state.pose):
            values = tracker.values_at(state.pose, policy.course, values)
        self.time_to_go = values.time_at(state.pose) + (tracker.seconds_beyond if tracker else 0.0)
        if self.time_to_go < math.inf:
            self._came_from = state.pose
        why: HoldReason | None
        if giving_way := self._fleet.weigh_reservations(values, policy.walls, state, now):
            command = self._give_way(giving_way, values, state, now)
            why = holds.BASE_HELD if self.base.is_held else HoldReason.for_peer(giving_way.to.name)
        elif self.time_to_go == math.inf:
            # The policy may have a hole here. A plan that ends on a pose with a way leads over it.
            if follower.is_on_plan and not (tracker or values.cspace.body.touches(state.pose)):
                command = follower.step(values, state, now, *legs[1:2])
            else:
                command = follower.brake(values, state, now)
            why = None if follower.is_on_plan else self._look_for_way(values, state)
            detour = policy.course and policy.course.detour
            if why is holds.NO_WAY and detour and detour.is_bounded:
                why = holds.PATH_BLOCKED
        elif values is policy.values and self._is_at_blockage(policy):
            why = holds.ALL_WAYS_BLOCKED
            command = follower.brake(values, state, now)
        else:
            command = follower.step(values, state, now, *legs[1:2])
            why = self._what_holds(bool(situation.observations))
        self._seconds_driven += self._period * abs(state.velocity[0]) / self._robot.max_vel_x
        left = self.time_to_go if legs[0].falls_along_route else -self._seconds_driven
        self._executor.progress.note(self._period, left, command, is_still(state.velocity))
        is_held_up = follower.meets_someone or why not in (None, holds.OBSTACLE_AHEAD)
        self._is_stuck_on_path = (
            values.needs_search and self._executor.progress.is_stuck and not is_held_up
        )
        if why is None:
            self._executor.drive()
        else:
            self._hold(why)
        is_barred = values is policy.values and self._fleet.name in policy.wait_at
        if is_barred and not (giving_way or self._fleet.is_held_by_peer):
            self._executor.note_barred()
        return command

    def _give_way(
        self, giving_way: GivingWay, values: ValueFunction, state: RobotState, now: float
    ) -> Velocity:
        self._executor.progress.seconds_stalled = 0.0
        if giving_way.lay_by is None:
            return self.follower.brake(values, state, now)
        return self.follower.step(giving_way.lay_by.values, state, now)

    def _look_for_way(self, values: ValueFunction, state: RobotState) -> HoldReason | None:
        if not values.cspace.body.touches(state.pose):
            return holds.NO_WAY
        escape = self.follower.find_escape(values, state, self._came_from)
        if escape is None:
            return holds.IN_AN_OBSTACLE
        if is_still(state.velocity):
            self._executor.escape(escape)
        return None

    def _is_at_blockage(self, policy: PolicyMessage) -> bool:
        return self.time_to_go <= policy.wait_at.get(self._fleet.name, -math.inf)

    def _what_holds(self, has_sensors: bool) -> HoldReason | None:
        """Of a robot that has a way."""
        progress = self._executor.progress
        if self.base.is_held:
            return holds.BASE_HELD
        if has_sensors and progress.is_blocked:
            return holds.OBSTACLE_AHEAD
        if self._fleet.is_held_by_peer:
            return holds.PEER_AHEAD
        if progress.lingers and self.follower.meets_someone:
            return holds.PEOPLE_AHEAD
        # Commands ramp from the measured velocity, so a base that is driven seems to follow them.
        return holds.DRIVEN_AWAY if progress.lingers and progress.has_lost_ground else None

    def _hold(self, why: HoldReason) -> None:
        if why in _FOR_OBSTACLES and self._fleet.is_held_by_peer:
            why = holds.PEER_AHEAD
        self._executor.hold(why, self.base.seconds_held if why is holds.BASE_HELD else 0.0)
        if not self._executor.status.is_live:
            self.base.seconds_held = 0.0  # The next goal gets its own patience.
