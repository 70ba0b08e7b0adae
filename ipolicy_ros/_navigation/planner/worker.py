"""The planner's long work: measuring maps, repair, refinement and packing the policy.

It shares nothing that changes with `PlannerServer`. A `PlanRequest` goes in and a `PlanResult`
comes out, so the work can run on a thread of its own, while heartbeats and cancels go on.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._errors import IPolicyError
from ..._maps.cells import Maps
from ..._maps.configuration_space import ConfigurationSpace
from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose
from ..._model.layout import Layout
from ..._model.robot import Robot
from ..._perception.local_map.marks import placed_around
from ..._planning.drivable.scheme import load_drivable
from ..._planning.route import Route
from ..._planning.solver import Budget
from ..._planning.value_function import SchemeValues
from ..protocol.policy_message import MOST_SAMPLES, PolicyMessage
from ..protocol.status import Status, refused
from ..settings import Settings
from ..tasks.task import Task
from .goal_planner import GoalPlanner
from .policy_publisher import Edition, PolicyPublisher

_POLISHING = 12  # Work that gains no robot anything gets one part in so many of a slice.
_DISTRICT = 4.0  # metres. A policy that is sent in part is sent again as a robot enters the next.


@dataclass(frozen=True)
class World:
    """What any planning goes by."""

    maps: Maps
    walls: Walls | None
    settings: Settings
    robot: Robot
    marks: Floats  # of the obstacles that are not on the map
    own_pose: Pose | None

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


@dataclass(frozen=True)
class PlanResult:
    """`values` are None if the goal has a `refusal`."""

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
    message: bytes | None = field(default=None, repr=False)  # the policy, if one is due


class PlanningWorker:
    """For one thread at a time."""

    def __init__(self) -> None:
        self._goal_id = ""
        self._planner: GoalPlanner | None = None
        self._cspace: ConfigurationSpace | None = (
            None  # the last goal's, which the next may well share
        )
        self._publisher = PolicyPublisher()
        self._revision = 0
        self._had_way: set[str] = set()  # the robots for which a way was known on this leg
        self._turn = 0

    def measure(self, world: World) -> bytes | None:
        """Between goals, do what depends only on the map and the robot.

        Return a message that brings the controllers the map, unless they have its walls.
        """
        try:
            cells = world.maps.cells(world.settings.allow_unknown)
            self._cspace = ConfigurationSpace.of(cells, world.robot, self._cspace)
        except IPolicyError:
            return None  # The next goal is refused for it.
        nowhere = load_drivable(self._cspace, (), b"")
        frame = world.settings.global_frame
        return self._publisher.send_map(PolicyMessage(nowhere, "", 0, frame, walls=world.walls))

    def carry_out(self, request: PlanRequest) -> PlanResult:
        try:
            planner = self._prepare(request)
        except IPolicyError as fault:
            return PlanResult(request.goal_id, self._revision, refused(fault))
        is_urgent = self._refine(planner, request)
        lost = _without_way(planner, request.starts)
        self._had_way |= request.starts.keys() - lost
        doubtful = () if planner.is_spreading else lost - self._had_way
        return PlanResult(
            request.goal_id,
            self._revision,
            values=planner.values,
            later_routes=planner.later_routes(),
            is_blocked=planner.is_blocked,
            blocked_at={robot: planner.blocked_at[robot] for robot in planner.wait_at},
            lost=lost,
            walled_in=frozenset(
                robot for robot in doubtful if planner.is_walled_in(robot, request.starts[robot])
            ),
            is_urgent=is_urgent,
            message=self._message_if_due(planner, request, lost),
        )

    def _prepare(self, request: PlanRequest) -> GoalPlanner:
        """The goal's planner, up to date with the settings, the map and the obstacles."""
        world = request.world
        if request.goal_id != self._goal_id:
            self._goal_id = request.goal_id
            self._planner = None
            self._had_way.clear()
            self._publisher.begin_goal()
        planner = self._planner
        wanted = world.robot, world.settings.for_routes
        if planner is None or (planner.robot, planner.settings.for_routes) != wanted:
            planner = GoalPlanner(
                world.maps, world.settings, world.robot, request.task, request.passed, self._cspace
            )
            self._planner = planner
            self._cspace = planner.first_cspace
            self._revision += 1
        if request.passed > planner.passed:
            planner.pass_to(request.passed)
            self._had_way.clear()
            self._revision += 1
        sense = world.sensed if request.minds_obstacles else lambda _: np.zeros((0, 2))
        if planner.repair(world.maps, sense, request.wall_time):
            self._revision += 1
        return planner

    def _refine(self, planner: GoalPlanner, request: PlanRequest) -> bool:
        """Return whether it is urgent to go on."""
        poses = request.starts
        lost = _without_way(planner, poses)
        is_behind = self._publisher.is_behind(request.goal_id, self._revision)
        if planner.is_settled and not lost and not is_behind:
            return False
        self._turn += 1
        turns = sorted(lost or poses)
        focus = poses[turns[self._turn % len(turns)]] if turns else None
        if planner.is_blocked:
            focus = next((poses[robot] for robot in planner.wait_at if robot in poses), focus)
        is_urgent = bool(lost) or planner.is_worth_hurrying
        planner.refine(
            request.budget if is_urgent else request.budget.part(_POLISHING), focus, poses
        )
        self._publisher.has_unsent = True
        return is_urgent

    def _message_if_due(
        self, planner: GoalPlanner, request: PlanRequest, lost: frozenset[str]
    ) -> bytes | None:
        later = planner.later_values()
        is_whole = sum(leg.sample_count for leg in (planner.values, *later)) <= MOST_SAMPLES
        places = [pose[:2] for pose in request.starts.values()]
        edition = Edition(
            request.goal_id,
            self._revision,
            planner.is_blocked,
            frozenset(request.starts.keys() - lost),
            planner.is_settled,
            planner.passed,
            planner.is_spreading,
            () if is_whole else tuple(math.floor(at / _DISTRICT) for one in places for at in one),
        )
        if not self._publisher.is_due(edition, request.wall_time):
            return None
        message = PolicyMessage(
            planner.values,
            request.goal_id,
            self._revision,
            request.world.settings.global_frame,
            planner.wait_at,
            request.world.walls,
            later,
            planner.passed,
            len(request.task.via),
            request.task.instructions,
        )
        return self._publisher.send(message, edition, request.wall_time, places)


def _without_way(planner: GoalPlanner, poses: dict[str, Pose]) -> frozenset[str]:
    return frozenset(robot for robot, pose in poses.items() if not planner.values.has_way(pose))
