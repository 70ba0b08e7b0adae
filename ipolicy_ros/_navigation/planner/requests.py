"""What goes to the planning worker, and what comes back. Nothing in them changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..._maps.cells import Maps
from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose
from ..._model.layout import Layout
from ..._model.robot import Robot
from ..._perception.local_map.marks import placed_around
from ..._planning.horizon import Horizon
from ..._planning.path.given_path import GivenPath
from ..._planning.path.path_planner import PathProgress
from ..._planning.route import Route
from ..._planning.solver import Budget
from ..._planning.value_function import SchemeValues
from ..protocol.status import Status
from ..settings import Settings
from ..tasks.task import Task

POLISHING = 12  # Work that gains no robot anything gets one part in so many of a slice.


@dataclass(frozen=True)
class World:
    """What any planning goes by."""

    maps: Maps
    walls: Walls | None
    settings: Settings
    robot: Robot
    marks: Floats  # of the obstacles that are not on the map
    own_pose: Pose | None
    horizon: Horizon | None = None  # if there is no map

    def sensed(self, layout: Layout) -> Floats:
        """The marks, as they are to be put into that grid."""
        return placed_around(self.marks, self.robot, self.own_pose, layout)


@dataclass(frozen=True)
class PlanRequest:
    """For one slice of work on the live goal."""

    world: World
    goal_id: str
    task: Task
    passed: int  # waypoints
    starts: dict[str, Pose]  # of the robots that still follow the goal
    minds_obstacles: bool
    budget: Budget
    wall_time: float
    path_progress: PathProgress = field(default_factory=PathProgress)


@dataclass(frozen=True)
class PlanResult:
    """`values` are None if the goal has a `refusal`, or cannot be begun yet."""

    goal_id: str
    revision: int
    refusal: Status | None = None
    values: SchemeValues | None = None
    later_routes: Sequence[Route] = ()
    is_blocked: bool = False  # by sensed obstacles, which the values then ignore
    blocked_at: dict[str, Pose] = field(default_factory=dict)  # where each robot would meet them
    lost: frozenset[str] = frozenset()  # the robots without a way
    walled_in: frozenset[str] = frozenset()  # those that never had one, and never will on this map
    is_urgent: bool = False  # whether the next slice should follow at once
    path: GivenPath | None = None  # if one is given
    along: float = 0.0  # metres of that
    message: bytes | None = field(default=None, repr=False)  # the policy, if one is due
