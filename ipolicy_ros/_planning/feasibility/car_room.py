"""Whether a car has the room to get to a goal, and away from it again."""

import heapq
import itertools
import math

from ..._errors import GoalError, GoalOccupiedError
from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Pose, drive
from ..._model.goal import Goal
from ..._model.robot import Robot, outline_of
from .arrival import arrival_poses

_STRIDE = 0.4  # turning radii in an arc
_SHORTEST_SHUNT = 0.1  # turning radii. A car that must shuffle by less would never get out.
_CELL = 0.7  # of an arc's length or turn, so that it ends in another cell
_OUT_OF_A_GAP = 2.0  # circumradii. A car that reverses is free once it has got this far.
_OUT_OF_A_LANE = 5.0  # turning radii, or else a whole circle, for one that does not
_MOST_POSES = 2000  # A search that goes on longer has found room, so the goal is let through.
_MOST_ARRIVALS = 4  # poses within the goal's tolerances that are tried


def why_no_room(cspace: ConfigurationSpace, goal: Goal, padding: float) -> GoalError | None:
    """None if it has, with that `padding` in metres."""
    robot = cspace.robot
    arrivals = arrival_poses(cspace, goal, 0)
    arrivals = arrivals[:: max(1, len(arrivals) // _MOST_ARRIVALS)]

    def is_open(*gears: int) -> bool:
        return any(_gets_away(cspace, pose, gears, padding) for pose in arrivals)

    name = f"Goal ({goal.pose[0]:.2f}, {goal.pose[1]:.2f})"
    gap, circle = _room_needed(robot)
    if robot.min_vel_x < 0:
        if is_open(1, -1):
            return None
        return GoalOccupiedError(
            f"{name} leaves the car no room to manoeuvre. To pull out in one move it needs a gap "
            f"{gap:.2f} m long, with minimum_turning_radius {robot.minimum_turning_radius:g}. "
            "Move or turn the goal."
        )
    can_arrive = is_open(-1)  # The way in is a way out, driven backwards.
    if can_arrive and (robot.min_vel_x > 0 or is_open(1)):
        return None
    return GoalOccupiedError(
        f"{name} cannot be {'left' if can_arrive else 'reached'} by a car that does not reverse: "
        f"it needs a way {'on' if can_arrive else 'in'}, or {circle:.2f} m across to turn round "
        "in. Move or turn the goal, or set min_vel_x below 0."
    )


def _room_needed(robot: Robot) -> tuple[float, float]:
    """In metres: the length of a gap at a kerb, and the diameter of the turning circle."""
    along, across = outline_of(robot).T
    half_width = abs(across).max()
    radius = robot.minimum_turning_radius
    outer = math.hypot(radius + half_width, along.max()) + robot.footprint_padding
    swing = math.sqrt(outer**2 - max(radius - half_width, 0) ** 2)
    return swing - along.min() + robot.footprint_padding, 2 * outer


def _gets_away(
    cspace: ConfigurationSpace, start: Pose, gears: tuple[int, ...], padding: float
) -> bool:
    """By short arcs in those gears, furthest from the start first."""
    radius = cspace.robot.minimum_turning_radius
    shunts = len(gears) > 1
    stride = radius * (_SHORTEST_SHUNT if shunts else _STRIDE)
    away = _OUT_OF_A_GAP * cspace.body.circumradius if shunts else _OUT_OF_A_LANE * radius
    queue = [(0.0, 0.0, start)]  # minus the metres from the start, the radians turned, the pose
    seen: set[tuple[int, ...]] = set()
    while queue and len(seen) < _MOST_POSES:
        nearness, turned, pose = heapq.heappop(queue)
        if -nearness > away or abs(turned) > math.tau:
            return True
        for gear, side in itertools.product(gears, (-1, 0, 1)):
            arc = float(gear), side / radius
            end = drive(pose, arc, stride)
            turn = turned + arc[1] * stride
            cell = tuple(round(one / (_CELL * stride)) for one in (*end[:2], turn * radius))
            if cell not in seen and cspace.body.can_drive(pose, arc, stride, padding):
                seen.add(cell)
                heapq.heappush(queue, (-math.dist(end[:2], start[:2]), turn, end))
    return bool(queue)
