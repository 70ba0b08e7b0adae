"""On which bearings a lidar's silence can be believed.

A sector that a filter blanks, or that a mast or a cover hides, is as silent as open space. Only a
return proves that a bearing works. Until then its silence clears nothing, and it shows free space
only where nothing says otherwise: not the map, not earlier hits, and not a full turn of the robot
among things that other bearings saw.
"""

import math
from dataclasses import replace

import numpy as np

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, invert, transform, wrap
from ..sensors.observation import NEAR_MARGIN, PLACE_ERROR, Flags, Indices, directions
from ..sensors.scan import Scan

_BEARINGS = 360


class Bearings:
    """For one lidar, whose scans are in the local frame."""

    def __init__(self) -> None:
        self._is_proven = np.zeros(_BEARINGS, bool)
        self._yaw: float | None = None
        self._turned = 0.0  # radians, in all, while something was in view
        self._turns = 0.0, 0.0  # the least and the most that this has been

    def believed(self, scan: Scan, known: Floats, walls: Walls | None, local_frame: Pose) -> Scan:
        """The scan, less the silence that may hide something. `known` are its earlier hits."""
        bearings = _bearings_of(scan)
        self._is_proven[bearings[scan.is_hit]] = True
        self._note_turn(scan)
        if not scan.silent.any():
            return scan
        is_doubtful = scan.silent & ~self._is_proven[bearings]
        is_blind = _is_hidden(scan, is_doubtful, known)
        if self._turns[1] - self._turns[0] > math.tau:
            is_blind |= is_doubtful
        elif walls is not None and is_doubtful.any():
            is_blind |= scan.seen_from(local_frame).should_answer(walls, is_doubtful)
        return replace(
            scan,
            free=np.where(is_blind, 0.0, scan.free),
            answered=scan.answered & ~is_blind & ~is_doubtful,
        )

    def face(self, scan: Scan, points: Floats) -> Flags:
        """For each point, whether a beam that is proven to work shows anything that way."""
        sides, _, in_fan = scan.beams_beside(points)
        works = self._is_proven[_bearings_of(scan)] & (scan.free > 0)
        return np.asarray(in_fan & works[sides].all(axis=0))

    def _note_turn(self, scan: Scan) -> None:
        if self._yaw is not None and not scan.is_empty:
            self._turned += wrap(scan.pose[2] - self._yaw)
            self._turns = min(self._turns[0], self._turned), max(self._turns[1], self._turned)
        self._yaw = scan.pose[2]


def _bearings_of(scan: Scan) -> Indices:
    return np.round(scan.beams * abs(scan.step) * _BEARINGS / math.tau).astype(np.intp) % _BEARINGS


def _is_hidden(scan: Scan, is_doubtful: Flags, known: Floats) -> Flags:
    """The doubtful beams that meet a known thing, and the silent ones that it is too near for."""
    offsets = transform(invert(scan.pose), known)
    ranges = np.hypot(*offsets.T)
    is_too_near = ranges < scan.near[0] + NEAR_MARGIN
    is_hidden = np.zeros(len(is_doubtful), bool)
    if is_doubtful.any():
        sides, _, in_fan = scan.beams_beside(known)
        is_hidden[sides[:, in_fan]] = True
        is_hidden &= is_doubtful
    if is_too_near.any():
        along = directions(scan.angles[scan.silent]) @ offsets[is_too_near].T
        aside_squared = ranges[is_too_near] ** 2 - along**2
        is_hidden[scan.silent] |= ((along > 0) & (aside_squared < PLACE_ERROR**2)).any(axis=1)
    return is_hidden
