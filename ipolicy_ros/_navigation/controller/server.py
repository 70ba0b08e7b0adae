"""The controller's side of the talk with the planner and the user: which goal to drive for."""

import math
import uuid
from collections.abc import Callable
from dataclasses import replace

from ..._errors import ParameterError
from ..._model.geometry import Pose, Velocity
from ..._model.robot import limits_of, within
from ..._perception.errors import InputError
from ..._perception.perception import Situation
from ..protocol.messages import Heartbeat, Report
from ..protocol.overrides import Overrides, SpeedLimit
from ..protocol.policy_message import PolicyMessage
from ..protocol.status import CANCELLED, CONTROLLER_RESTARTED, Failure, State, Status, failed
from ..settings import Settings
from ..tasks import holds
from ..tasks.executor import Phase, TaskExecutor
from ..tasks.holds import HoldReason
from .command_gate import CommandGate, GateState
from .fleet_link import FleetLink
from .navigator import Navigator
from .planner_link import LinkState, PlannerLink

_PAUSED = "paused"
_LINK_HOLDS = {
    LinkState.CATCHING_UP: holds.FROZEN,
    LinkState.SILENT: holds.PLANNER_SILENT,
    LinkState.STUCK: holds.PLANNER_STUCK,
    LinkState.OUTDATED: holds.POLICY_OUTDATED,
}

Sense = Callable[[], Situation]  # Raises InputError.


class ControllerServer:
    """Follows the planner's live goal until it has ended for this robot, `name`."""

    def __init__(self, settings: Settings, name: str = "/") -> None:
        self.name = name
        self.id = uuid.uuid4().hex
        self.unheard = ""  # why no base can hear our commands, if the ROS graph shows that
        self.overrides = Overrides()  # They outlast goals, so that no new one sets the robot off.
        self.is_active = True  # as a lifecycle node
        self.link = PlannerLink()
        self.fleet = FleetLink(settings, name, self.id)
        self.navigator = Navigator(settings, self.fleet)
        self.follower = self.navigator.follower
        self._settings = settings
        self._gate = CommandGate()
        self._executor = TaskExecutor(settings)
        self._executor.end(Status())
        self._is_ending_shown = True  # until a pause takes its place on the status topic
        self._locks: set[str] = set()  # the pause topics that are true
        self._told_pause = ""
        self._cancelled_task: str | None = None
        self._stand_in = "", 0  # the id of the goal that was last followed, and its `passed`
        self._shapes_have_agreed = False  # ours and the planner's, for any goal

    @property
    def goal_id(self) -> str:
        return self.link.heartbeat.goal_id

    @property
    def status(self) -> Status:
        """Of the goal."""
        return self._executor.status

    @property
    def is_idle(self) -> bool:
        """Whether it has no goal, and has sent its last zeros."""
        return not self.status.is_live and self._gate.state is GateState.CLOSED

    @property
    def pause(self) -> str:
        """The reason to show, if the robot is to stand and use no patience. Else it is empty."""
        if not self.is_active:
            return f"{_PAUSED}, as the controller is not active"
        if not self.link.heartbeat.is_active:
            return f"{_PAUSED}, as the planner is not active"
        if self._locks:
            return f"{_PAUSED} by {', '.join(sorted(self._locks))}"
        return _PAUSED if self.overrides.is_paused else ""

    @property
    def shown_status(self) -> Status:
        """For the user, who must see a pause even while there is no goal."""
        status = self.status
        if status.is_live:
            return status
        if not self._is_ending_shown:
            return Status(State.IDLE, self.pause)
        if self.pause:
            reason = f"{status.reason} ({self.pause})" if status.reason else self.pause
            return replace(status, reason=reason)
        return status

    @property
    def speed_limiter(self) -> str:
        """Why the robot goes no faster just now. Empty if it has no goal."""
        status = self.status
        if status.state is not State.DRIVING:
            return ""
        return status.reason or self.navigator.speed_limiter()

    @property
    def overruled_limits(self) -> dict[str, float]:
        """Those of the planner that hold in place of our own, since they are stricter."""
        robot = self._settings.robot_model
        held = limits_of(within(robot, self.link.heartbeat.limits))
        return {name: value for name, value in held.items() if value != getattr(robot, name)}

    def configure(self, settings: Settings) -> None:
        """New limits hold from the next command on."""
        self._settings = settings
        self._executor.settings = settings
        self._fit_navigator()

    def limit_speed(self, limit: SpeedLimit) -> None:
        self._override(replace(self.overrides, speed_limit=limit))

    def set_paused(self, is_paused: bool) -> None:
        self._override(replace(self.overrides, is_paused=is_paused))

    def set_lock(self, topic: str, is_locked: bool) -> None:
        self._locks = self._locks | {topic} if is_locked else self._locks - {topic}
        self._note_pause()

    def set_active(self, is_active: bool) -> None:
        self.is_active = is_active
        self._note_pause()

    def report(self, pose: Pose | None, is_blind_behind: bool) -> Report:
        executor = self._executor
        progress = executor.passed, executor.travelled, executor.leaves_by(pose)
        identity = self.name, self.goal_id, self.status
        return replace(
            Report(*identity, pose, self.id, is_blind_behind, *progress, self.overrides),
            path_progress=self.navigator.progress_on_path(executor),
            is_active=self.is_active,
        )

    def hear(self, heartbeat: Heartbeat, wall_time: float) -> None:
        last = self.link.heartbeat
        if heartbeat.goal_id != last.goal_id:
            self._begin_goal()
        self.link.hear(heartbeat, wall_time)
        if heartbeat.limits != last.limits:
            self._fit_navigator()
        self._override(self.overrides.over(heartbeat.overrides.get(self.name, Overrides())))
        if self.name in heartbeat.endings:
            self.end(heartbeat.endings[self.name])
        elif not heartbeat.status.is_live:
            # Others may have arrived while this robot was out of touch.
            self.end(Status() if heartbeat.status.state is State.ARRIVED else heartbeat.status)
        elif heartbeat.controllers.get(self.name, self.id) != self.id:
            self.end(CONTROLLER_RESTARTED)
        elif heartbeat.task_id == self._cancelled_task:
            self.end(CANCELLED)

    def suspend(self, reason: str) -> None:
        """No commands are being asked for. That uses up no patience."""
        if not self.pause:
            self._executor.explain(f"waiting, as {reason}")

    def cancel(self) -> bool:
        """Return whether there was a task to cancel. It may be between two of its goals."""
        heartbeat = self.link.heartbeat
        goes_on = heartbeat.status.is_live and heartbeat.has_next_goal
        if not (self.status.is_live or (goes_on and heartbeat.task_id != self._cancelled_task)):
            return False
        self._cancelled_task = heartbeat.task_id or None
        self.end(CANCELLED)
        return True

    def end(self, status: Status) -> None:
        self._executor.end(status)

    def command(self, now: float, wall_time: float, sense: Sense) -> Velocity | None:
        """What to send in this period. None leaves the topic alone. `now` may be simulated."""
        try:
            command = self._drive(now, wall_time, sense) if self.status.is_live else None
        except ParameterError as fault:
            self.end(failed(Failure.BAD_PARAMETER, fault))
            command = None
        if command is None or not self.status.is_live:
            command = self.follower.stop(now)
        is_driving = self.status.state is State.DRIVING and not self.pause
        if not self.is_active:
            self._gate = CommandGate()  # Its last zeros went out as it was deactivated.
        return self._gate.let_through(command, is_driving)

    def _begin_goal(self) -> None:
        last = self._executor
        if last.phase is Phase.FOLLOWING:
            self._stand_in = self.goal_id, last.passed
        elif last.phase is not Phase.PLANNING:
            self.link.bar_stand_ins()
        self._executor = TaskExecutor(self._settings, last.dock, last.progress_to_inherit)
        self._is_ending_shown = True
        self.navigator.time_to_go = math.inf
        self.fleet.begin_goal()

    def _override(self, overrides: Overrides) -> None:
        last = self.overrides
        self.overrides = overrides
        if overrides.speed_limit != last.speed_limit:
            self._fit_navigator()
        self._note_pause()

    def _note_pause(self) -> None:
        if self.pause != self._told_pause:
            self._told_pause = self.pause
            self._executor.explain(self.pause)
            self._is_ending_shown = self.status.is_live

    def _fit_navigator(self) -> None:
        robot = within(self._settings.robot_model, self.link.heartbeat.limits)
        self.navigator.configure(self._settings, robot, self.overrides.speed_limit or SpeedLimit())

    def _drive(self, now: float, wall_time: float, sense: Sense) -> Velocity | None:
        """None if the robot is to stand."""
        executor = self._executor
        if self.pause:
            executor.status = Status(State.DRIVING, self.pause)
            return None
        policy = self._usable_policy(wall_time)
        if policy is None:
            return None
        try:
            situation = sense()
            situation.check_against(policy.walls)
        except InputError as fault:
            executor.hold(HoldReason.for_input(fault))
            return None
        if policy.goal_id == self.goal_id:
            command = self.navigator.carry_out(executor, policy, situation, now)
        else:
            goal_id, passed = self._stand_in
            passed = policy.passed_by(situation.state.pose, passed * (goal_id == policy.goal_id))
            self._stand_in = policy.goal_id, passed
            command = self.navigator.stand_in(executor, policy, passed, situation, now)
        if self.unheard and self.navigator.base.is_held:  # No wait would mend that.
            self.end(failed(Failure.NO_PROGRESS, f"No progress. {self.unheard}"))
        return command

    def _usable_policy(self, wall_time: float) -> PolicyMessage | None:
        """Raises ParameterError if it is in another frame, or for another robot."""
        link = self.link
        executor = self._executor
        link_state = link.advance(1 / self._settings.controller_frequency, wall_time)
        if link_state in _LINK_HOLDS:
            executor.hold(_LINK_HOLDS[link_state])
            return None
        may_stand_in = executor.phase is Phase.PLANNING and executor.dock is None
        policy = link.own_policy() or (link.stand_in() if may_stand_in else None)
        if policy is None:
            executor.hold(HoldReason.for_policy(link.heartbeat.status.reason))
            executor.explain(link.heartbeat.status.reason)  # A moment of this is usual.
            return None
        if policy.frame != self._settings.global_frame:
            raise ParameterError(
                f"The policy is in the frame {policy.frame}, but global_frame is "
                f"{self._settings.global_frame}. Give both nodes the same one."
            )
        return policy if self._suits_shape(policy) else None

    def _suits_shape(self, policy: PolicyMessage) -> bool:
        """A new shape reaches one node before the other, so that is waited out."""
        planned = policy.values.cspace.robot
        if not self._shapes_have_agreed:
            self.follower.check_shape(planned)
        self._shapes_have_agreed = True
        if not self.follower.fits_within(planned):
            self._executor.hold(holds.NEW_SHAPE)
            return False
        return True
