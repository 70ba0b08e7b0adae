"""Our failures as each action's own error codes, which a behaviour tree chooses its recovery by.

They go by the names of the result's constants, of which each release has more.
"""

from typing import Any

from ..._navigation.protocol.status import Failure

Codes = dict[Failure, str]

# Someone has asked for these endings. With a code of Nav2's, a tree would recover and drive on.
_WANTED = Failure.NONE, Failure.CANCELLED, Failure.PREEMPTED
_USUAL: Codes = {Failure.TF_ERROR: "TF_ERROR", Failure.TIMEOUT: "TIMEOUT"}
_BAD_GOALS = Failure.BAD_GOAL, Failure.GOAL_OFF_MAP, Failure.GOAL_OCCUPIED, Failure.GOAL_UNKNOWN

PLANNING: Codes = {
    Failure.START_OFF_MAP: "START_OUTSIDE_MAP",
    Failure.GOAL_OFF_MAP: "GOAL_OUTSIDE_MAP",
    Failure.START_OCCUPIED: "START_OCCUPIED",
    Failure.GOAL_OCCUPIED: "GOAL_OCCUPIED",
    Failure.GOAL_UNKNOWN: "GOAL_OCCUPIED",
    Failure.NO_WAY: "NO_VALID_PATH",
}
FOLLOWING: Codes = {
    **dict.fromkeys(_BAD_GOALS, "INVALID_PATH"),
    Failure.PATIENCE_EXCEEDED: "PATIENCE_EXCEEDED",
    Failure.NO_PROGRESS: "FAILED_TO_MAKE_PROGRESS",
    Failure.NO_WAY: "NO_VALID_CONTROL",
}
BEHAVING: Codes = {Failure.COLLISION_AHEAD: "COLLISION_AHEAD", Failure.BAD_GOAL: "INVALID_INPUT"}
TOURING: Codes = {
    **dict.fromkeys(
        (*_BAD_GOALS, Failure.NO_WAY, Failure.PATIENCE_EXCEEDED), "STOP_ON_MISSED_WAYPOINT"
    ),
    Failure.BAD_GOAL: "NO_VALID_WAYPOINTS",
}
DOCKING: Codes = {
    **dict.fromkeys(_BAD_GOALS, "DOCK_NOT_VALID"),
    **dict.fromkeys((Failure.NO_WAY, Failure.PATIENCE_EXCEEDED), "FAILED_TO_STAGE"),
    **dict.fromkeys((Failure.MISSED, Failure.NO_PROGRESS), "FAILED_TO_CONTROL"),
}


def code_of(failure: Failure, result: Any, codes: Codes | None) -> int:
    """An action without `codes` gets ours, as Nav2's navigators pass on those of their servers."""
    if codes is None or failure in _WANTED:
        return int(failure)
    name = (_USUAL | codes).get(failure, "UNKNOWN")
    return int(getattr(result, name, getattr(result, "UNKNOWN", failure)))
