"""The rooms of a map, parted wherever the planner finds no way between them."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..._maps.cells import Maps
from ..._maps.configuration_space import ConfigurationSpace
from ..._maps.doors import EIGHT_WAYS, Corner, squared_gaps
from ..._model.geometry import Pose
from ..._model.goal import Goal
from ..solver import Budget, Solver, SolverOptions

_TRIES = Budget(samples=2048)  # for one room in its turn
_MOST_TURNS = 50  # of those, which bounds the wait to some seconds
_OPTIONS = SolverOptions(allow_unknown=False, scheme="drivable", memory_limit_mb=256)


def parted_rooms(
    maps: Maps, cspace: ConfigurationSpace, rooms: NDArray[np.int32], hub: Corner
) -> None:
    """Give new labels to those parts of the `hub`'s room from which no way leads to it.

    `rooms` goes by the largest disc within the robot, which passes doors that the robot does not.
    """
    padded = (cspace.body.circumradius + cspace.robot.footprint_padding) / cspace.layout.resolution
    is_own = rooms == rooms[hub]
    # Within each of these the robot can turn on the spot, and so get from anywhere to anywhere.
    halls, count = ndimage.label(cspace.roomy(padded + 1) & is_own, EIGHT_WAYS)
    if count < 2 or not halls[hub]:
        return
    labels = range(1, count + 1)
    middles = ndimage.maximum_position(squared_gaps(cspace), halls, labels)
    poses = {label: _pose_at(cspace, one) for label, one in zip(labels, middles, strict=True)}
    cut_off = _without_way(maps, cspace, poses.pop(int(halls[hub])), poses)
    if not cut_off:
        return
    nearest = ndimage.distance_transform_edt(
        halls == 0, return_distances=False, return_indices=True
    )
    is_cut_off = is_own & np.isin(halls[tuple(nearest)], cut_off)
    new_labels, _ = ndimage.label(is_cut_off, EIGHT_WAYS)
    rooms[is_cut_off] = rooms.max() + new_labels[is_cut_off]


def _pose_at(cspace: ConfigurationSpace, corner: Corner) -> Pose:
    x, y = cspace.layout.to_world(np.array(corner[::-1])).tolist()
    return x, y, 0.0


def _without_way(
    maps: Maps, cspace: ConfigurationSpace, goal: Pose, starts: dict[int, Pose]
) -> list[int]:
    solver = Solver(maps, cspace.robot, (Goal(goal, yaw_tolerance=math.pi),), _OPTIONS, like=cspace)
    while solver.is_spreading:
        solver.refine(_TRIES)
    lost = list(starts)
    for turn in range(_MOST_TURNS):
        lost = [label for label in lost if not solver.snapshot().has_way(starts[label])]
        if not lost or solver.settled:
            break
        solver.refine(_TRIES, starts[lost[turn % len(lost)]])
    return lost
