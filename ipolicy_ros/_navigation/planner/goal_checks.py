"""From a task to a solver, or to the reason why the map rules it out."""

import math

from ..._errors import GoalOccupiedError
from ..._maps.cells import Maps
from ..._maps.configuration_space import ConfigurationSpace
from ..._model.goal import Goal, as_waypoints
from ..._model.robot import Robot
from ..._planning.feasibility.departure import why_trapped
from ..._planning.horizon import RIM_TOLERANCE
from ..._planning.solver import Solver, SolverOptions
from ..protocol.policy_message import LEGS_AHEAD
from ..settings import Settings
from ..tasks.task import Approach, Task

# The robot starts a final approach within these, so that it hardly steers on it.
_ENTRY_TOLERANCES = 0.05, 0.07  # metres, radians


def goals_of(task: Task, settings: Settings) -> tuple[Goal, ...]:
    tolerances = settings.xy_goal_tolerance, settings.yaw_goal_tolerance
    if task.instructions.approach:
        tolerances = _ENTRY_TOLERANCES
    if task.instructions.is_partial:
        tolerances = RIM_TOLERANCE, math.pi
    return tuple(Goal(pose, *tolerances) for pose in task.poses)


def solver_for(
    task: Task,
    maps: Maps,
    settings: Settings,
    robot: Robot,
    like: ConfigurationSpace | None,
    legs_ahead: int = LEGS_AHEAD,
) -> Solver:
    """Raises GoalError, or ParameterError for a robot that cannot do such a task."""
    task.check_for(robot)
    approach = task.instructions.approach
    goals = goals_of(task, settings)
    options = SolverOptions(
        settings.allow_unknown, settings.scheme, settings.memory_limit_mb, legs_ahead=legs_ahead
    )
    try:
        solver = Solver(maps, robot, goals, options, as_waypoints(task.via), like)
    except GoalOccupiedError as fault:
        if approach is None:
            raise
        raise GoalOccupiedError(
            f"The final approach cannot begin approach_distance before its goal. {fault}"
        ) from None
    trap = why_trapped(solver.cspace, goals[0]) if goals else None
    if trap and all(why_trapped(solver.cspace, goal) for goal in goals[1:]):
        raise trap
    if approach is not None:
        _check_line(solver.cspace, approach)
    return solver


def _check_line(cspace: ConfigurationSpace, approach: Approach) -> None:
    ahead = math.copysign(1, approach.metres), 0.0  # m/s, so that seconds are metres
    if not cspace.body.can_drive(approach.entry, ahead, abs(approach.metres), approach.padding):
        x, y, _ = approach.pose
        raise GoalOccupiedError(
            f"The final approach to ({x:.2f}, {y:.2f}) comes within approach_padding "
            f"({approach.padding:g}) of an obstacle. Move the goal, or lower that padding."
        )
