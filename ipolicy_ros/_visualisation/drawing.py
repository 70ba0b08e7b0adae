"""What the planner and the controller show of their work, as plain shapes in the map's frame."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from .._model.geometry import Floats, Pose, compose, transform
from .._model.robot import Robot, circumradius_of, outline_of
from .._navigation.planner.server import PlannerServer
from .._navigation.protocol.status import State, Status
from .._navigation.tasks.task import Task
from .._perception.tracking.dynamic_obstacle import DynamicObstacle
from .._planning.path.given_path import GivenPath

Colour = tuple[float, float, float]  # red, green and blue, from 0 to 1

WHITE = 1.0, 1.0, 1.0
GREEN = 0.1, 0.85, 0.25
AMBER = 1.0, 0.7, 0.0
RED = 1.0, 0.33, 0.3
_INK = 0.08, 0.08, 0.08
_VIOLET = 0.6, 0.3, 0.95
_CYAN = 0.0, 0.95, 1.0

_LINE = 0.05  # metres wide
_DOT = 0.09  # metres
_MOST_DOTS = 1500  # Each costs a message object.
_MOST_PATH_POINTS = 400  # as do these
_SIGN = 0.3  # metres from the centre to the rim of the goal's ring, and of a cross
_FORESIGHT = 2.5  # seconds of a dynamic obstacle's way
_RING = np.array([(np.cos(a), np.sin(a)) for a in np.linspace(0, 2 * np.pi, 20, endpoint=False)])
_CROSS = np.array([(-1, -1), (1, 1), (-1, 1), (1, -1)]) / np.sqrt(2)
ARROW = np.array([(0, 0), (1, 0), (1, 0), (0.7, 0.2), (1, 0), (0.7, -0.2)])  # along x


class Kind(Enum):
    LINES = auto()  # from each even point to the next
    DOTS = auto()
    TEXT = auto()  # centred on its one point


@dataclass(frozen=True)
class Shape:
    """One without points wipes out the last of its name. `size` is a width or height in metres."""

    name: str
    kind: Kind
    points: Floats
    size: float
    colour: Colour
    text: str = ""
    colours: Sequence[Colour] = field(default_factory=tuple)  # if each point has its own


def colour_of(status: Status, usual: Colour = WHITE) -> Colour:
    if status.is_live:
        return AMBER if status.reason else usual
    return {State.ARRIVED: GREEN, State.FAILED: RED}.get(status.state, usual)


def planner_shapes(planner: PlannerServer) -> list[Shape]:
    """The sensed obstacles, the goal, and any path that is given."""
    goal = planner.active
    reach = circumradius_of(planner.settings.robot_model)
    places = np.array([compose(pose, (reach, 0, 0))[:2] for pose in planner.blockages()])
    return [
        *obstacle_shapes(planner.marks, places),
        *goal_shapes(goal.task, goal.passed, goal.status_for(planner.name)),
        *path_shapes(planner.path if goal.status.state is not State.IDLE else None, planner.along),
    ]


def path_shapes(path: GivenPath | None, along: float) -> list[Shape]:
    """What lies behind the robot, what lies ahead, and how far it has got."""
    behind = ahead = label = np.zeros((0, 2))
    text = ""
    if path is not None:
        behind = _open(path.outline(0, along, _MOST_PATH_POINTS))
        ahead = _open(path.outline(along, path.metres, _MOST_PATH_POINTS))
        label = np.add([path.pose_at(along)[:2]], (0, 2 * _SIGN))
        text = f"{along:.1f} of {path.metres:.1f} m"
    return [
        _lines("path ahead", [ahead], _VIOLET),
        _lines("path behind", [behind], GREEN),
        Shape("path progress", Kind.TEXT, label, _SIGN, _VIOLET, text),
    ]


def goal_shapes(task: Task, passed: int, status: Status) -> list[Shape]:
    """A ring with an arrow for the goal, or a cross if it has failed, and the waypoints left."""
    poses = [task.instructions.approach.pose] if task.instructions.approach else task.poses
    if status.state is State.IDLE:
        poses = []
    sign = _CROSS if status.state is State.FAILED else np.vstack([_closed(_RING), 1.8 * ARROW])
    waypoints = task.via[passed:] if status.is_live else []
    return [
        _lines("goal", [transform(pose, _SIGN * sign) for pose in poses], colour_of(status)),
        _lines("waypoints", [_closed(_RING) * _SIGN / 2 + point for point in waypoints], WHITE),
    ]


def obstacle_shapes(remembered: Floats, blocked_at: Floats) -> list[Shape]:
    some = remembered[:: 1 + len(remembered) // _MOST_DOTS]
    sign = _SIGN * np.vstack([_closed(_RING), _CROSS])
    return [
        Shape("remembered obstacles", Kind.DOTS, some, _DOT, _INK),
        _lines("blocked here", [sign + place for place in blocked_at], AMBER),
    ]


def robot_shapes(
    robot: Robot, pose: Pose | None, status: Status, dynamic_obstacles: Sequence[DynamicObstacle]
) -> list[Shape]:
    """The body with a line to its front, and each dynamic obstacle with its predicted way."""
    body = np.vstack([_closed(outline_of(robot)), (0, 0), (circumradius_of(robot), 0)])
    people = []
    for one in dynamic_obstacles:
        way = complex(one.vx, one.vy) * min(_FORESIGHT, one.foresight)
        people.append(_closed(_RING) * one.radius + (one.x, one.y))
        people.append(transform((one.x, one.y, float(np.angle(way))), _arrow_of(abs(way))))
    return [
        _lines("robot", [] if pose is None else [transform(pose, body)], colour_of(status, _INK)),
        _lines("people", people, _CYAN),
    ]


def halo_shape(pose: Pose | None, radius: float) -> Shape:
    """A ring that shows where the robot is, on a map so large that its body is a speck."""
    ring = np.zeros((0, 2)) if pose is None else _closed(_RING) * radius + pose[:2]
    return Shape("halo", Kind.LINES, ring, radius / 5, AMBER)


def _arrow_of(metres: float) -> Floats:
    """Its head has the same size at any length."""
    arrow = ARROW * min(metres, 2 * _SIGN)
    arrow[1:, 0] += metres - arrow[1, 0]
    return arrow


def _closed(corners: Floats) -> Floats:
    """A polygon's sides, as pairs of points."""
    return np.roll(np.repeat(corners, 2, axis=0), -1, axis=0)


def _open(points: Floats) -> Floats:
    """A line's pieces, as pairs of points."""
    return np.repeat(points, 2, axis=0)[1:-1]


def _lines(name: str, parts: list[Floats], colour: Colour) -> Shape:
    return Shape(name, Kind.LINES, np.vstack([np.zeros((0, 2)), *parts]), _LINE, colour)
