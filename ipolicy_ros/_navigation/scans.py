"""Lidar scans: where their returns lie, and which places they show to be empty."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._world.geometry import Floats, Pose, compose, invert, transform
from .._world.robot import Robot, depth_in_body, reach_of
from .tracking import InputError

_SCAN_TIMEOUT = 0.5  # seconds: two and a half turns of a slow lidar
_OWN_BODY = 0.005  # metres around the body, within which a return is the robot itself
_BEYOND = 0.08  # metres that beams must reach past a place to clear it


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep. For each beam, `free` is how far it showed nothing, and `hit` if it ended."""

    pose: Pose  # of the lidar. Beam i points at the angle i * step from its heading.
    step: float
    free: Floats
    hit: NDArray[np.bool_]

    @classmethod
    def read(
        cls,
        ranges: Floats,
        angles: tuple[float, float],
        limits: tuple[float, float],
        mount: Pose,
        upside_down: bool,
        robot: Robot,
    ) -> "Scan":
        """A scan in the robot's frame, from LaserScan's (angle_min, increment) and range limits."""
        if not (np.isfinite([*angles, limits[0]]).all() and limits[1] > limits[0] and angles[1]):
            raise InputError(
                "a scan's angles or range limits are invalid. Check the lidar's driver."
            )
        first, step = (-angle if upside_down else angle for angle in angles)
        valid = (ranges >= limits[0]) & (ranges > 0)
        if not valid.any():
            raise InputError("a scan holds no valid range, so it shows nothing. Check the lidar.")
        farthest = min(limits[1], 1e3)
        hit = valid & (ranges < farthest)
        free = np.where(valid, np.minimum(ranges, farthest), 0.0)
        scan = cls(compose(mount, (0.0, 0.0, first)), step, free, hit)
        ends = scan._ends()
        near = np.flatnonzero(hit & (np.hypot(*ends.T) < reach_of(robot) + _OWN_BODY))
        own = near[depth_in_body(robot, ends[near]) > -_OWN_BODY]
        hit[own] = False
        free[own] = 0.0
        return scan

    def seen_from(self, frame: Pose) -> "Scan":
        """The same scan in the parent of `frame`."""
        return replace(self, pose=compose(frame, self.pose))

    @property
    def points(self) -> Floats:
        return self._ends()[self.hit]

    def clears(self, points: Floats) -> NDArray[np.bool_]:
        """For each point, whether the beams on both sides of it went well past it."""
        x, y = transform(invert(self.pose), points).T
        count = len(self.free)
        step = abs(self.step)
        before = (np.arctan2(y, x) * math.copysign(1, self.step) % math.tau // step).astype(int)
        all_round = (count + 0.5) * step >= math.tau
        free = np.append(self.free, [self.free[0] if all_round else 0.0, 0.0])
        reached = np.minimum(
            free[before.clip(max=count + 1)], free[(before + 1).clip(max=count + 1)]
        )
        return np.asarray(reached > np.hypot(x, y) + _BEYOND)

    def _ends(self) -> Floats:
        angles = self.pose[2] + self.step * np.arange(len(self.free))
        return self.pose[:2] + self.free[:, None] * np.column_stack(
            [np.cos(angles), np.sin(angles)]
        )


class Lidars:
    """The latest scan of each topic, in the odometry's frame. One that was heard must go on."""

    def __init__(self, required: list[str]) -> None:
        self._latest: dict[str, tuple[float, Scan | InputError]] = {
            topic: (
                -math.inf,
                InputError(f"no scan yet on {topic}. Start the lidar, or change scan_topics."),
            )
            for topic in required
        }

    def hear(self, topic: str, scan: Scan | InputError, now: float) -> None:
        """An error stands for a scan that came, but could not be used."""
        self._latest[topic] = now, scan

    def ages(self, now: float) -> dict[str, float]:
        return {topic: now - heard for topic, (heard, _) in self._latest.items()}

    def scans(self, now: float) -> list[Scan]:
        """Raises InputError unless each is fresh and usable."""
        scans = []
        for topic, (heard, scan) in self._latest.items():
            if isinstance(scan, InputError):
                raise type(scan)(*scan.args)
            if now - heard > _SCAN_TIMEOUT:
                raise InputError(f"the lidar on {topic} has gone silent. Check its driver.")
            scans.append(scan)
        return scans
