"""A lidar's ranges as an observation, whatever its driver's habits.

Drivers report "no return" as 0, NaN or infinity, and use the same value for a beam that failed and
for a thing that is too near. So a narrow run of them is taken for a failure, and a wide one for
open space, unless a thing is known to be too near there.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._world.geometry import Floats, Pose, compose, invert, transform
from .._world.robot import Robot, circumradius_of, depth_in_body
from .._world.walls import Walls
from .errors import InputError
from .mount import Mount
from .observation import NEAR_MARGIN, Flags, Observation, directions, dropouts

_FARTHEST = 1e3  # metres, for a driver that states an infinite range
_OWN_BODY = 0.005  # metres around the body, within which a return is the robot itself
_VEIL_STEP = 0.15  # metres. A return this far from both a nearer and a further one is in mid-air.
_HIDDEN_WIDTH = 0.05  # metres beside a thing that is too near, over which its beams may be silent
_LONGEST_SWEEP = 0.5  # seconds. A driver that states more is wrong.
_FEW_RETURNS = 0.02  # of the beams. A covered lidar may still give so many by chance.
# A lidar is covered if it shows nothing although this share of its beams should meet a mapped wall
# within this share of its range. That leaves room for a wrong pose, and for dark walls far off.
_WALLED_BEAMS = 0.1
_SURE_RANGE = 0.75


@dataclass(frozen=True, eq=False)
class LaserReading:
    """The fields of a LaserScan."""

    stamp: float
    ranges: Floats
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    scan_time: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Scan(Observation):
    is_hit: Flags  # for each beam
    range_max: float
    duration: float  # of the sweep, in seconds

    @property
    def is_empty(self) -> bool:
        return len(self.own_hits) < _FEW_RETURNS * len(self.free)

    @property
    def angles(self) -> Floats:
        return self.step * np.arange(len(self.free), dtype=float)

    @property
    def phases(self) -> Floats:
        """For each beam, the turns from the middle beam."""
        return (np.arange(len(self.free)) - (len(self.free) - 1) / 2) * abs(self.step) / math.tau

    def is_covered(self, walls: Walls) -> bool:
        """Whether the lidar shows nothing where the map has walls. Both are in the map's frame."""
        if not self.is_empty:
            return False
        expected = walls.ranges(self.pose, self.angles, _SURE_RANGE * self.range_max)
        is_walled = (expected > self.near + NEAR_MARGIN) & (expected < math.inf) & (self.free > 0)
        return bool(is_walled.mean() > _WALLED_BEAMS)

    def behind(self, points: Floats) -> "Scan":
        """This scan, less the silent beams that one of `points` is too near to answer."""
        offsets = transform(invert(self.pose), points)
        distances = np.hypot(*offsets.T)
        is_near = distances < self.near[0] + NEAR_MARGIN
        silent = np.flatnonzero(self.answered & ~self.is_hit)
        if not (is_near.any() and len(silent)):
            return self
        along = directions(self.angles[silent]) @ offsets[is_near].T
        aside_squared = distances[is_near] ** 2 - along**2
        hidden = silent[((along > 0) & (aside_squared < _HIDDEN_WIDTH**2)).any(axis=1)]
        free = self.free.copy()
        free[hidden] = 0.0
        return replace(self, free=free, answered=self.answered & (free > 0))

    def deskewed(self, shifts: Floats) -> "Scan":
        """Each beam was taken with the robot at its row (x, y, yaw) of `shifts`.

        The scan and the shifts are in the robot's frame.
        """
        angles = self.angles + shifts[:, 2]
        x, y, _ = self.pose
        turned = directions(shifts[:, 2])
        origins = shifts[:, :2] + turned * x + turned[:, ::-1] * (-y, y)
        origins = transform(invert(self.pose), origins)
        beams = directions(angles)
        ends = origins + self.free[:, None] * beams
        free = np.where(self.free > 0, np.hypot(*ends.T), 0.0)
        # For each beam of the even fan, the one that now points its way.
        sign = math.copysign(1, self.step)
        indices = np.arange(len(free))
        nearest = np.interp(sign * self.angles, sign * angles, indices, -1, -1).round().astype(int)
        exists = nearest >= 0
        return replace(
            self,
            free=free[nearest] * exists,
            answered=self.answered[nearest] & exists,
            is_hit=self.is_hit[nearest] & exists,
            own_hits=ends[self.is_hit],
        )


def read_scan(topic: str, reading: LaserReading, mount: Mount, robot: Robot) -> Scan:
    """The scan in the robot's frame. Raises InputError if it is of no use."""
    ranges = reading.ranges
    numbers = reading.angle_min, reading.angle_increment, reading.range_min
    has_fan = len(ranges) > 1 and 0 < abs(reading.angle_increment) < math.pi
    if not (np.isfinite(numbers).all() and reading.range_max > reading.range_min and has_fan):
        raise InputError(
            f"the angles or range limits on {topic} are invalid. Check the lidar's driver."
        )
    sense = -1 if mount.is_upside_down else 1
    pose: Pose = compose(mount.pose, (0.0, 0.0, sense * reading.angle_min))
    step = sense * reading.angle_increment
    farthest = min(reading.range_max, _FARTHEST)
    is_hit = (ranges >= reading.range_min) & (ranges > 0) & (ranges < farthest)
    free = np.where(is_hit, ranges, farthest)
    ends = free[:, None] * directions(step * np.arange(len(ranges), dtype=float))

    is_blind = (ranges != 0) & (ranges < max(reading.range_min, 0))  # The driver says "too near".
    is_blind |= is_hit & _is_own_body(transform(pose, ends), robot)
    if is_blind.mean() > 1 - _FEW_RETURNS:
        raise covered(topic)
    is_hit &= ~is_blind
    free[is_blind] = 0.0
    answered = ~is_blind
    failed, sides = dropouts(~is_hit, step)
    free[failed] = free[sides].min(axis=0)
    answered[failed] = False
    is_hit &= ~_is_veil(free)
    return Scan(
        source=topic,
        pose=pose,
        step=step,
        near=np.full(len(ranges), max(reading.range_min, 0)),
        free=free,
        answered=answered,
        own_hits=ends[is_hit],
        heights=np.zeros((is_hit.sum(), 2)),
        is_hit=is_hit,
        range_max=farthest,
        duration=reading.scan_time if 0 < reading.scan_time <= _LONGEST_SWEEP else 0.0,
    )


def covered(topic: str) -> InputError:
    return InputError(
        f"the lidar on {topic} shows nothing where there must be something. Uncover it, and check "
        "its driver and the localisation."
    )


def _is_own_body(points: Floats, robot: Robot) -> Flags:
    is_own = np.hypot(*points.T) < circumradius_of(robot) + _OWN_BODY
    is_own[is_own] = depth_in_body(robot, points[is_own]) > -_OWN_BODY
    return np.asarray(is_own)


def _is_veil(ranges: Floats) -> Flags:
    """A beam that falls on both an edge and what is behind it reports a range between the two."""
    rises = np.diff(ranges)
    is_step = (abs(rises) > _VEIL_STEP) & (ranges[1:] > 0) & (ranges[:-1] > 0)
    return np.pad(is_step[1:] & is_step[:-1] & (rises[1:] * rises[:-1] > 0), 1)
