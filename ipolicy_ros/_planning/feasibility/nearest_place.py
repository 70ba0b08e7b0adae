"""Where to end instead of a goal that is occupied."""

import itertools

import numpy as np

from ..._maps.configuration_space import ConfigurationSpace
from ..._model.geometry import Pose
from ..._model.goal import Goal
from .arrival import arrival_poses
from .departure import why_trapped

_MOST_TRIED = 200  # places at which the robot fits, but which may be traps


def nearest_place(
    cspace: ConfigurationSpace, goal: Goal, metres: float, start: Pose | None
) -> Goal | None:
    """The nearest within `metres` at which the robot fits, on its own side of any wall."""
    body = cspace.body
    padding = cspace.robot.footprint_padding
    steps = body.cell * np.arange(-(metres // body.cell), metres // body.cell + 1)
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    distances = np.hypot(*offsets.T)
    points = (offsets + goal.pose[:2])[distances.argsort(kind="stable")]
    points = points[: np.count_nonzero(distances <= metres)]
    rooms = cspace.rooms()
    rows, columns, is_on_map = cspace.layout.locate(points)
    labels = rooms[rows, columns] * is_on_map
    own = cspace.rooms_near(rooms, start, padding) if start else set()
    points = points[np.isin(labels, list(own)) if own else labels > 0]

    needed = padding + body.cell  # A place that only just fits would be lost with the next scan.
    poses = ((x, y, goal.pose[2]) for x, y in points.tolist())
    roomy = (pose for pose in poses if body.gap(pose, needed + body.cell) >= needed)
    for pose in itertools.islice(roomy, _MOST_TRIED):
        place = Goal(pose, goal.xy_tolerance, goal.yaw_tolerance)
        if arrival_poses(cspace, place) and not why_trapped(cspace, place):
            return place
    return None
