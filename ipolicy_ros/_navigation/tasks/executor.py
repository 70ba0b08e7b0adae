"""How far the controller has got with a goal: its waypoints, and what comes before and after."""

import math
from dataclasses import replace
from enum import Enum, auto

from ..._control.behaviours.manoeuvres import Behaviour, Spin, Straight
from ..._model.geometry import Pose, compose, invert
from ..._model.goal import Goal, count_passed
from ..._model.robot import Robot
from ..._perception.localisation.odometry import RobotState
from ..protocol.messages import Failure, State, Status, failed
from ..protocol.policy_message import PolicyMessage
from .task import Approach, Move

_DOCKED = 0.02, math.radians(2)  # metres and radians from the goal of a final approach
_TRIES = 3  # of that approach
_ARRIVED = Status(State.ARRIVED)


class Phase(Enum):
    STARTING = auto()
    LEAVING = auto()  # out along the line of the last final approach
    FOLLOWING = auto()  # the policy
    ENTERING = auto()  # along the line of its own
    BACKING_OFF = auto()  # to try that again
    MOVING = auto()
    DWELLING = auto()


class TaskExecutor:
    """For one goal. `dock` is the last final approach, while the robot may be on its line."""

    def __init__(self, dock: Approach | None = None) -> None:
        self.dock = dock
        self.phase = Phase.STARTING
        self.behaviour: Behaviour | None = None  # to perform in place of following the policy
        self.passed = 0  # waypoints
        self._seconds = 0.0  # in this phase
        self._tries = 0

    @property
    def travelled(self) -> float:
        return self.behaviour.travelled if self.behaviour and self.phase is Phase.MOVING else 0.0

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
        robot = replace(robot, min_vel_x=min(robot.min_vel_x or -speed, 0.0))
        if self.dock is None or self.phase is Phase.MOVING:
            return robot
        return replace(robot, footprint_padding=self.dock.padding)

    def stop_short(self, pose: Pose) -> bool:
        """Something bars the last bit of an approach, such as the charger. Say if this will do."""
        if self.phase is not Phase.ENTERING or self.dock is None or self.behaviour is None:
            return False
        self.behaviour.is_over = math.dist(pose[:2], self.dock.pose[:2]) < _DOCKED[0]
        return self.behaviour.is_over

    def advance(
        self, policy: PolicyMessage, state: RobotState, is_still: bool, seconds: float
    ) -> Status | None:
        """Let one period pass. Return how the goal has ended, if it has."""
        self._seconds += seconds
        instructions = policy.instructions
        is_over = is_still and self.behaviour is not None and self.behaviour.is_over
        match self.phase:
            case Phase.STARTING:
                self._start(policy, state, is_still)
            case Phase.LEAVING if is_over:
                self.dock = None
                self._enter(Phase.FOLLOWING)
            case Phase.ENTERING if is_over and instructions.approach:
                return self._judge_approach(instructions.approach, state.pose)
            case Phase.BACKING_OFF if is_over and instructions.approach:
                self._drive_in(instructions.approach)
            case Phase.MOVING if is_over:
                return _ARRIVED
            case Phase.MOVING if (
                instructions.move and 0 < instructions.move.seconds < self._seconds
            ):
                reason = f"It took over {instructions.move.seconds:g} s. Raise the time_allowance."
                return failed(Failure.TIMEOUT, reason)
        if self.phase is Phase.FOLLOWING:
            self._follow(policy, state.pose, is_still)
        if self.phase is Phase.DWELLING and self._seconds >= instructions.dwell:
            return _ARRIVED
        return None

    def _start(self, policy: PolicyMessage, state: RobotState, is_still: bool) -> None:
        instructions = policy.instructions
        dock = self.dock if self.dock and self.dock.holds(state.pose) else None
        self.dock = dock
        if instructions.move is None and dock is None:
            self._enter(Phase.FOLLOWING)
        elif not is_still:
            return  # A manoeuvre starts from rest.
        elif instructions.move is not None:
            self._enter(Phase.MOVING, _manoeuvre_for(instructions.move, state))
        elif dock is not None and dock == instructions.approach:
            self._drive_in(dock)
        elif dock is not None:
            self._enter(Phase.LEAVING, Straight(dock.entry, -dock.velocity))

    def _follow(self, policy: PolicyMessage, pose: Pose, is_still: bool) -> None:
        self.passed = max(self.passed, policy.passed)
        to_waypoints = policy.legs_after(self.passed)[: max(0, policy.waypoints - self.passed)]
        self.passed += count_passed([leg.goals[0] for leg in to_waypoints], pose)
        legs = policy.legs_after(self.passed)
        is_last_leg = bool(legs) and self.passed >= policy.waypoints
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

    def _judge_approach(self, approach: Approach, pose: Pose) -> Status | None:
        if Goal(approach.pose, *_DOCKED).contains(pose):
            return _ARRIVED
        if self._tries < _TRIES:
            self._enter(Phase.BACKING_OFF, Straight(approach.entry, -approach.velocity))
            return None
        x, y, yaw = compose(invert(approach.pose), pose)
        return failed(
            Failure.MISSED,
            f"The final approach missed {_TRIES} times, the last by {math.hypot(x, y):.3f} m and "
            f"{abs(math.degrees(yaw)):.1f} degrees. Raise approach_distance, or check the "
            "localisation there.",
        )

    def _enter(self, phase: Phase, behaviour: Behaviour | None = None) -> None:
        self.phase = phase
        self.behaviour = behaviour
        self._seconds = 0.0


def _manoeuvre_for(move: Move, state: RobotState) -> Behaviour:
    if not move.metres:
        return Spin(move.radians)
    here = compose(invert(state.correction), state.pose)
    end = compose(here, (move.metres, 0.0, 0.0))
    return Straight(end, math.copysign(move.speed, move.metres), is_local=True)
