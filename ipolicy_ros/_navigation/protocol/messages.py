"""What the planner and the controllers tell each other, apart from the policy."""

import json
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from typing import Any

from ..._errors import (
    GoalOccupiedError,
    GoalOffMapError,
    GoalUnknownError,
    IPolicyError,
    MapError,
    ParameterError,
)
from ..._model.checks import as_pose, count, number
from ..._model.geometry import Pose
from ..._model.robot import Robot, limits_of


class State(str, Enum):
    """Of a goal. The values are the first word on the status topic."""

    IDLE = "idle"
    PLANNING = "planning"
    DRIVING = "driving"
    ARRIVED = "arrived"
    FAILED = "failed"


class MessageError(IPolicyError, ValueError):
    """A message from another node is damaged, or of another version."""


class Failure(IntEnum):
    """Why a goal ended. The codes under 1000 are Nav2's own for the same cause."""

    NONE = 0
    PATIENCE_EXCEEDED = 104
    NO_PROGRESS = 105
    TF_ERROR = 202
    START_OFF_MAP = 203
    GOAL_OFF_MAP = 204
    START_OCCUPIED = 205
    GOAL_OCCUPIED = 206
    NO_WAY = 208
    GOAL_UNKNOWN = 60001
    BAD_GOAL = 60002
    BAD_PARAMETER = 60003
    INPUT_LOST = 60004
    PREEMPTED = 60005
    CANCELLED = 60006
    CLOCK_JUMPED = 60007
    INTERNAL = 60008
    CONTROLLER_GONE = 60009
    BAD_MASK = 60010
    COLLISION_AHEAD = 60011
    TIMEOUT = 60012
    MISSED = 60013


@dataclass(frozen=True)
class Status:
    state: State = State.IDLE
    reason: str = ""
    failure: Failure = Failure.NONE

    def __str__(self) -> str:
        return f"{self.state.value}: {self.reason}" if self.reason else self.state.value

    @classmethod
    def parse(cls, text: str) -> "Status":
        """From the status topic, which does not carry the failure's code."""
        word, _, reason = text.partition(": ")
        return cls(State(word), reason)

    @property
    def is_live(self) -> bool:
        return self.state in (State.PLANNING, State.DRIVING)


CANCELLED = Status(State.IDLE, "cancelled", Failure.CANCELLED)
CLOCK_JUMPED = Status(
    State.FAILED, "The clock jumped back. Send the goal again.", Failure.CLOCK_JUMPED
)
CONTROLLER_RESTARTED = Status(
    State.FAILED,
    "The controller was restarted, and takes up no goal from before. Send the goal again.",
    Failure.CONTROLLER_GONE,
)


def failed(failure: Failure, reason: object) -> Status:
    return Status(State.FAILED, str(reason), failure)


def refused(fault: IPolicyError) -> Status:
    """For a goal that cannot be planned for."""
    failures = {
        GoalOccupiedError: Failure.GOAL_OCCUPIED,
        GoalOffMapError: Failure.GOAL_OFF_MAP,
        MapError: Failure.GOAL_OFF_MAP,  # The map cannot grow that far.
        GoalUnknownError: Failure.GOAL_UNKNOWN,
        ParameterError: Failure.BAD_PARAMETER,
    }
    return failed(failures.get(type(fault), Failure.BAD_GOAL), fault)


STUCK_AFTER = 3.0  # seconds. A map of 16 million cells that has grown takes about one.


@dataclass(frozen=True)
class Heartbeat:
    """The planner alone says which goal is live, so a stored policy never starts a robot."""

    goal_id: str = ""  # No other goal shares it.
    status: Status = Status()
    revision: int = 0  # of the map and the robot that the policy is for
    endings: dict[str, Status] = field(default_factory=dict)  # by robot
    controllers: dict[str, str] = field(default_factory=dict)  # each robot's `controller_id`
    is_stuck: bool = False  # One slice of the planner's work has lasted for over `STUCK_AFTER`.
    limits: dict[str, float] = field(default_factory=dict)  # of the planner's robot, by name


@dataclass(frozen=True)
class Report:
    """From a controller."""

    robot: str
    goal_id: str
    status: Status
    pose: Pose | None
    controller_id: str = ""  # It is new each time that the controller starts.
    is_blind_behind: bool = False
    passed: int = 0  # waypoints
    travelled: float = 0.0  # metres or radians of a move
    leaves_by: Pose | None = None  # While it is on the line of a final approach: that line's entry.


def to_json(message: Heartbeat | Report) -> str:
    return json.dumps(message, default=vars, separators=(",", ":"))


def read_heartbeat(text: str) -> Heartbeat:
    try:
        keys = json.loads(text)
        endings = {robot: _status(one) for robot, one in keys["endings"].items()}
        controllers = {robot: str(one) for robot, one in keys["controllers"].items()}
        revision = count("revision", keys["revision"])
        return Heartbeat(
            str(keys["goal_id"]),
            _status(keys["status"]),
            revision,
            endings,
            controllers,
            bool(keys["is_stuck"]),
            _limits(keys["limits"]),
        )
    except MALFORMED as fault:
        raise damaged("heartbeat", fault) from None


def read_report(text: str) -> Report:
    try:
        keys = json.loads(text)
        pose = None if keys["pose"] is None else as_pose("pose", keys["pose"])
        return Report(
            str(keys["robot"]),
            str(keys["goal_id"]),
            _status(keys["status"]),
            pose,
            str(keys["controller_id"]),
            bool(keys["is_blind_behind"]),
            count("passed", keys["passed"]),
            number("travelled", keys["travelled"]),
            None if keys["leaves_by"] is None else as_pose("leaves_by", keys["leaves_by"]),
        )
    except MALFORMED as fault:
        raise damaged("report", fault) from None


MALFORMED = (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError)


def damaged(kind: str, fault: object) -> MessageError:
    return MessageError(
        f"Ignored a damaged {kind} message ({str(fault)[:200]}). Run the same version of "
        "ipolicy_ros on every computer, and publish nothing else on its topics."
    )


def _status(keys: Any) -> Status:
    return Status(
        State(keys["state"]), str(keys["reason"]), Failure(int(number("failure", keys["failure"])))
    )


def _limits(keys: dict[str, Any]) -> dict[str, float]:
    """Raises ValueError unless a robot can have them."""
    return limits_of(Robot(**keys, robot_radius=1.0)) if keys else {}
