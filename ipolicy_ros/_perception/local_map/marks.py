"""What the local map has held that is not on the map, kept for the planner when it is far off."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, invert, transform
from ..._model.layout import Layout
from ..._model.robot import Robot, circumradius_of, depth_in_body, moved_off_body
from ..sensors.observation import Flags, Observation
from ..sensors.tolerances import BEARING_ERROR, STANDING
from .neighbours import in_grains, nearest_within
from .remembered_hits import NEAR

_GRAIN = 0.025  # metres. Hits closer together than this count as one.
RANGE = 5.0  # metres. Further out, a small error of heading misplaces a beam too much.
_SAME_THING = 0.12  # metres by which the localiser's errors make a thing that stands seem to move
_ON_THE_MAP = 0.075  # metres. A hit this near a mapped obstacle is that obstacle.
_REPRIEVE = 1.0  # seconds until it is asked again whether a mark is still in the way
_CELL_DIAGONAL = 1.5  # sides, rounded up
_MARK = np.dtype(
    [
        ("point", float, 2),
        ("blocked_point", float, 2),  # whose cell is blocked for it
        ("first_point", float, 2),  # where the thing was first seen
        ("first_seen", float),
        ("last_seen", float),
        ("unseen", float),  # seconds out of sight
        ("heights", float, 2),
        ("sensor", int),
        ("in_view", bool),  # whether its sensor's latest observation looked at it
    ]
)


class Marks:
    """Marks in the map's frame, which later observations clear, and which fade out of sight.

    A thing that stood still does not fade until the robot has got round it. If it did,
    the robot would turn back to a closed door again and again. Nor does one fade that is near the
    robot, and that its sensor cannot look at, unless the marks bar every way. A robot that waits
    would never see that the thing has gone. The local map still keeps it from driving there blind.
    """

    def __init__(self) -> None:
        self._marks = np.zeros(0, _MARK)
        self._sensors: dict[str, int] = {}
        self._now = 0.0

    @property
    def points(self) -> Floats:
        return self._marks["point"]

    def one_for_each_cell(self, layout: Layout) -> Floats:
        """A point in each cell that is to be blocked."""
        points = self._marks["blocked_point"]
        first, _ = in_grains(layout.to_cells(points), 1.0)
        return points[first]

    def see(self, observation: Observation, unanswering: Floats, walls: Walls) -> None:
        """Take in an observation, and the things that its beams go through though they are there.

        Both are in the map's frame.
        """
        if observation.only_clears:
            self._clear_by(observation)
            return
        sensor = self._sensors.setdefault(observation.source, len(self._sensors))
        origin = observation.pose[:2]
        hits = np.concatenate([observation.hits, unanswering])
        ranges = np.hypot(*(hits - origin).T)
        is_new = (ranges < RANGE) & ~walls.are_near(hits, _ON_THE_MAP + BEARING_ERROR * ranges)
        if not (is_new.any() or len(self._marks)):
            return
        # A mark blocks its whole cell, so half a cell further on, the cell's face is at the hit.
        beams = hits[is_new] - origin
        further = min(walls.layout.resolution / 2, _GRAIN) / np.hypot(*beams.T).clip(_GRAIN)
        fresh = self._mark(hits[is_new])
        fresh["blocked_point"] = hits[is_new] + beams * further[:, None]
        fresh["heights"] = np.concatenate([observation.heights, np.zeros_like(unanswering)])[is_new]
        fresh["sensor"] = sensor

        others = self._marks[self._marks["sensor"] != sensor]
        own = self._marks[self._marks["sensor"] == sensor]
        in_range = np.hypot(*(own["point"] - origin).T) < RANGE - _SAME_THING
        is_gone = observation.fan.clears(own["point"], own["heights"]) & in_range
        is_gone[is_gone] = nearest_within(unanswering, own["point"][is_gone], _SAME_THING) < 0
        kept = own[~is_gone]
        kept["in_view"] = observation.fan.looks_at(kept["point"], kept["heights"])
        own = np.concatenate([kept, fresh])
        oldest, grain = in_grains(own["point"], _GRAIN)
        own = own[oldest]  # A mark stays where it is, so that the map does not flicker.
        own["unseen"][grain[len(kept) :]] = 0.0
        own["last_seen"][grain[len(kept) :]] = self._now
        self._marks = np.concatenate([others, own])

    def fade(
        self,
        now: float,
        memory: float,
        robot: Robot,
        pose: Pose | None,
        is_in_the_way: Callable[[Floats], Flags] | None = None,
        bar_every_way: bool = False,
    ) -> None:
        """Let time pass. `memory` is in seconds. A robot without a pose may be near any mark.

        While the robot is under way, `is_in_the_way` tells the points that it has yet to get round.
        """
        marks = self._marks
        if not len(marks):
            self._now = now
            return
        is_fading = bar_every_way | ~self.are_hidden(robot, pose)
        marks["unseen"][is_fading] += max(0.0, now - self._now)
        self._now = now
        is_due = (marks["unseen"] > memory) & (marks["last_seen"] - marks["first_seen"] >= STANDING)
        if is_in_the_way is not None and is_due.any():
            is_due[is_due] = is_in_the_way(self.points[is_due])
            marks["unseen"][is_due] = memory - _REPRIEVE
        self._marks = marks[marks["unseen"] <= memory]

    def forget(self, which: Flags) -> None:
        """Drop those of the `points`."""
        self._marks = self._marks[~which]

    def _clear_by(self, observation: Observation) -> None:
        """Any sensor's marks. As in Nav2, those that are still being hit stay."""
        marks = self._marks
        is_old = self._now - marks["last_seen"] > STANDING
        self._marks = marks[~(is_old & observation.fan.clears(marks["point"], marks["heights"]))]

    def are_hidden(self, robot: Robot, pose: Pose | None) -> Flags:
        """For each of the `points`, whether it is near the robot and out of its view."""
        is_hidden = ~self._marks["in_view"]
        if pose is not None:
            is_hidden &= np.hypot(*(self.points - pose[:2]).T) < circumradius_of(robot) + NEAR
        return np.asarray(is_hidden)

    def _mark(self, points: Floats) -> NDArray[np.void]:
        """New marks. One that lies where another was first seen is as old as that one."""
        fresh = np.zeros(len(points), _MARK)
        fresh["point"] = points
        fresh["first_point"] = points
        fresh["first_seen"] = self._now
        if len(points) and len(self._marks):
            nearest = nearest_within(self._marks["first_point"], points, _SAME_THING)
            same = nearest >= 0
            for column in ("first_point", "first_seen"):
                fresh[column][same] = self._marks[column][nearest[same]]
        return fresh


def placed_around(marks: Floats, robot: Robot, pose: Pose | None, layout: Layout) -> Floats:
    """The marks, placed so that the cell of none of them overlaps the robot."""
    points = marks.copy()
    if pose is None or not len(points):
        return points
    diagonal = _CELL_DIAGONAL * layout.resolution
    centres = layout.to_world(np.floor(layout.to_cells(points)) + 0.5)
    overlaps = depth_in_body(robot, transform(invert(pose), centres)) > -diagonal / 2
    points[overlaps] = moved_off_body(robot, pose, points[overlaps], diagonal)
    return points
