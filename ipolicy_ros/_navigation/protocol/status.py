"""How a goal stands, and why it has ended."""

from dataclasses import dataclass
from enum import Enum, IntEnum

from ..._errors import (
    GoalOccupiedError,
    GoalOffMapError,
    GoalUnknownError,
    IPolicyError,
    MapError,
    ParameterError,
)


class State(str, Enum):
    """Of a goal. The values are the first word on the status topic."""

    IDLE = "idle"
    PLANNING = "planning"
    DRIVING = "driving"
    ARRIVED = "arrived"
    FAILED = "failed"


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
    INACTIVE = 60014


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


def inactive(role: str) -> Status:
    """For a goal that a lifecycle node cannot take, or keep."""
    reason = f"The {role} is not active. Activate it, and send the goal again."
    return failed(Failure.INACTIVE, reason)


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


def internal_error(fault: Exception) -> Status:
    return failed(Failure.INTERNAL, f"Internal error: {fault!r}. See the log, and report it.")
