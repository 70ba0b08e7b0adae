"""The reasons for which a robot stands still although its goal lives."""

from dataclasses import dataclass

from ..._perception.errors import InputError, TransformError
from ..protocol.messages import STUCK_AFTER
from ..protocol.status import Failure

# A queue of robots may be long. One that is really stuck gives up first, and so frees its way.
_IN_A_QUEUE = 10.0


@dataclass(frozen=True)
class HoldReason:
    """Should it outlast the patience, the goal ends with `failure`."""

    failure: Failure
    reason: str
    patiences: float = 1.0  # how many times the patience it may last

    @classmethod
    def for_peer(cls, name: str) -> "HoldReason":
        return cls(Failure.PATIENCE_EXCEEDED, f"{name} goes first.", _IN_A_QUEUE)

    @classmethod
    def for_policy(cls, planners_reason: str) -> "HoldReason":
        why = planners_reason or "see its log, and check the network."
        return cls(Failure.INPUT_LOST, f"no policy has come from the planner: {why}")

    @classmethod
    def for_input(cls, fault: InputError) -> "HoldReason":
        failure = Failure.TF_ERROR if isinstance(fault, TransformError) else Failure.INPUT_LOST
        return cls(failure, str(fault))


PLANNER_SILENT = HoldReason(
    Failure.INPUT_LOST, "the planner has gone silent. Check that it runs, and the network."
)
PLANNER_STUCK = HoldReason(
    Failure.INPUT_LOST,
    f"the planner has been at one piece of work for over {STUCK_AFTER:g} s. Check the computer's "
    "load, or use a smaller map.",
)
FROZEN = HoldReason(Failure.INPUT_LOST, "the controller was frozen. Check the computer's load.")
POLICY_OUTDATED = HoldReason(
    Failure.INPUT_LOST, "the policy for the changed map has not come. Check the network."
)
IN_AN_OBSTACLE = HoldReason(
    Failure.NO_WAY, "the robot seems to be in an obstacle or off the map. Check its localisation."
)
NO_WAY = HoldReason(
    Failure.NO_WAY, "no way to the goal is known from here. Clear one, or move the robot."
)
ALL_WAYS_BLOCKED = HoldReason(
    Failure.PATIENCE_EXCEEDED, "every way to the goal is blocked by an obstacle. Clear one."
)
PATH_BLOCKED = HoldReason(
    Failure.PATIENCE_EXCEEDED,
    "the path is blocked, with no way round within max_path_deviation. Clear it, or raise that.",
)
OBSTACLE_AHEAD = HoldReason(Failure.PATIENCE_EXCEEDED, "an obstacle is in the way. Clear it.")
PEOPLE_AHEAD = HoldReason(
    Failure.PATIENCE_EXCEEDED, "people or vehicles keep coming. Leave it a gap."
)
PEER_AHEAD = HoldReason(Failure.PATIENCE_EXCEEDED, "another robot is in the way.", _IN_A_QUEUE)
NEW_SHAPE = HoldReason(
    Failure.BAD_PARAMETER,
    "the planner has another shape for the robot. Give both nodes the same robot_radius or "
    "footprint, as the topic footprint does.",
)
BASE_HELD = HoldReason(
    Failure.NO_PROGRESS,
    "the base does not follow its commands. An emergency stop, a safety scanner or a joystick may "
    "hold it, or it may be pushing against something that no sensor shows. Free it.",
)
DRIVEN_AWAY = HoldReason(
    Failure.NO_PROGRESS, "the robot is moving away from its goal. Release any joystick."
)
