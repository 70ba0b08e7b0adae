"""What the lidars have seen that is not on the map."""

import numpy as np
from scipy.spatial import cKDTree

from .._world.geometry import Floats, Pose
from .._world.layout import Layout
from .._world.robot import Robot, moved_off_body
from .._world.terrain import Cells
from .scans import Scan

_GRAIN = 0.025  # metres. Returns closer together than this count as one.
_RANGE = 5.0  # metres. Further out, a small error of heading misplaces a beam too much.
_SAME_THING = 0.12  # metres by which the localiser's errors make a thing that stands seem to move
_ON_THE_MAP = 0.075  # metres. A return this near a mapped obstacle is that obstacle.
_STANDING = 0.7  # seconds in one place, after which a thing is no passer-by
_AROUND = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)])


class Obstacles:
    """Marks that rays clear, and that fade out of sight.

    While the robot is going round a thing that stood still, that thing does not fade. If it did,
    the robot would turn back to a closed door again and again.
    """

    def __init__(self) -> None:
        # x, y, when first seen, seconds out of sight, and the x and y where it was first seen
        self._marks = np.zeros((0, 6))
        self._now = 0.0

    @property
    def points(self) -> Floats:
        return self._marks[:, :2]

    def around(self, robot: Robot, pose: Pose | None, layout: Layout) -> Floats:
        """The marks, placed so that the cell of none of them overlaps the robot."""
        if pose is None:
            return self.points
        points = self.points.copy()
        side = layout.resolution
        centres = layout.to_world(np.floor(layout.to_cells(points)) + 0.5)
        overlaps = (
            (moved_off_body(robot, pose, centres, 0.75 * side) - centres).round(6).any(axis=1)
        )
        points[overlaps] = moved_off_body(robot, pose, points[overlaps], 1.5 * side)
        return points

    def see(self, scan: Scan, mapped: Cells) -> None:
        """Take in a scan that is given in the map's frame."""
        points = scan.points
        points = points[np.hypot(*(points - scan.pose[:2]).T) < _RANGE]
        around = points[:, None] + _ON_THE_MAP * np.vstack([_AROUND, _AROUND / 2])
        fresh = self._mark(points[~mapped.layout.read(mapped.blocked, around, False).any(axis=1)])
        in_range = np.hypot(*(self.points - scan.pose[:2]).T) < _RANGE - _SAME_THING
        marks = np.vstack([self._marks[~(scan.clears(self.points) & in_range)], fresh])
        grains = np.floor(marks[:, :2] / _GRAIN).astype(np.int64)
        _, oldest, grain = np.unique(
            grains[:, 0] * 2**32 + grains[:, 1], return_index=True, return_inverse=True
        )
        self._marks = marks[oldest]  # A mark stays where it is, so that the map does not flicker.
        self._marks[grain[len(marks) - len(fresh) :], 3] = 0.0

    def fade(self, now: float, memory: float, under_way: bool) -> None:
        """Let time pass."""
        first, unseen = self._marks[:, 2:4].T
        stood = self._now - unseen - first >= _STANDING
        unseen[~(stood & under_way)] += max(0.0, now - self._now)
        self._marks = self._marks[unseen <= memory]
        self._now = now

    def _mark(self, points: Floats) -> Floats:
        """New marks. One that lies where another was first seen is as old as that one."""
        fresh = np.column_stack([points, np.tile((self._now, 0.0), (len(points), 1)), points])
        if len(points) and len(self._marks):
            apart, nearest = cKDTree(self._marks[:, 4:]).query(points)
            same = apart < _SAME_THING
            fresh[same, 2] = self._marks[nearest[same], 2]
            fresh[same, 4:] = self._marks[nearest[same], 4:]
        return fresh
