"""The state machine of one goal, for one robot.

A goal leaves each live phase by a transition, by `end`, or when a time limit runs out: `patience`
for all that it waits for, and `movement_time_allowance` for driving to no avail.
"""

import math
from dataclasses import replace
from enum import Enum, auto

from ..._control.behaviours.escape import Escape
from ..._control.behaviours.manoeuvres import Behaviour, Spin, Straight
from ..._control.path_tracker import PathTracker
from ..._model.geometry import Pose, compose, invert
from ..._model.goal import Goal
from ..._model.robot import Robot
from ..._perception.localisation.odometry import RobotState
from ..protocol.policy_message import PolicyMessage
from ..protocol.status import Failure, State, Status, failed
from ..settings import Settings
from .holds import ALL_WAYS_BLOCKED, HoldReason
from .progress import ProgressMonitor
from .task import Approach, Move

_DOCKED = 0.02, math.radians(2)  # metres and radians from the goal of a final approach
_TRIES = 3  # of that approach
_ARRIVED = Status(State.ARRIVED)
_DWELLING = Status(State.DRIVING, "standing at the waypoint")


class Phase(Enum):
    PLANNING = auto()  # Its policy has yet to come.
    STARTING = auto()
    LEAVING = auto()  # out along the line of the last final approach
    FOLLOWING = auto()  # the policy
    ESCAPING = auto()  # from what the map has it in
    ENTERING = auto()  # along the line of its own
    BACKING_OFF = auto()  # to try that again
    MOVING = auto()
    DWELLING = auto()
    ENDED = auto()


class TaskExecutor:
    """`dock` is the last final approach, while the robot may be on its line.

    `path_progress` is that of a path which this goal has replaced. Another path goes on with it, or
    a robot that gets a new one each second would never run out of patience.
    """

    def __init__(
        self,
        settings: Settings,
        dock: Approach | None = None,
        path_progress: ProgressMonitor | None = None,
    ) -> None:
        self.settings = settings
        self.dock = dock
        self.status = Status(State.PLANNING)
        self.phase = Phase.PLANNING
        self.behaviour: Behaviour | None = None  # to perform in place of following the policy
        self.passed = 0  # waypoints
        self.travelled = 0.0  # metres or radians of a move
        self.progress = ProgressMonitor()
        self.path: PathTracker | None = None  # if one is given
        self._inherited = path_progress
        self._period = 1 / settings.controller_frequency
        self._seconds = 0.0  # in this phase
        self._tries = 0

    def end(self, status: Status) -> None:
        """In any phase. A goal that has ended stays as it ended."""
        if self.status.is_live:
            self.status = status
            self._enter(Phase.ENDED)

    def hold(self, why: HoldReason, seconds_before: float = 0.0) -> None:
        """For one period. The cause may have lasted for `seconds_before`, under other goals."""
        if not self.status.is_live:
            return
        self.status = Status(State.DRIVING, f"waiting, as {why.reason}")
        self.progress.wait(self._period / why.patiences)
        self._mind_patience(why, max(self.progress.seconds_waited, seconds_before))

    def note_barred(self) -> None:
        """For one period in which obstacles bar every way, besides `hold` or `drive`."""
        self.progress.note_barred(self._period)
        self._mind_patience(ALL_WAYS_BLOCKED, self.progress.seconds_barred)

    def drive(self) -> None:
        """For one period in which nothing holds the robot."""
        if self.phase is Phase.DWELLING:
            self.status = _DWELLING
            return
        self.explain("")
        self.progress.drive(self._period)
        allowance = self.settings.movement_time_allowance
        if self.progress.seconds_stalled > allowance:
            reason = (
                f"No progress for {allowance:g} s (movement_time_allowance). Check that the base "
                "listens to cmd_vel, and that its wheels grip."
            )
            self.end(failed(Failure.NO_PROGRESS, reason))

    def explain(self, reason: str) -> None:
        """Give a live goal's status this reason. That uses up no time."""
        if self.status.is_live:
            state = State.PLANNING if self.phase is Phase.PLANNING else State.DRIVING
            self.status = Status(state, reason)

    @property
    def progress_to_inherit(self) -> ProgressMonitor | None:
        """For the goal that replaces this one."""
        if self.phase is Phase.PLANNING:
            return self._inherited
        return self.progress if self.path is not None and self.status.is_live else None

    def escape(self, way: Escape) -> None:
        if self.phase is Phase.FOLLOWING:
            self._enter(Phase.ESCAPING, way)

    def leaves_by(self, pose: Pose | None) -> Pose | None:
        dock = self.dock
        if dock is None or pose is None:
            return None
        return dock.entry if self.phase is Phase.ENTERING or dock.holds(pose) else None

    def fitted(self, robot: Robot) -> Robot:
        """The robot as it may drive now. Whoever asks for a reverse allows it."""
        if not isinstance(self.behaviour, Straight):
            return robot
        speed = min(abs(self.behaviour.speed), robot.max_vel_x)
        slowest = max(min(robot.min_vel_x or -speed, 0.0), -abs(self.behaviour.speed))
        robot = replace(robot, max_vel_x=speed, min_vel_x=slowest)
        if self.dock is None or self.phase is Phase.MOVING:
            return robot
        return replace(robot, footprint_padding=self.dock.padding)

    def stop_short(self, pose: Pose) -> bool:
        """Something bars the last bit of an approach, such as the charger. Say if this will do."""
        if self.phase is not Phase.ENTERING or self.dock is None or self.behaviour is None:
            return False
        self.behaviour.is_over = math.dist(pose[:2], self.dock.pose[:2]) < _DOCKED[0]
        return self.behaviour.is_over

    def advance(self, policy: PolicyMessage, state: RobotState, is_still: bool) -> None:
        """Let one period pass, with the goal's own policy."""
        self._seconds += self._period
        instructions = policy.instructions
        move = instructions.move
        is_over = is_still and self.behaviour is not None and self.behaviour.is_over
        if self.phase is Phase.MOVING and self.behaviour is not None:
            self.travelled = self.behaviour.travelled
        if self.phase is Phase.PLANNING:
            self._enter(Phase.STARTING)
            self.path = None if policy.course is None else PathTracker()
        match self.phase:
            case Phase.STARTING:
                self._start(policy, state, is_still)
            case Phase.LEAVING if is_over:
                self.dock = None
                self._enter(Phase.FOLLOWING)
            case Phase.ESCAPING if is_over or not policy.values.cspace.body.touches(state.pose):
                self._enter(Phase.FOLLOWING)
            case Phase.ENTERING if is_over and instructions.approach:
                self._judge_approach(instructions.approach, state.pose)
            case Phase.BACKING_OFF if is_over and instructions.approach:
                self._drive_in(instructions.approach)
            case Phase.MOVING if is_over:
                self.end(_ARRIVED)
            case Phase.MOVING if move and 0 < move.seconds < self._seconds:
                reason = f"It took over {move.seconds:g} s. Raise the time_allowance."
                self.end(failed(Failure.TIMEOUT, reason))
        if self.phase is Phase.FOLLOWING:
            self._follow(policy, state.pose, is_still)
        if self.phase is Phase.DWELLING and self._seconds >= instructions.dwell:
            self.end(Status(State.ARRIVED, instructions.note))

    def _mind_patience(self, why: HoldReason, seconds: float) -> None:
        patience = self.settings.patience
        if seconds > patience:
            reason = f"Gave up after {why.patiences * patience:g} s (patience), as {why.reason}"
            self.end(failed(why.failure, reason))

    def _start(self, policy: PolicyMessage, state: RobotState, is_still: bool) -> None:
        instructions = policy.instructions
        dock = self.dock if self.dock and self.dock.holds(state.pose) else None
        self.dock = dock
        if instructions.move is None and dock is None:
            self._enter(Phase.FOLLOWING)
            if self.path is not None and self._inherited is not None:
                self.progress = self._inherited
        elif not is_still:
            return  # A manoeuvre starts from rest.
        elif instructions.move is not None:
            self._enter(Phase.MOVING, _behaviour_for(instructions.move, state))
        elif dock is not None and dock == instructions.approach:
            self._drive_in(dock)
        elif dock is not None:
            self._enter(Phase.LEAVING, Straight(dock.entry, -dock.velocity))

    def _follow(self, policy: PolicyMessage, pose: Pose, is_still: bool) -> None:
        passed = policy.passed_by(pose, self.passed)
        if passed != self.passed:
            self.passed = passed
            self.progress.begin_leg()
        legs = policy.legs_after(self.passed)
        is_last_leg = bool(legs) and self.passed >= policy.waypoints
        is_last_leg &= not policy.instructions.is_partial
        if self.path is not None and policy.course is not None:
            is_last_leg = self.path.has_arrived(pose, policy.course, policy.values)
        if not (is_last_leg and is_still and any(goal.contains(pose) for goal in legs[0].goals)):
            return
        if policy.instructions.approach is not None:
            self._drive_in(policy.instructions.approach)
        else:
            self._enter(Phase.DWELLING)

    def _drive_in(self, approach: Approach) -> None:
        self.dock = approach
        self._tries += 1
        self._enter(Phase.ENTERING, Straight(approach.pose, approach.velocity))

    def _judge_approach(self, approach: Approach, pose: Pose) -> None:
        if Goal(approach.pose, *_DOCKED).contains(pose):
            self.end(_ARRIVED)
        elif self._tries < _TRIES:
            self._enter(Phase.BACKING_OFF, Straight(approach.entry, -approach.velocity))
        else:
            x, y, yaw = compose(invert(approach.pose), pose)
            reason = (
                f"The final approach missed {_TRIES} times, the last by {math.hypot(x, y):.3f} m "
                f"and {abs(math.degrees(yaw)):.1f} degrees. Raise approach_distance, or check the "
                "localisation there."
            )
            self.end(failed(Failure.MISSED, reason))

    def _enter(self, phase: Phase, behaviour: Behaviour | None = None) -> None:
        if Phase.ESCAPING not in (phase, self.phase):  # Escapes may follow each other for ever.
            self.progress = ProgressMonitor()
        self.phase = phase
        self.behaviour = behaviour
        self._seconds = 0.0


def _behaviour_for(move: Move, state: RobotState) -> Behaviour:
    if not move.metres:
        return Spin(move.radians)
    here = compose(invert(state.correction), state.pose)
    end = compose(here, (move.metres, 0.0, 0.0))
    return Straight(end, math.copysign(move.speed, move.metres), is_local=True)
