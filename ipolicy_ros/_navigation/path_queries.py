"""Paths between any two poses, found in slices beside the live goal's work."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._errors import IPolicyError
from .._planning.chained import Chained
from .._planning.solver import Budget, Solver
from .._world.geometry import Floats, Pose
from .._world.goal import MOST_GOALS
from .._world.layout import Layout
from .._world.robot import Robot
from .._world.terrain import Terrain
from .goal_checks import solver_for
from .job import Job
from .map_store import MapStore
from .plan import Plan, plan_from
from .protocol import Failure, State, Status, failed, refused
from .settings import Settings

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
    job: Job
    answer: Answer
    solver: Solver | None = None
    # In samples drawn:
    wave_ended_at: int | None = None
    first_way_at: int | None = None


class PathQueries:
    """They are answered in turn, each once, with a status that has arrived or failed."""

    def __init__(self, map_store: MapStore) -> None:
        self._map_store = map_store
        self._waiting: deque[_Query] = deque()
        self._terrain: Terrain | None = None  # the last one's, which the next may well share

    @property
    def are_waiting(self) -> bool:
        return bool(self._waiting)

    def ask(self, start: Pose, job: Job, answer: Answer) -> None:
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(_Query(start, job, answer))
        else:
            answer(_TOO_MANY, Plan())

    def work(
        self, settings: Settings, robot: Robot, sense: Callable[[Layout], Floats], budget: Budget
    ) -> None:
        """One slice, for the oldest. `sense` gives the obstacles that are not on the map."""
        query = self._waiting.popleft()
        ending = None if query.solver else self._begin(query, settings, robot, sense)
        plan = Plan()
        if ending is None and query.solver is not None:
            ending, plan = _refine(query, query.solver, budget)
        if ending is None:
            self._waiting.appendleft(query)
        else:
            query.answer(ending, plan)

    def _begin(
        self, query: _Query, settings: Settings, robot: Robot, sense: Callable[[Layout], Floats]
    ) -> Status | None:
        """Give it a solver, or return why not."""
        for fault in self._map_store.mask_faults.values():
            return failed(Failure.BAD_MASK, fault)
        maps = self._map_store.maps
        if maps is None:
            return _NO_MAP
        settings = replace(settings, scheme="drivable")  # The paper's may never find a way.
        try:
            solver = solver_for(query.job, maps, settings, robot, self._terrain, MOST_GOALS + 1)
        except IPolicyError as refusal:
            return refused(refusal)
        terrain = solver.terrain
        self._terrain = terrain
        x, y, _ = query.start
        name = f"The start ({x:.2f}, {y:.2f})"
        if not terrain.layout.locate(np.array([(x, y)]))[2][0]:
            return failed(Failure.START_OFF_MAP, f"{name} is off the map. Check its frame.")
        if terrain.body.touches(query.start):
            return failed(Failure.START_OCCUPIED, f"{name} touches an obstacle. Move it.")
        solver.update(terrain.cells.with_obstacles(sense(terrain.layout)))
        query.solver = solver
        return None


def _refine(query: _Query, solver: Solver, budget: Budget) -> tuple[Status | None, Plan]:
    before = solver.drawn
    solver.refine(budget, query.start)
    drawn = solver.drawn
    is_full = solver.settled and drawn == before
    legs = len(query.job.via) + 1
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
