"""What a goal asks of the robot."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._errors import ParameterError
from ..._model.checks import as_pose, at_least, number
from ..._model.geometry import Floats, Pose, compose, invert, wrap
from ..._model.motion_model import motion_model_of
from ..._model.robot import Robot, is_car
from ..._planning.path.given_path import as_path

_LEAST_SPEED = 1e-3  # m/s
# A robot within these of an approach's line is still on it, and leaves along it.
_BESIDE_LINE = 0.15  # metres
_ACROSS_LINE = 0.5  # radians


@dataclass(frozen=True)
class Move:
    """Straight on by `metres` at `speed` in m/s, or else round by `radians`, from where it stands.

    Negative ones are backwards, and to the right. It may take `seconds`; 0 is any time.
    """

    metres: float = 0.0
    speed: float = 1.0
    radians: float = 0.0
    seconds: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(
            metres=number("The distance", self.metres),
            speed=at_least("The speed", self.speed, _LEAST_SPEED),
            radians=number("The angle", self.radians),
            seconds=at_least("The time allowance", self.seconds, 0),
        )


@dataclass(frozen=True)
class Approach:
    """The last `metres` to `pose` are straight, and backwards if negative."""

    pose: Pose
    metres: float
    speed: float  # m/s
    padding: float  # metres

    def __post_init__(self) -> None:
        vars(self).update(
            pose=as_pose("The goal", self.pose),
            metres=number("approach_distance", self.metres),
            speed=at_least("approach_speed", self.speed, _LEAST_SPEED),
            padding=at_least("approach_padding", self.padding, 0),
        )

    @property
    def entry(self) -> Pose:
        """Where the line begins."""
        return compose(self.pose, (-self.metres, 0.0, 0.0))

    @property
    def velocity(self) -> float:
        """On the way in, in m/s."""
        return math.copysign(self.speed, self.metres)

    def holds(self, pose: Pose) -> bool:
        """Whether a robot is on the line, past its entry."""
        along, beside, heading = compose(invert(self.entry), pose)
        along *= math.copysign(1, self.metres)
        is_in_line = abs(beside) < _BESIDE_LINE and abs(wrap(heading)) < _ACROSS_LINE
        return is_in_line and _BESIDE_LINE / 2 < along < abs(self.metres) + _BESIDE_LINE


@dataclass(frozen=True)
class Instructions:
    """What the controller does besides following the policy."""

    move: Move | None = None  # in place of it
    approach: Approach | None = None  # after it
    dwell: float = 0.0  # seconds to stand at the goal, before that counts as reached
    is_partial: bool = False  # The policy leads only part of the way, and a later one goes on.
    note: str = ""  # for the status on arrival

    @classmethod
    def from_keys(cls, keys: dict[str, Any]) -> "Instructions":
        """From `dataclasses.asdict`."""
        return cls(
            None if keys["move"] is None else Move(**keys["move"]),
            None if keys["approach"] is None else Approach(**keys["approach"]),
            at_least("dwell", keys["dwell"], 0),
            bool(keys["is_partial"]),
            str(keys["note"]),
        )


@dataclass(frozen=True)
class Task:
    """Pass `via` in order, and reach whichever of `poses` is soonest reached.

    With a `path`, as `as_path` gives it, keep to that. `poses` is then its end.
    """

    poses: list[Pose] = field(default_factory=list)
    via: list[tuple[float, float]] = field(default_factory=list)
    instructions: Instructions = field(default_factory=Instructions)
    path: Floats | None = field(default=None, compare=False, repr=False)
    replaces_path: bool = False  # whether the robot was following another when it came

    def check_for(self, robot: Robot) -> None:
        """Raises ParameterError."""
        instructions = self.instructions
        is_slow = instructions.move or instructions.approach or self.path is not None
        if is_slow and not motion_model_of(robot).can_crawl:
            raise ParameterError(
                f"With min_vel_x at {robot.min_vel_x:g} the robot cannot go slowly or turn on the "
                "spot. Set it to 0."
            )
        if is_car(robot) and instructions.move and instructions.move.radians:
            raise ParameterError(
                "A car cannot spin: it has a minimum_turning_radius. Send a goal with the heading "
                "that you want."
            )

    @classmethod
    def following(cls, poses: Any) -> "Task":
        """From rows (x, y) or (x, y, yaw). Raises ParameterError."""
        path = as_path(poses)
        x, y, yaw = np.nan_to_num(path[-1]).tolist()
        return cls([(x, y, yaw)], path=path)

    @classmethod
    def through(cls, poses: list[Pose]) -> "Task":
        return cls(poses[-1:], [pose[:2] for pose in poses[:-1]])

    @classmethod
    def approaching(cls, approach: Approach) -> "Task":
        return cls([approach.entry], instructions=Instructions(approach=approach))
