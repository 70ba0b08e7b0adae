"""The controller node's decisions: when to drive, when to stand still, and why."""

import math
import uuid
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._control.behaviours.manoeuvres import Behaviour
from ..._control.follower import Follower
from ..._errors import ParameterError
from ..._fleet.member import GivingWay
from ..._model.geometry import STOP, Pose, Velocity, compose, invert
from ..._model.robot import limits_of, within
from ..._perception.errors import InputError
from ..._perception.local_map.observed_space import without_blind_reversing
from ..._perception.localisation.odometry import RobotState
from ..._perception.perception import Situation
from ..._perception.sensors.lidar import Scan, covered
from ..._planning.value_function import SchemeValues
from ..protocol.messages import (
    CANCELLED,
    CONTROLLER_RESTARTED,
    Failure,
    Heartbeat,
    Report,
    State,
    Status,
    failed,
)
from ..protocol.policy_message import PolicyMessage
from ..protocol.speed_limit import SpeedLimit
from ..settings import Settings
from ..tasks.executor import Phase, TaskExecutor
from . import holds
from .command_gate import CommandGate
from .fleet_link import FleetLink
from .holds import HoldReason
from .planner_link import LinkState, PlannerLink
from .progress import Motion, ProgressChecker
from .stall import StallDetector

# Below these, odometry's noise hides whether the robot moves.
_STILL_SPEED = 0.03  # m/s
_STILL_TURN_RATE = 0.1  # rad/s

_PUSHING = failed(
    Failure.NO_PROGRESS,
    "No progress: the base does not follow its commands. It may be pushing against something that "
    "no sensor shows, its emergency stop may be pressed, or it may not listen to cmd_vel.",
)

_COLLISION_AHEAD = failed(
    Failure.COLLISION_AHEAD, "An obstacle is in the way of the move. Clear it, or move less far."
)
_PAUSED = Status(State.DRIVING, "paused")
_DWELLING = Status(State.DRIVING, "standing at the waypoint")
_CRAWL = 0.1  # m/s or rad/s, at which a manoeuvre's progress counts as time gained
_HANDOVER = 1.0  # seconds for which the last policy may stand in for a new goal's

Sense = Callable[[], Situation]  # Raises InputError.


class _Followed(NamedTuple):
    policy: PolicyMessage
    values: SchemeValues
    at: float  # seconds


class ControllerServer:
    """Follows the planner's live goal until it has ended for this robot, `name`."""

    def __init__(self, settings: Settings, name: str = "/") -> None:
        self.name = name
        self.id = uuid.uuid4().hex
        self.status = Status()
        self.time_to_go = math.inf
        self.unheard = ""  # why no base can hear our commands, if the ROS graph shows that
        self.link = PlannerLink()
        self.fleet = FleetLink(settings, name, self.id)
        self._settings = settings
        self._period = 1 / settings.controller_frequency
        self.follower = Follower(
            settings.robot_model, self._period, settings.latency, settings.control_law
        )
        self._progress = ProgressChecker()
        self._stall = StallDetector()
        self._gate = CommandGate()
        self._is_blind_behind = False
        self._is_paused = False
        self._speed_limit = SpeedLimit()
        self._executor = TaskExecutor()
        self._last_followed: _Followed | None = None  # if it gave the latest command
        self._shapes_have_agreed = False  # ours and the planner's, for any goal

    @property
    def goal_id(self) -> str:
        return self.link.heartbeat.goal_id

    @property
    def overruled_limits(self) -> dict[str, float]:
        """Those of the planner that hold in place of our own, since they are stricter."""
        robot = self._settings.robot_model
        held = limits_of(within(robot, self.link.heartbeat.limits))
        return {name: value for name, value in held.items() if value != getattr(robot, name)}

    def configure(self, settings: Settings) -> None:
        """New limits hold from the next command on."""
        self._settings = settings
        self._fit_follower()

    def limit_speed(self, limit: SpeedLimit) -> None:
        self._speed_limit = limit
        self._fit_follower()

    def set_paused(self, is_paused: bool) -> None:
        """A pause outlasts goals, so that no new one sets the robot off."""
        self._is_paused = is_paused
        self._stall = StallDetector()
        if self.status.is_live:
            self.status = _PAUSED if is_paused else Status(self.status.state)

    def report(self, pose: Pose | None, is_blind_behind: bool) -> Report:
        executor = self._executor
        progress = executor.passed, executor.travelled, executor.leaves_by(pose)
        return Report(
            self.name, self.goal_id, self.status, pose, self.id, is_blind_behind, *progress
        )

    def hear(self, heartbeat: Heartbeat, wall_time: float) -> None:
        last = self.link.heartbeat
        self.link.hear(heartbeat, wall_time)
        if heartbeat.limits != last.limits:
            self._fit_follower()
        if heartbeat.goal_id != last.goal_id:
            self.status = Status(State.PLANNING)
            self.time_to_go = math.inf
            self._progress = ProgressChecker()
            self._stall = StallDetector()
            self._executor = TaskExecutor(self._executor.dock)
            self._fit_follower()
            self.fleet.begin_goal()
        if self.name in heartbeat.endings:
            self.end(heartbeat.endings[self.name])
        elif heartbeat.status.is_live and heartbeat.controllers.get(self.name, self.id) != self.id:
            self.end(CONTROLLER_RESTARTED)
        elif not heartbeat.status.is_live:
            # Others may have arrived while this robot was out of touch.
            self.end(Status() if heartbeat.status.state is State.ARRIVED else heartbeat.status)

    def hold(self, reason: str) -> None:
        """No commands are being asked for. That uses up no patience."""
        if self.status.is_live and not self._is_paused:
            self.status = Status(self.status.state, f"waiting, as {reason}")

    def cancel(self) -> bool:
        """Return whether there was a goal to cancel."""
        was_live = self.status.is_live
        self.end(CANCELLED)
        return was_live

    def end(self, status: Status) -> None:
        if status.failure is Failure.NO_PROGRESS and self.unheard:
            status = failed(status.failure, f"No progress. {self.unheard}")
        if self.status.is_live:
            self.status = status
            self._last_followed = None

    def command(self, now: float, wall_time: float, sense: Sense) -> Velocity | None:
        """What to send in this period. None leaves the topic alone. `now` may be simulated."""
        try:
            command = self._drive(now, wall_time, sense) if self.status.is_live else None
        except ParameterError as fault:
            self.end(failed(Failure.BAD_PARAMETER, fault))
            command = None
        command = command or self.follower.stop(now)
        is_driving = self.status.state is State.DRIVING and not self._is_paused
        return self._gate.let_through(command, is_driving)

    def _drive(self, now: float, wall_time: float, sense: Sense) -> Velocity | None:
        """The follower's command, or None if the robot is to stand."""
        if self._is_paused:
            self.status = _PAUSED
            self._last_followed = None
            return None
        link_state = self.link.advance(self._period, wall_time)
        policy = self._usable_policy(link_state)
        stand_in = self._stand_in(now) if link_state is LinkState.NO_POLICY else None
        known = policy if stand_in is None else stand_in.policy
        if known is None:
            return None
        try:
            situation = sense()
            _check_uncovered(situation, known)
        except InputError as fault:
            self._hold(HoldReason.for_input(fault))
            return None
        if stand_in is not None:
            self._observe(situation, now)
            return self.follower.step(stand_in.values, situation.state, now)
        self._last_followed = None
        return self._carry_out(known, situation, now)

    def _stand_in(self, now: float) -> _Followed | None:
        """What to drive on by, while a new goal's policy has yet to come."""
        last = self._last_followed
        if last is None or now - last.at >= _HANDOVER:
            return None
        return last if self.follower.fits_within(last.values.cspace.robot) else None

    def _carry_out(
        self, policy: PolicyMessage, situation: Situation, now: float
    ) -> Velocity | None:
        state = situation.state
        executor = self._executor
        before = executor.passed, executor.behaviour
        if ending := executor.advance(policy, state, _is_still(state), self._period):
            self.end(ending)
            self.time_to_go = 0.0 if ending.state is State.ARRIVED else self.time_to_go
            return None
        if (executor.passed, executor.behaviour) != before:
            self._progress = ProgressChecker()
            self._fit_follower()
        self._observe(situation, now)
        legs = policy.legs_after(executor.passed)
        if executor.behaviour is not None:
            command = self._perform(executor.behaviour, policy, state, now)
        elif executor.phase is Phase.FOLLOWING and legs:
            command = self._follow(policy, legs, situation, now)
        else:
            command = self._stand(policy, state, now)
        self._stall.note(self._period, command, compose(invert(state.correction), state.pose))
        if situation.wheels_slip or self._stall.is_stalled(state.age + self.follower.latency):
            self.end(_PUSHING)
        return command if self.status.is_live else None

    def _stand(self, policy: PolicyMessage, state: RobotState, now: float) -> Velocity:
        """At a waypoint, or until the next part of the task can begin."""
        if self._executor.phase is Phase.DWELLING:
            self.status = _DWELLING
        else:
            self._check_progress(state, math.inf)
        return self.follower.brake(policy.values, state, now)

    def _perform(
        self, behaviour: Behaviour, policy: PolicyMessage, state: RobotState, now: float
    ) -> Velocity:
        command = self.follower.perform(behaviour, policy.values, state, now)
        motion = self._progress.note_command(self._period, command, _is_still(state))
        if motion is not Motion.BLOCKED or behaviour.is_over:
            self._check_progress(state, -behaviour.travelled / _CRAWL)
        elif self._executor.phase is Phase.MOVING:
            self.end(_COLLISION_AHEAD)
        elif not self._executor.stop_short(state.pose):
            self._hold(holds.OBSTACLE_AHEAD)
        return command

    def _follow(
        self, policy: PolicyMessage, legs: list[SchemeValues], situation: Situation, now: float
    ) -> Velocity:
        values, *later = legs
        state = situation.state
        self.time_to_go = values.time_at(state.pose)
        if giving_way := self.fleet.weigh_reservations(values, policy.walls, state, now):
            return self._give_way(giving_way, values, state, now)
        hold = self._lack_of_way(values, policy, state)
        way_out = None
        if hold is holds.IN_AN_OBSTACLE:
            way_out = self.follower.way_out(values, state.pose)
        if hold is not None and way_out is None:
            self._hold(hold)
            return self.follower.brake(values, state, now)
        if way_out is None:
            command = self.follower.step(values, state, now, *later[:1])
            self._last_followed = _Followed(policy, values, now) if command != STOP else None
        else:
            command = self.follower.step(way_out, state, now)
        motion = self._progress.note_command(self._period, command, _is_still(state))
        if situation.observations and motion is Motion.BLOCKED:
            self._hold(holds.OBSTACLE_AHEAD)
        elif self.fleet.is_held_by_peer:
            self._hold(holds.PEER_AHEAD)
        elif self.follower.meets_someone and self._progress.lingers:
            self._progress.note_place(state.pose, self.time_to_go)
            self._hold(holds.PEOPLE_AHEAD)
        else:
            self._check_progress(state, self.time_to_go)
        return command

    def _fit_follower(self) -> None:
        settings = self._settings
        robot = within(settings.robot_model, self.link.heartbeat.limits)
        if self._is_blind_behind:
            robot = without_blind_reversing(robot, for_planning=False)
        robot = self._speed_limit.applied_to(self._executor.fitted(robot))
        self.follower.reconfigure(robot, settings.latency, settings.control_law)

    def _usable_policy(self, link_state: LinkState) -> PolicyMessage | None:
        """Raises ParameterError if it is in another frame."""
        match link_state:
            case LinkState.CATCHING_UP:
                self._hold(holds.FROZEN)
            case LinkState.SILENT:
                self._hold(holds.PLANNER_SILENT)
            case LinkState.STUCK:
                self._hold(holds.PLANNER_STUCK)
            case LinkState.NO_POLICY:
                self.status = Status(State.PLANNING, self.link.heartbeat.status.reason)
            case LinkState.OUTDATED:
                self._hold(holds.POLICY_OUTDATED)
            case LinkState.USABLE:
                policy = self.link.policy
                if policy is not None and policy.frame != self._settings.global_frame:
                    raise ParameterError(
                        f"The policy is in the frame {policy.frame}, but global_frame is "
                        f"{self._settings.global_frame}. Give both nodes the same one."
                    )
                return policy if policy and self._suits_shape(policy) else None
        return None

    def _suits_shape(self, policy: PolicyMessage) -> bool:
        """A new shape reaches one node before the other, so that is waited out."""
        planned = policy.values.cspace.robot
        if not self._shapes_have_agreed:
            self.follower.check_shape(planned)
        self._shapes_have_agreed = True
        if not self.follower.fits_within(planned):
            self._hold(holds.NEW_SHAPE)
            return False
        return True

    def _give_way(
        self, giving_way: GivingWay, values: SchemeValues, state: RobotState, now: float
    ) -> Velocity:
        self._hold(HoldReason.for_peer(giving_way.to.name))
        self._progress.seconds_stuck = 0.0
        if giving_way.lay_by is None:
            return self.follower.brake(values, state, now)
        return self.follower.step(giving_way.lay_by.values, state, now)

    def _observe(self, situation: Situation, now: float) -> None:
        if situation.is_blind_behind != self._is_blind_behind:
            self._is_blind_behind = situation.is_blind_behind
            self._fit_follower()
        if situation.observations:
            state = situation.state
            # What moves is avoided where it will be. Close by, it may also just stop.
            near = self.follower.within_reach(situation.moving_hits, state)
            points = np.vstack([situation.obstacles, near])
            self.follower.observe(points, state.pose, situation.free_space)
        dynamic_obstacles = self.fleet.with_peers(situation.dynamic_obstacles, now)
        self.follower.expect(dynamic_obstacles, situation.blind_corners, situation.bystanders)

    def _lack_of_way(
        self, values: SchemeValues, policy: PolicyMessage, state: RobotState
    ) -> HoldReason | None:
        if self.time_to_go == math.inf:
            touches = values.cspace.body.touches(state.pose)
            return holds.IN_AN_OBSTACLE if touches else holds.NO_WAY
        if values is policy.values and self.time_to_go <= policy.wait_at.get(self.name, -math.inf):
            return holds.ALL_WAYS_BLOCKED
        return None

    def _check_progress(self, state: RobotState, time_to_go: float) -> None:
        self.status = Status(State.DRIVING)
        self._progress.drive(self._period, state.pose, time_to_go)
        allowance = self._settings.movement_time_allowance
        if self._progress.seconds_stuck > allowance:
            reason = (
                f"No progress for {allowance:g} s (movement_time_allowance). Check that the base "
                "listens to cmd_vel, and that its wheels grip."
            )
            self.end(failed(Failure.NO_PROGRESS, reason))

    def _hold(self, hold: HoldReason) -> None:
        self._last_followed = None
        if hold in (holds.OBSTACLE_AHEAD, holds.ALL_WAYS_BLOCKED) and self.fleet.is_held_by_peer:
            hold = holds.PEER_AHEAD
        self.status = Status(State.DRIVING, f"waiting, as {hold.reason}")
        self._progress.wait(self._period / hold.patiences)
        if self._progress.seconds_waited > self._settings.patience:
            seconds = hold.patiences * self._settings.patience
            reason = f"Gave up after {seconds:g} s (patience), as {hold.reason}"
            self.end(failed(hold.failure, reason))


def _check_uncovered(situation: Situation, policy: PolicyMessage) -> None:
    """Only the map tells a lidar that is covered from one in an open hall."""
    if policy.walls is None:
        return
    for one in situation.observations:
        if not isinstance(one, Scan) or not one.is_empty:
            continue
        if one.seen_from(situation.state.correction).is_covered(policy.walls):
            raise covered(one.source)


def _is_still(state: RobotState) -> bool:
    speed, turn_rate = state.velocity
    return abs(speed) < _STILL_SPEED and abs(turn_rate) < _STILL_TURN_RATE
