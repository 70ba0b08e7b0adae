"""Wheels that turn while the robot stands, which only a lidar can tell."""

import math
from dataclasses import replace

from ..._model.geometry import wrap
from ..sensors.lidar import Scan

# The odometry must claim this much between two scans, or noise would decide.
_CLAIMED_METRES = 0.15
_CLAIMED_RADIANS = 0.2
_LEAST_HITS = 0.2  # of the beams. Fewer may all be on someone who walks along with the robot.
_WORST_MISFIT = 0.15  # metres. A hit that is further off is on something else.
_SAME_VIEW = 0.25  # the share of their misfit by the odometry that the scans may have in place
_CLEAR_MISFIT = 0.03  # metres. Along a bare corridor, the scans fit either way.
_CONFIRMATIONS = 2  # One finding may be a repeated scan.
_VALID_FOR = 0.3  # seconds, so that a finding does not end the next goal too


class SlipDetector:
    """For one lidar, whose scans are in the local frame."""

    def __init__(self) -> None:
        self._reference: Scan | None = None
        self._findings = 0
        self._judged_at = -math.inf

    def is_slipping(self, now: float) -> bool:
        return self._findings >= _CONFIRMATIONS and now - self._judged_at < _VALID_FOR

    def see(self, scan: Scan, now: float) -> None:
        reference = self._reference or scan
        self._reference = reference
        moved = math.dist(scan.pose[:2], reference.pose[:2])
        if (
            moved < _CLAIMED_METRES
            and abs(wrap(scan.pose[2] - reference.pose[2])) < _CLAIMED_RADIANS
        ):
            return
        self._reference = scan
        self._judged_at = now
        if len(scan.own_hits) < _LEAST_HITS * len(scan.free):
            self._findings = 0
            return
        by_odometry = reference.misfit(scan.hits, _WORST_MISFIT).mean()
        in_place = reference.misfit(replace(scan, pose=reference.pose).hits, _WORST_MISFIT).mean()
        slips = by_odometry > _CLEAR_MISFIT and in_place < _SAME_VIEW * by_odometry
        self._findings = self._findings + 1 if slips else 0
