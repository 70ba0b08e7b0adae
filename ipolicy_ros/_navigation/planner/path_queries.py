"""Paths between any two poses, found in slices beside the live goal's work."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._errors import IPolicyError
from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Floats, Pose
from ..._model.goal import MOST_GOALS
from ..._planning.solver import Budget, Solver
from ..._planning.waypoints.chained import Chained
from ..protocol.status import Failure, State, Status, failed, internal_error, refused
from ..tasks.task import Task
from .goal_checks import solver_for
from .path_validity import blocked_poses
from .plan import Plan, plan_from
from .requests import World
from .task_fitting import cut_at, may_be_moved, measured_for, moved_if_occupied

_POLISH = 3000  # samples for each leg, once there is a path
_PATIENCE = 30_000  # the same without one, after the first ways have been everywhere
_MOST_WAITING = 100
_NO_WAY = failed(
    Failure.NO_WAY,
    "No way wide enough for the padded robot joins the start to the goal. Move either, or lower "
    "footprint_padding.",
)
_NO_MAP = failed(Failure.INPUT_LOST, "There is no map yet on map. Start a map server or SLAM.")
_TOO_MANY = failed(Failure.TIMEOUT, f"{_MOST_WAITING} paths are being asked for. Ask again later.")

Answer = Callable[[Status, Plan], None]
Verdict = Callable[[list[int] | None], None]  # the blocked poses, or None if it cannot be told


@dataclass
class _Query:
    start: Pose
    task: Task
    answer: Answer
    solver: Solver | None = None
    beyond: Floats | None = None  # the poses that lie beyond the horizon
    # In samples drawn:
    wave_ended_at: int | None = None
    first_way_at: int | None = None


class PathQueries:
    """They are answered in turn, each once, with a status that has arrived or failed."""

    def __init__(self) -> None:
        self._waiting: deque[_Query] = deque()
        self._unchecked: deque[tuple[Floats, Verdict]] = deque()
        self._cspace: ConfigurationSpace | None = None  # the last one's. The next may share it.

    @property
    def are_waiting(self) -> bool:
        return bool(self._waiting or self._unchecked)

    def ask(self, start: Pose, task: Task, answer: Answer) -> None:
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(_Query(start, task, answer))
        else:
            answer(_TOO_MANY, Plan())

    def check(self, poses: Floats, verdict: Verdict) -> None:
        """Whether a path is free. That is quick, so it goes before any search."""
        if len(self._unchecked) < _MOST_WAITING:
            self._unchecked.append((poses, verdict))
        else:
            verdict(None)

    def refuse_all(self, lack: Status) -> None:
        """`lack` is what a goal gets, for want of a usable map."""
        while self._waiting:
            self._waiting.popleft().answer(_NO_MAP if lack.is_live else lack, Plan())
        while self._unchecked:
            self._unchecked.popleft()[1](None)

    def work(self, world: World, budget: Budget) -> Callable[[], None] | None:
        """One slice, for the oldest. Once that has its answer, return the call that gives it.

        It may run on another thread than `ask`.
        """
        if self._unchecked:
            poses, verdict = self._unchecked.popleft()
            try:
                return partial(verdict, self._blocked(poses, world))
            except Exception as fault:
                return partial(_fail, partial(verdict, None), fault)
        query = self._waiting.popleft()
        try:
            ending, plan = self._work_on(query, world, budget)
        except Exception as fault:
            return partial(_fail, partial(query.answer, internal_error(fault), Plan()), fault)
        if ending is None:
            self._waiting.appendleft(query)
            return None
        return partial(query.answer, ending, plan)

    def _blocked(self, poses: Floats, world: World) -> list[int]:
        mapped = measured_for(Task(), world, self._cspace)
        self._cspace = mapped
        cspace, _ = mapped.updated(mapped.cells.with_obstacles(world.sensed(mapped.layout)))
        is_beyond_free = world.settings.allow_unknown or world.horizon is not None
        return blocked_poses(cspace, poses, world.own_pose, is_beyond_free)

    def _work_on(self, query: _Query, world: World, budget: Budget) -> tuple[Status | None, Plan]:
        refusal = None if query.solver else self._begin(query, world)
        if query.solver is None:
            return refusal, Plan()
        return _refine(query, query.solver, budget)

    def _begin(self, query: _Query, world: World) -> Status | None:
        """Give it a solver, or return why not."""
        settings = replace(world.settings, scheme="drivable")  # The paper's may never find a way.
        asked = query.task
        task = cut_at(world.horizon, asked, 0)
        if task.instructions.is_partial:
            rest = [(x, y, 0.0) for x, y in asked.via[len(task.via) :]]
            query.beyond = np.array([*rest, asked.poses[0]])
        try:
            if may_be_moved(task, world):
                self._cspace = measured_for(task, world, self._cspace)
                cells = self._cspace.cells.with_obstacles(world.sensed(self._cspace.layout))
                sensed, _ = self._cspace.updated(cells)
                task = moved_if_occupied(task, task, sensed, world, query.start)
            query.task = task
            solver = solver_for(
                query.task, world.maps, settings, world.robot, self._cspace, MOST_GOALS + 1
            )
        except IPolicyError as refusal:
            return refused(refusal)
        cspace = solver.cspace
        self._cspace = cspace
        x, y, _ = query.start
        name = f"The start ({x:.2f}, {y:.2f})"
        if not cspace.layout.locate(np.array([(x, y)]))[2][0]:
            return failed(Failure.START_OFF_MAP, f"{name} is off the map. Check its frame.")
        if cspace.body.touches(query.start):
            return failed(Failure.START_OCCUPIED, f"{name} touches an obstacle. Move it.")
        solver.update(cspace.cells.with_obstacles(world.sensed(cspace.layout)))
        query.solver = solver
        return None


def _fail(answer: Callable[[], None], fault: Exception) -> None:
    """Whoever asked gets an answer, and the node gets the error."""
    answer()
    raise fault


def _completed(plan: Plan, query: _Query, cspace: ConfigurationSpace) -> Plan:
    """It ends on the goal itself, so that a follower's tolerance does not add to the policy's."""
    if query.beyond is not None:
        return Plan(np.vstack([plan.poses, query.beyond]))
    goal = query.task.poses[0]
    padding = cspace.robot.footprint_padding
    if len(query.task.poses) > 1 or cspace.body.gap(goal, 2 * padding) < padding:
        return plan
    return plan._replace(poses=np.vstack([plan.poses, goal]))


def _refine(query: _Query, solver: Solver, budget: Budget) -> tuple[Status | None, Plan]:
    before = solver.drawn
    solver.refine(budget, query.start)
    drawn = solver.drawn
    is_full = solver.settled and drawn == before
    legs = len(query.task.via) + 1
    if query.wave_ended_at is None and not solver.is_spreading:
        query.wave_ended_at = drawn
    values = Chained([solver.snapshot(), *solver.later_values()])
    if values.has_way(query.start):
        query.first_way_at = query.first_way_at or drawn
        if is_full or drawn > query.first_way_at + _POLISH * legs:
            found = Status(State.ARRIVED, query.task.instructions.note)
            return found, _completed(plan_from(values, query.start), query, solver.cspace)
    elif is_full or drawn > (query.wave_ended_at or drawn) + _PATIENCE * legs:
        return _NO_WAY, Plan()
    return None, Plan()
