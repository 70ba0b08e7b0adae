"""Wheels that turn while the robot stands, which only a lidar can tell."""

import math

from ..._model.geometry import wrap
from ..sensors.observation import Flags
from ..sensors.scan import Scan

# The odometry must claim this much between two scans, or noise would decide.
_CLAIMED_METRES = 0.15
_CLAIMED_RADIANS = 0.2
_LEAST_HITS = 0.2  # of the beams. Fewer may all be on someone who walks along with the robot.
_SAME_PLACE = 0.05  # metres between two hits on it: a cheap lidar's noise
# Only the hits that fit one way and not the other have a say. Those on a bare corridor's walls fit
# both ways, and those that flicker or are on passers-by fit neither.
_LEAST_VOTES = 0.2  # the share of the hits that must fit only if the robot stood
_MOST_DISSENT = 0.25  # as a share of those votes: the hits that fit only if it moved, by chance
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
        fits_moved = _fit(reference, scan)
        fits_stood = _fit(reference, scan.changed(pose=reference.pose))
        votes = (fits_stood & ~fits_moved).mean()
        dissent = (fits_moved & ~fits_stood).mean()
        slips = votes > _LEAST_VOTES and dissent < _MOST_DISSENT * votes
        self._findings = self._findings + 1 if slips else 0


def _fit(reference: Scan, scan: Scan) -> Flags:
    """For each hit of the scan, whether the reference has one there."""
    return reference.fan.misfit(scan.hits, _SAME_PLACE) < _SAME_PLACE
