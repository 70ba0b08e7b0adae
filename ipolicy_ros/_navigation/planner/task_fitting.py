"""Fits a task to the world: to a goal that is occupied, and to a horizon that it lies beyond."""

import math
from dataclasses import replace

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Pose
from ..._model.goal import as_waypoints
from ..._planning.feasibility.arrival import arrival_poses
from ..._planning.feasibility.nearest_place import nearest_place
from ..._planning.horizon import Horizon
from ..tasks.task import Instructions, Task
from .goal_checks import goals_of
from .requests import World


def cut_at(horizon: Horizon | None, task: Task, passed: int) -> Task:
    """The part of it that can be planned now, for a robot that has `passed` so many waypoints."""
    if horizon is None or not task.poses:
        return task
    beyond = (i for i in range(passed, len(task.via)) if not horizon.holds(task.via[i]))
    count = next(beyond, len(task.via))
    held = [pose for pose in task.poses if horizon.holds(pose)]
    if held and count == len(task.via):
        return replace(task, poses=held)
    nearest = min(task.poses, key=lambda pose: math.dist(pose[:2], horizon.centre))
    rim = horizon.towards(task.via[count] if count < len(task.via) else nearest)
    return Task([goal.pose for goal in rim], task.via[:count], Instructions(is_partial=True))


def measured_for(task: Task, world: World, like: ConfigurationSpace | None) -> ConfigurationSpace:
    """The map alone, as the task's solver will have it."""
    places = goals_of(task, world.settings) + as_waypoints(task.via)
    cells = world.maps.cells(world.settings.allow_unknown, places)
    return ConfigurationSpace.of(cells, world.robot, like)


def may_be_moved(task: Task, world: World) -> bool:
    instructions = task.instructions
    is_exact = instructions.approach is not None or instructions.is_partial
    return bool(world.settings.planner_tolerance and task.poses and not is_exact)


def moved_if_occupied(
    asked: Task, present: Task, cspace: ConfigurationSpace, world: World, start: Pose | None
) -> Task:
    """`present` while the robot fits there. Else the nearest place to what was `asked`, if any."""
    settings = world.settings
    if any(arrival_poses(cspace, goal) for goal in goals_of(present, settings)):
        return present
    for goal in goals_of(asked, settings):
        if place := nearest_place(cspace, goal, settings.planner_tolerance, start):
            metres = math.dist(place.pose[:2], goal.pose[:2])
            note = f"{metres:.2f} m from the goal, which is occupied (planner_tolerance)"
            instructions = replace(asked.instructions, note=note if metres else "")
            return replace(asked, poses=[place.pose], instructions=instructions)
    return present
