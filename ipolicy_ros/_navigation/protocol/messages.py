"""What the planner and the controllers tell each other, apart from the policy."""

import json
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import IPolicyError
from ..._model.checks import as_pose, as_rows, at_least, count, number
from ..._model.geometry import STOP, Floats, Pose, Velocity
from ..._model.robot import Robot, limits_of
from ..._planning.path.path_planner import PathProgress
from .overrides import Overrides
from .status import Failure, State, Status

MOST_MARKS = 5000  # in a report: the nearest. They would fill 250 m of wall.
MOST_CLEARINGS = 16  # in a heartbeat: the latest


class MessageError(IPolicyError, ValueError):
    """A message from another node is damaged, or of another version."""


STUCK_AFTER = 3.0  # seconds. A map of 16 million cells that has grown takes about one.


@dataclass(frozen=True)
class Clearing:
    """A request to forget the sensed obstacles in a square, or else all those `outside` it."""

    id: str
    centre: Pose
    side: float  # metres
    outside: bool = False
    is_local: bool = False  # Only then it covers those near the robot that it cannot look at.

    def covers(self, points: Floats) -> NDArray[np.bool_]:
        is_inside = (abs(points - self.centre[:2]) < self.side / 2).all(axis=1)
        return is_inside != self.outside


@dataclass(frozen=True)
class Heartbeat:
    """The planner alone says which goal is live, so a stored policy never starts a robot."""

    goal_id: str = ""  # No other goal shares it.
    status: Status = field(default_factory=Status)
    revision: int = 0  # of the map and the robot that the policy is for
    endings: dict[str, Status] = field(default_factory=dict)  # by robot
    controllers: dict[str, str] = field(default_factory=dict)  # each robot's `controller_id`
    is_stuck: bool = False  # One slice of the planner's work has lasted for over `STUCK_AFTER`.
    limits: dict[str, float] = field(default_factory=dict)  # of the planner's robot, by name
    task_id: str = ""  # The goals of a tour share it.
    has_next_goal: bool = False  # whether the task may go on after this one
    # The goals that were pre-empted just now. Their policies will do until this one's comes.
    stand_ins: list[str] = field(default_factory=list)
    overrides: dict[str, Overrides] = field(default_factory=dict)  # by robot, as last reported
    # For the one robot whose sensed obstacles the planner minds:
    own_robot: str = "/"
    obstacle_memory: float = 0.0  # seconds
    clearings: list[Clearing] = field(default_factory=list)
    is_active: bool = True  # as a lifecycle node. If not, the robots stand.
    goal: Pose | None = None  # the first of the goal's poses, for the diagnostics


@dataclass(frozen=True, eq=False)
class Report:
    """From a controller. Places are in the map's frame."""

    robot: str
    goal_id: str
    status: Status
    pose: Pose | None
    controller_id: str = ""  # It is new each time that the controller starts.
    is_blind_behind: bool = False
    passed: int = 0  # waypoints
    travelled: float = 0.0  # metres or radians of a move
    leaves_by: Pose | None = None  # While it is on the line of a final approach: that line's entry.
    overrides: Overrides = field(default_factory=Overrides)
    velocity: Velocity = STOP
    pose_fault: str = ""  # why there is no pose
    odometry_frame: str = ""
    body_frame: str = ""
    sensors: list[str] = field(default_factory=list)  # the topics that it listens to
    marks: Floats = field(default_factory=lambda: np.zeros((0, 2)))  # of sensed obstacles
    path_progress: PathProgress = field(default_factory=PathProgress)
    is_active: bool = True  # as a lifecycle node


def to_json(message: Heartbeat | Report) -> str:
    return json.dumps(message, default=_plain, separators=(",", ":"))


def from_json(text: str | bytes) -> Any:
    """Raises ValueError, also for an escape that is half a character: ROS could not send it on."""
    keys = json.loads(text)
    json.dumps(keys, ensure_ascii=False).encode()
    return keys


@lru_cache(maxsize=1)  # Nearly each is the same as the last.
def read_heartbeat(text: str) -> Heartbeat:
    try:
        keys = from_json(text)
        return Heartbeat(
            str(keys["goal_id"]),
            _status(keys["status"]),
            count("revision", keys["revision"]),
            {robot: _status(one) for robot, one in keys["endings"].items()},
            {robot: str(one) for robot, one in keys["controllers"].items()},
            bool(keys["is_stuck"]),
            _limits(keys["limits"]),
            str(keys["task_id"]),
            bool(keys["has_next_goal"]),
            list(map(str, keys["stand_ins"])),
            {robot: Overrides.from_keys(one) for robot, one in keys["overrides"].items()},
            str(keys["own_robot"]),
            at_least("obstacle_memory", keys["obstacle_memory"], 0),
            list(map(_clearing, keys["clearings"][-MOST_CLEARINGS:])),
            bool(keys["is_active"]),
            None if keys["goal"] is None else as_pose("goal", keys["goal"]),
        )
    except MALFORMED as fault:
        raise damaged("heartbeat", fault) from None


def read_report(text: str) -> Report:
    try:
        keys = from_json(text)
        speed, turn_rate = keys["velocity"]
        marks = keys["marks"][:MOST_MARKS]
        progress = keys["path_progress"]
        return Report(
            str(keys["robot"]),
            str(keys["goal_id"]),
            _status(keys["status"]),
            None if keys["pose"] is None else as_pose("pose", keys["pose"]),
            str(keys["controller_id"]),
            bool(keys["is_blind_behind"]),
            count("passed", keys["passed"]),
            number("travelled", keys["travelled"]),
            None if keys["leaves_by"] is None else as_pose("leaves_by", keys["leaves_by"]),
            Overrides.from_keys(keys["overrides"]),
            (number("speed", speed), number("turn rate", turn_rate)),
            str(keys["pose_fault"]),
            str(keys["odometry_frame"]),
            str(keys["body_frame"]),
            list(map(str, keys["sensors"])),
            as_rows("marks", marks, 2) if marks else np.zeros((0, 2)),
            PathProgress(at_least("along", progress["along"], 0), bool(progress["is_stuck"])),
            bool(keys["is_active"]),
        )
    except MALFORMED as fault:
        raise damaged("report", fault) from None


MALFORMED = (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError)


def damaged(kind: str, fault: object) -> MessageError:
    return MessageError(
        f"Ignored a damaged {kind} message ({str(fault)[:200]}). Run the same version of "
        "ipolicy_ros on every computer, and publish nothing else on its topics."
    )


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else vars(value)


def _clearing(keys: Any) -> Clearing:
    return Clearing(
        str(keys["id"]),
        as_pose("centre", keys["centre"]),
        number("side", keys["side"]),
        bool(keys["outside"]),
        bool(keys["is_local"]),
    )


def _status(keys: Any) -> Status:
    return Status(
        State(keys["state"]), str(keys["reason"]), Failure(int(number("failure", keys["failure"])))
    )


def _limits(keys: dict[str, Any]) -> dict[str, float]:
    """Raises ValueError unless a robot can have them."""
    return limits_of(Robot(**keys, robot_radius=1.0)) if keys else {}
