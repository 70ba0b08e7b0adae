"""From a job to a solver, or to the reason why the map rules it out."""

import math

from .._errors import GoalOccupiedError
from .._planning.departure import can_leave, why_trapped
from .._planning.solver import Solver, SolverOptions
from .._world.cells import Maps
from .._world.goal import Goal, as_waypoints
from .._world.robot import Robot
from .._world.terrain import Terrain
from .job import Approach, Job
from .settings import Settings

# The robot starts a final approach within these, so that it hardly steers on it.
_ENTRY_TOLERANCES = 0.05, 0.07  # metres, radians
# The one that is driven, the next to steer for, and one so that a lost message stops no robot.
LEGS_AHEAD = 3


def solver_for(
    job: Job,
    maps: Maps,
    settings: Settings,
    robot: Robot,
    like: Terrain | None,
    legs_ahead: int = LEGS_AHEAD,
) -> Solver:
    """Raises GoalError, or ParameterError for a robot that cannot do such a job."""
    job.task.check_for(robot.min_vel_x)
    approach = job.task.approach
    usual = settings.xy_goal_tolerance, settings.yaw_goal_tolerance
    goals = tuple(Goal(pose, *(_ENTRY_TOLERANCES if approach else usual)) for pose in job.poses)
    options = SolverOptions(
        settings.allow_unknown, settings.scheme, settings.memory_limit_mb, legs_ahead=legs_ahead
    )
    try:
        solver = Solver(maps, robot, goals, options, as_waypoints(job.via), like)
    except GoalOccupiedError as fault:
        if approach is None:
            raise
        raise GoalOccupiedError(
            f"The final approach cannot begin approach_distance before its goal. {fault}"
        ) from None
    if goals and not any(can_leave(solver.terrain, goal) for goal in goals):
        raise why_trapped(goals[0])
    if approach is not None:
        _check_line(solver.terrain, approach)
    return solver


def _check_line(terrain: Terrain, approach: Approach) -> None:
    ahead = math.copysign(1, approach.metres), 0.0  # m/s, so that seconds are metres
    if not terrain.body.can_drive(approach.entry, ahead, abs(approach.metres), approach.padding):
        x, y, _ = approach.pose
        raise GoalOccupiedError(
            f"The final approach to ({x:.2f}, {y:.2f}) comes within approach_padding "
            f"({approach.padding:g}) of an obstacle. Move the goal, or lower that padding."
        )
