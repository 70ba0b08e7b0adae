"""The controller node's decisions: when to drive, when to stand still, and why."""

import math
import uuid
from collections.abc import Callable

import numpy as np

from .._control.follower import Follower
from .._errors import ParameterError
from .._fleet.member import GivingWay
from .._perception.errors import InputError
from .._perception.lidar import Scan, covered
from .._perception.odometry import RobotState
from .._perception.perception import Situation
from .._perception.sight import without_blind_reversing
from .._world.geometry import Pose, Velocity, compose, invert
from . import waits
from .command_gate import CommandGate
from .fleet_link import FleetLink
from .planner_link import LinkState, PlannerLink
from .policy_message import PolicyMessage
from .progress import Motion, ProgressChecker
from .protocol import (
    CANCELLED,
    CONTROLLER_RESTARTED,
    Failure,
    Heartbeat,
    Report,
    State,
    Status,
    failed,
)
from .settings import Settings
from .stall import StallDetector
from .waits import Wait

# Below these, odometry's noise hides whether the robot moves.
_STILL_SPEED = 0.03  # m/s
_STILL_TURN_RATE = 0.1  # rad/s

_PUSHING = failed(
    Failure.NO_PROGRESS,
    "No progress: the base does not follow its commands. It may be pushing against something that "
    "no sensor shows, its emergency stop may be pressed, or it may not listen to cmd_vel.",
)

Sense = Callable[[], Situation]  # Raises InputError.


class ControllerServer:
    """Follows the planner's live goal until it has ended for this robot, `name`."""

    def __init__(self, settings: Settings, name: str = "/") -> None:
        self.name = name
        self.id = uuid.uuid4().hex
        self.status = Status()
        self.time_to_go = math.inf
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

    @property
    def goal_id(self) -> str:
        return self.link.heartbeat.goal_id

    def configure(self, settings: Settings) -> None:
        """New limits hold from the next command on."""
        self._settings = settings
        robot = settings.robot_model
        if self._is_blind_behind:
            robot = without_blind_reversing(robot, for_planning=False)
        self.follower.reconfigure(robot, settings.latency, settings.control_law)

    def report(self, pose: Pose | None, is_blind_behind: bool) -> Report:
        return Report(self.name, self.goal_id, self.status, pose, self.id, is_blind_behind)

    def hear(self, heartbeat: Heartbeat, wall_time: float) -> None:
        if heartbeat.goal_id != self.goal_id:
            self.status = Status(State.PLANNING)
            self.time_to_go = math.inf
            self._progress = ProgressChecker()
            self._stall = StallDetector()
            self.fleet.begin_goal()
        self.link.hear(heartbeat, wall_time)
        if self.name in heartbeat.endings:
            self.end(heartbeat.endings[self.name])
        elif heartbeat.status.is_live and heartbeat.controllers.get(self.name, self.id) != self.id:
            self.end(CONTROLLER_RESTARTED)
        elif not heartbeat.status.is_live:
            # Others may have arrived while this robot was out of touch.
            self.end(Status() if heartbeat.status.state is State.ARRIVED else heartbeat.status)

    def pause(self, reason: str) -> None:
        """No commands are being asked for. That uses up no patience."""
        if self.status.is_live:
            self.status = Status(self.status.state, f"waiting, as {reason}")

    def cancel(self) -> bool:
        """Return whether there was a goal to cancel."""
        was_live = self.status.is_live
        self.end(CANCELLED)
        return was_live

    def end(self, status: Status) -> None:
        if self.status.is_live:
            self.status = status

    def command(self, now: float, wall_time: float, sense: Sense) -> Velocity | None:
        """What to send in this period. None leaves the topic alone. `now` may be simulated."""
        try:
            command = self._drive(now, wall_time, sense) if self.status.is_live else None
        except ParameterError as fault:
            self.end(failed(Failure.BAD_PARAMETER, fault))
            command = None
        command = command or self.follower.stop(now)
        return self._gate.let_through(command, self.status.state is State.DRIVING)

    def _drive(self, now: float, wall_time: float, sense: Sense) -> Velocity | None:
        """The follower's command, or None if the robot is to stand."""
        policy = self._usable_policy(wall_time)
        if policy is None:
            return None
        try:
            situation = sense()
            _check_uncovered(situation, policy)
        except InputError as fault:
            self._wait(Wait.for_input(fault))
            return None
        state = situation.state
        if _is_still(state) and any(goal.contains(state.pose) for goal in policy.values.goals):
            self.status = Status(State.ARRIVED)
            self.time_to_go = 0.0
            return None
        self.time_to_go = policy.values.time_at(state.pose)
        self._observe(situation, now)
        if giving_way := self.fleet.weigh_claims(policy, state, now):
            command = self._give_way(giving_way, policy, state, now)
        else:
            command = self._head_for_goal(policy, situation, now)
        self._stall.note(self._period, command, compose(invert(state.correction), state.pose))
        if situation.wheels_slip or self._stall.is_stalled(state.age + self.follower.latency):
            self.end(_PUSHING)
        return command if self.status.is_live else None

    def _head_for_goal(self, policy: PolicyMessage, situation: Situation, now: float) -> Velocity:
        state = situation.state
        wait = self._lack_of_way(policy, state)
        way_out = None
        if wait is waits.IN_AN_OBSTACLE:
            way_out = self.follower.way_out(policy.values, state.pose)
        if wait is not None and way_out is None:
            self._wait(wait)
            return self.follower.brake(policy.values, state, now)
        command = self.follower.step(way_out or policy.values, state, now)
        motion = self._progress.note_command(self._period, command, _is_still(state))
        if situation.observations and motion is Motion.BLOCKED:
            self._wait(waits.OBSTACLE_AHEAD)
        elif self.fleet.is_held_by_peer:
            self._wait(waits.PEER_AHEAD)
        else:
            self._check_progress(state)
        return command

    def _usable_policy(self, wall_time: float) -> PolicyMessage | None:
        """Raises ParameterError if it is in another frame."""
        match self.link.advance(self._period, wall_time):
            case LinkState.CATCHING_UP:
                self._wait(waits.FROZEN)
            case LinkState.SILENT:
                self._wait(waits.PLANNER_SILENT)
            case LinkState.NO_POLICY:
                self.status = Status(State.PLANNING, self.link.heartbeat.status.reason)
            case LinkState.OUTDATED:
                self._wait(waits.POLICY_OUTDATED)
            case LinkState.USABLE:
                policy = self.link.policy
                if policy is not None and policy.frame != self._settings.global_frame:
                    raise ParameterError(
                        f"The policy is in the frame {policy.frame}, but global_frame is "
                        f"{self._settings.global_frame}. Give both nodes the same one."
                    )
                return policy
        return None

    def _give_way(
        self, giving_way: GivingWay, policy: PolicyMessage, state: RobotState, now: float
    ) -> Velocity:
        self._wait(Wait.for_peer(giving_way.to.name))
        self._progress.seconds_stuck = 0.0
        if giving_way.lay_by is None:
            return self.follower.brake(policy.values, state, now)
        return self.follower.step(giving_way.lay_by.values, state, now)

    def _observe(self, situation: Situation, now: float) -> None:
        if situation.is_blind_behind != self._is_blind_behind:
            self._is_blind_behind = situation.is_blind_behind
            self.configure(self._settings)
        if situation.observations:
            state = situation.state
            # What moves is avoided where it will be. Close by, it may also just stop.
            near = self.follower.within_reach(situation.moving_hits, state)
            points = np.vstack([situation.obstacles, near])
            self.follower.observe(points, state.pose, situation.seen_space)
        movers = self.fleet.with_peers(situation.movers, now)
        self.follower.expect(movers, situation.blind_corners)

    def _lack_of_way(self, policy: PolicyMessage, state: RobotState) -> Wait | None:
        if self.time_to_go == math.inf:
            touches = policy.values.terrain.body.touches(state.pose)
            return waits.IN_AN_OBSTACLE if touches else waits.NO_WAY
        if self.time_to_go <= policy.wait_at.get(self.name, -math.inf):
            return waits.ALL_WAYS_BLOCKED
        return None

    def _check_progress(self, state: RobotState) -> None:
        self.status = Status(State.DRIVING)
        self._progress.drive(self._period, state.pose, self.time_to_go)
        allowance = self._settings.movement_time_allowance
        if self._progress.seconds_stuck > allowance:
            reason = (
                f"No progress for {allowance:g} s (movement_time_allowance). Check that the base "
                "listens to cmd_vel, and that its wheels grip."
            )
            self.end(failed(Failure.NO_PROGRESS, reason))

    def _wait(self, wait: Wait) -> None:
        if wait in (waits.OBSTACLE_AHEAD, waits.ALL_WAYS_BLOCKED) and self.fleet.is_held_by_peer:
            wait = waits.PEER_AHEAD
        self.status = Status(State.DRIVING, f"waiting, as {wait.reason}")
        self._progress.wait(self._period / wait.patiences)
        if self._progress.seconds_waited > self._settings.patience:
            seconds = wait.patiences * self._settings.patience
            reason = f"Gave up after {seconds:g} s (patience), as {wait.reason}"
            self.end(failed(wait.failure, reason))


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
