"""The planning worker's part for a path that is given."""

import math

import numpy as np

from ..._maps.cells import Maps
from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Floats, Pose
from ..._model.goal import Goal
from ..._model.motion_model import motion_model_of
from ..._planning.path.given_path import GivenPath
from ..._planning.path.path_planner import PathPlanner
from ..._planning.solver import Solver, SolverOptions
from .goal_planner import REPAIR_PERIOD
from .requests import POLISHING, PlanRequest, World


class PathWorker:
    """It lasts from one path to the next, for as long as each replaces a live one."""

    def __init__(self) -> None:
        self.planner: PathPlanner | None = None
        self.mapped: ConfigurationSpace | None = None  # without sensed obstacles
        self._cspace: ConfigurationSpace | None = None
        self._goal_id = ""
        self._measured: tuple[Maps, object] | None = None
        self._sensed = np.zeros((0, 2))
        self._sensed_at = -math.inf

    def carry_out(
        self, request: PlanRequest, rows: Floats, pose: Pose, like: ConfigurationSpace | None
    ) -> PathPlanner:
        """One slice. Raises GoalError or ParameterError."""
        world = request.world
        settings = world.settings
        planner = self.planner
        is_new = planner is None or request.goal_id != self._goal_id
        if planner is None or is_new:
            request.task.check_for(world.robot)
            path = GivenPath(rows, motion_model_of(world.robot).can_reverse)
        else:
            path = planner.path
        # Only the horizon is planned on, where there is one.
        extent = (Goal(world.horizon.centre),) if world.horizon else path.extent
        mapped = self._measure(world, extent if settings.allow_unknown else (), like)
        cspace = self._with_obstacles(mapped, world, request.wall_time)
        if planner is None or (is_new and not request.task.replaces_path):
            planner = PathPlanner(path, cspace, pose)
        elif is_new:
            planner.replace_path(path, cspace, pose)
        self.planner = planner
        self._goal_id = request.goal_id

        def make_solver(goals: tuple[Goal, ...]) -> Solver:
            options = SolverOptions(settings.allow_unknown, "drivable", settings.memory_limit_mb)
            return Solver(world.maps, world.robot, goals, options, like=mapped, extent=extent)

        options = settings.path_options
        planner.follow(cspace, pose, request.path_progress, options)
        budget = request.budget if planner.is_worth_hurrying else request.budget.part(POLISHING)
        planner.refine(cspace, pose, options, make_solver, budget, world.horizon)
        return planner

    def _measure(
        self, world: World, extent: tuple[Goal, ...], like: ConfigurationSpace | None
    ) -> ConfigurationSpace:
        measured = world.maps, (world.robot, world.settings.allow_unknown, extent)
        if self.mapped is None or measured != self._measured:
            cells = world.maps.cells(world.settings.allow_unknown, extent)
            self.mapped = ConfigurationSpace.of(cells, world.robot, like)
            self._measured = measured
            self._sensed_at = -math.inf
        return self.mapped

    def _with_obstacles(
        self, mapped: ConfigurationSpace, world: World, wall_time: float
    ) -> ConfigurationSpace:
        if self._cspace is not None and wall_time - self._sensed_at < REPAIR_PERIOD:
            return self._cspace
        sensed = world.sensed(mapped.layout)
        is_same = self._sensed_at > -math.inf and np.array_equal(sensed, self._sensed)
        if self._cspace is None or not is_same:
            last = self._cspace
            like = last if last is not None and last.layout == mapped.layout else mapped
            cells = mapped.cells.with_obstacles(sensed)
            self._cspace = ConfigurationSpace.of(cells, world.robot, like)
        self._sensed = sensed
        self._sensed_at = wall_time
        return self._cspace
