"""The planner's long work: measuring maps, repair, refinement and packing the policy.

It shares nothing that changes with `PlannerServer`. A `PlanRequest` goes in and a `PlanResult`
comes out, so the work can run on a thread of its own, while heartbeats and cancels go on.
"""

import math

import numpy as np

from ..._errors import IPolicyError
from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Floats, Pose
from ..._planning.drivable.scheme import leading_nowhere
from ..._planning.horizon import Horizon
from ..._planning.value_function import SchemeValues
from ..protocol.policy_message import MOST_SAMPLES, PolicyMessage
from ..protocol.status import refused
from ..tasks.task import Task
from .goal_planner import GoalPlanner
from .path_worker import PathWorker
from .policy_publisher import Edition, PolicyPublisher
from .requests import POLISHING, PlanRequest, PlanResult, World
from .task_fitting import cut_at, may_be_moved, measured_for, moved_if_occupied

_DISTRICT = 4.0  # metres. A policy that is sent in part is sent again as a robot enters the next.
_POLISHING_PERIOD = 0.5  # seconds between slices that gain no robot anything
_COURSE_RENEWAL = 3.0  # seconds at top speed, after which the stretch of a path is sent anew


class PlanningWorker:
    """For one thread at a time."""

    def __init__(self) -> None:
        self._goal_id = ""
        self._planner: GoalPlanner | None = None
        self._horizon: Horizon | None = None  # that it plans within
        self._paths = PathWorker()
        self._shown: ConfigurationSpace | None = None  # in the latest result for a path
        self._cspace: ConfigurationSpace | None = None  # the last goal's. The next may share it.
        self._publisher = PolicyPublisher()
        self._revision = 0
        self._had_way: set[str] = set()  # the robots for which a way was known on this leg
        self._turn = 0
        self._restarts = 0
        self._refined_at = -math.inf  # on the wall clock

    def measure(self, world: World) -> bytes | None:
        """Between goals, do what depends only on the map and the robot.

        Return a message that brings the controllers the map, unless they have its walls.
        """
        try:
            cells = world.maps.cells(world.settings.allow_unknown)
            self._cspace = ConfigurationSpace.of(cells, world.robot, self._cspace)
        except IPolicyError:
            return None  # The next goal is refused for it.
        nowhere = leading_nowhere(self._cspace)
        frame = world.settings.global_frame
        return self._publisher.send_map(PolicyMessage(nowhere, "", 0, frame, walls=world.walls))

    def carry_out(self, request: PlanRequest) -> PlanResult:
        if request.goal_id != self._goal_id:
            self._begin_goal(request)
        try:
            if request.task.path is not None:
                return self._follow_path(request, request.task.path)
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

    def _begin_goal(self, request: PlanRequest) -> None:
        self._goal_id = request.goal_id
        self._planner = None
        self._had_way.clear()
        self._publisher.begin_goal()
        if request.task.path is None:
            self._paths = PathWorker()

    def _follow_path(self, request: PlanRequest, rows: Floats) -> PlanResult:
        if not request.starts:  # Where it begins on the path depends on where the robot is.
            return PlanResult(request.goal_id, self._revision)
        ((robot, pose),) = request.starts.items()
        world = request.world
        planner = self._paths.carry_out(request, rows, pose, self._cspace)
        self._cspace = self._paths.mapped
        values = planner.values
        self._revision += values.cspace is not self._shown
        self._shown = values.cspace
        self._publisher.has_unsent |= not planner.is_settled
        is_waiting = planner.is_on_detour and not values.goals
        edition = Edition(
            request.goal_id,
            self._revision,
            robots_with_a_way=frozenset(() if is_waiting else [robot]),
            is_spreading=planner.is_spreading,
            districts=_districts([values], [pose]),
            course=(
                planner.along // (_COURSE_RENEWAL * world.robot.max_vel_x),
                planner.detour,
                values.goals,
            ),
        )
        data = None
        if self._publisher.is_due(edition, request.wall_time):
            about = request.goal_id, self._revision, world.settings.global_frame
            course = planner.course(world.settings.path_options)
            message = PolicyMessage(values, *about, walls=world.walls, course=course)
            data = self._publisher.send(message, edition, request.wall_time, [pose[:2]])
        return PlanResult(
            request.goal_id,
            self._revision,
            values=values,
            is_urgent=planner.is_worth_hurrying,
            path=planner.path,
            along=planner.along,
            message=data,
        )

    def _prepare(self, request: PlanRequest) -> GoalPlanner:
        """The goal's planner, up to date with the settings, the map and the obstacles."""
        world = request.world
        planner = self._planner
        wanted = world.robot, world.settings.for_routes, world.horizon
        task = cut_at(world.horizon, request.task, request.passed)
        start = next(iter(request.starts.values()), None)
        if planner is None or (planner.robot, planner.settings.for_routes, self._horizon) != wanted:
            fitted = task
            if may_be_moved(task, world):
                self._cspace = measured_for(task, world, self._cspace)
                fitted = moved_if_occupied(task, task, self._cspace, world, start)
            planner = self._start_planner(request, fitted)
        if request.passed > planner.passed:
            planner.pass_to(request.passed)
            self._had_way.clear()
            self._revision += 1
        sense = world.sensed if request.minds_obstacles else lambda _: np.zeros((0, 2))
        if not planner.repair(world.maps, sense, request.wall_time):
            return planner
        self._revision += 1
        if may_be_moved(task, world):
            fitted = moved_if_occupied(task, planner.task, planner.cspace, world, start)
            if fitted is not planner.task:
                planner = self._start_planner(request, fitted)
                planner.repair(world.maps, sense, request.wall_time)
        return planner

    def _start_planner(self, request: PlanRequest, task: Task) -> GoalPlanner:
        world = request.world
        self._planner = GoalPlanner(
            world.maps, world.settings, world.robot, task, request.passed, self._cspace
        )
        self._cspace = self._planner.first_cspace
        self._horizon = world.horizon
        self._restarts += 1
        self._revision += 1
        return self._planner

    def _refine(self, planner: GoalPlanner, request: PlanRequest) -> bool:
        """Return whether it is urgent to go on."""
        poses = request.starts
        lost = _without_way(planner, poses)
        is_behind = self._publisher.is_behind(request.goal_id, self._revision)
        is_urgent = bool(lost) or planner.is_worth_hurrying
        may_rest = not is_urgent and request.wall_time < self._refined_at + _POLISHING_PERIOD
        if (planner.is_settled or may_rest) and not lost and not is_behind:
            return False
        self._refined_at = request.wall_time
        self._turn += 1
        turns = sorted(lost or poses)
        focus = poses[turns[self._turn % len(turns)]] if turns else None
        if planner.is_blocked:
            focus = next((poses[robot] for robot in planner.wait_at if robot in poses), focus)
        planner.refine(
            request.budget if is_urgent else request.budget.part(POLISHING), focus, poses
        )
        self._publisher.has_unsent = True
        return is_urgent

    def _message_if_due(
        self, planner: GoalPlanner, request: PlanRequest, lost: frozenset[str]
    ) -> bytes | None:
        later = planner.later_values()
        places = [pose[:2] for pose in request.starts.values()]
        edition = Edition(
            request.goal_id,
            self._revision,
            planner.is_blocked,
            frozenset(request.starts.keys() - lost),
            planner.is_settled,
            planner.passed,
            planner.is_spreading,
            _districts([planner.values, *later], list(request.starts.values())),
            restarts=self._restarts,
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
            len(planner.task.via),
            planner.task.instructions,
        )
        return self._publisher.send(message, edition, request.wall_time, places)


def _districts(legs: list[SchemeValues], poses: list[Pose]) -> tuple[int, ...]:
    if sum(leg.sample_count for leg in legs) <= MOST_SAMPLES:
        return ()
    return tuple(math.floor(at / _DISTRICT) for pose in poses for at in pose[:2])


def _without_way(planner: GoalPlanner, poses: dict[str, Pose]) -> frozenset[str]:
    return frozenset(robot for robot, pose in poses.items() if not planner.values.has_way(pose))
