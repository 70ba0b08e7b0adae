"""Paths between any two poses, found in slices beside the live goal's work."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._errors import IPolicyError
from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Pose
from ..._model.goal import MOST_GOALS
from ..._planning.solver import Budget, Solver
from ..._planning.waypoints.chained import Chained
from ..protocol.status import Failure, State, Status, failed, internal_error, refused
from ..tasks.task import Task
from .goal_checks import solver_for
from .plan import Plan, plan_from
from .worker import World

_POLISH = 3000  # samples for each leg, once there is a path
_PATIENCE = 30_000  # the same without one, after the first ways have been everywhere
_MOST_WAITING = 100
_FOUND = Status(State.ARRIVED)
_NO_WAY = failed(
    Failure.NO_WAY,
    "No way wide enough for the padded robot joins the start to the goal. Move either, or lower "
    "footprint_padding.",
)
_NO_MAP = failed(Failure.INPUT_LOST, "There is no map yet on map. Start a map server or SLAM.")
_TOO_MANY = failed(Failure.TIMEOUT, f"{_MOST_WAITING} paths are being asked for. Ask again later.")

Answer = Callable[[Status, Plan], None]


@dataclass
class _Query:
    start: Pose
    task: Task
    answer: Answer
    solver: Solver | None = None
    # In samples drawn:
    wave_ended_at: int | None = None
    first_way_at: int | None = None


class PathQueries:
    """They are answered in turn, each once, with a status that has arrived or failed."""

    def __init__(self) -> None:
        self._waiting: deque[_Query] = deque()
        self._cspace: ConfigurationSpace | None = (
            None  # the last one's, which the next may well share
        )

    @property
    def are_waiting(self) -> bool:
        return bool(self._waiting)

    def ask(self, start: Pose, task: Task, answer: Answer) -> None:
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(_Query(start, task, answer))
        else:
            answer(_TOO_MANY, Plan())

    def refuse_all(self, lack: Status) -> None:
        """`lack` is what a goal gets, for want of a usable map."""
        while self._waiting:
            self._waiting.popleft().answer(_NO_MAP if lack.is_live else lack, Plan())

    def work(self, world: World, budget: Budget) -> Callable[[], None] | None:
        """One slice, for the oldest. Once that has its answer, return the call that gives it.

        It may run on another thread than `ask`.
        """
        query = self._waiting.popleft()
        try:
            ending, plan = self._work_on(query, world, budget)
        except Exception as fault:
            return partial(_fail, query, fault)
        if ending is None:
            self._waiting.appendleft(query)
            return None
        return partial(query.answer, ending, plan)

    def _work_on(self, query: _Query, world: World, budget: Budget) -> tuple[Status | None, Plan]:
        refusal = None if query.solver else self._begin(query, world)
        if query.solver is None:
            return refusal, Plan()
        return _refine(query, query.solver, budget)

    def _begin(self, query: _Query, world: World) -> Status | None:
        """Give it a solver, or return why not."""
        settings = replace(world.settings, scheme="drivable")  # The paper's may never find a way.
        try:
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


def _fail(query: _Query, fault: Exception) -> None:
    """Whoever asked gets an answer, and the node gets the error."""
    query.answer(internal_error(fault), Plan())
    raise fault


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
            return _FOUND, plan_from(values, query.start)
    elif is_full or drawn > (query.wave_ended_at or drawn) + _PATIENCE * legs:
        return _NO_WAY, Plan()
    return None, Plan()
