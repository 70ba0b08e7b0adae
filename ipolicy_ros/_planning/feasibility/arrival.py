"""Where within a goal's tolerances the robot can stand, and why it cannot."""

import math
from collections.abc import Sequence

import numpy as np

from ..._errors import GoalError, GoalOccupiedError, GoalOffMapError, GoalUnknownError
from ..._maps.configuration_space import ConfigurationSpace
from ..._maps.grid import UNKNOWN, OccupancyMap, layout_of
from ..._model.geometry import Pose
from ..._model.goal import Goal

_RIM = 0.95  # of the tolerances


def arrival_poses(cspace: ConfigurationSpace, goal: Goal, aim: float = _RIM) -> list[Pose]:
    """Where the padded robot fits: within `aim` of the tolerances, or as near as can be."""
    x, y, yaw = goal.pose
    needed = cspace.robot.footprint_padding + 3 * cspace.body.skin

    def turns(share: float) -> list[float]:
        if goal.yaw_tolerance >= math.pi:
            return [0.0] if cspace.body.is_round else [k * math.tau / 16 for k in range(16)]
        steps = max(int(share * goal.yaw_tolerance / 0.2), int(share == _RIM))
        return [share * goal.yaw_tolerance * k / max(steps, 1) for k in range(-steps, steps + 1)]

    def ring(share: float, count: int, headings: Sequence[float]) -> list[Pose]:
        radius = share * goal.xy_tolerance
        angles = [yaw + math.tau * k / count for k in range(count)]
        poses = [
            (x + radius * math.cos(angle), y + radius * math.sin(angle), yaw + turn)
            for angle in angles
            for turn in headings
        ]
        return [pose for pose in poses if cspace.body.gap(pose, needed) >= needed]

    poses = ring(0, 1, turns(aim)) + ring(aim, 8, turns(aim))
    for share in (0.25, 0.5, 0.65, 0.8, _RIM):
        poses = poses or ring(share, 32, turns(aim)) or ring(share, 32, turns(_RIM))
    return poses


def why_refused(cspace: ConfigurationSpace, grid: OccupancyMap, goal: Goal) -> GoalError:
    """The error for a goal that has no arrival pose."""
    x, y, _ = goal.pose
    name = f"Goal ({x:.2f}, {y:.2f})"
    layout = cspace.layout
    robot = cspace.robot
    row, column, on_map = layout.locate(np.array([[x, y]]))
    if not on_map[0]:
        corners = layout.to_world(np.array([[0, 0], layout.shape[::-1]]))
        return GoalOffMapError(
            f"{name} is off the map, whose corners are ({corners[0, 0]:.2f}, {corners[0, 1]:.2f}) "
            f"and ({corners[1, 0]:.2f}, {corners[1, 1]:.2f}). Check the goal's frame, or move it."
        )
    if cspace.cells.blocked[row[0], column[0]]:
        if layout == layout_of(grid) and grid.cells[row[0], column[0]] == UNKNOWN:
            return GoalUnknownError(f"{name} is in unknown space. Move it, or set allow_unknown.")
        return GoalOccupiedError(f"{name} is inside an obstacle or keep-out zone. Move it.")
    if robot.robot_radius is None:
        return GoalOccupiedError(
            f"{name} is too near an obstacle for the footprint at that heading, with "
            f"footprint_padding {robot.footprint_padding:g}. Move or turn it, or lower the padding."
        )
    room = cspace.body.gap(goal.pose, robot.footprint_padding + 1) + robot.robot_radius
    return GoalOccupiedError(
        f"{name} is {room:.2f} m from an obstacle, but the robot needs "
        f"{robot.robot_radius + robot.footprint_padding:.2f} m (robot_radius "
        f"{robot.robot_radius:g} + footprint_padding {robot.footprint_padding:g}). "
        "Move the goal, or lower the padding."
    )
