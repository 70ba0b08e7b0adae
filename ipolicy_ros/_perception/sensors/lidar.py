"""A lidar's ranges as an observation, whatever its driver's habits.

Drivers report "no return" as 0, NaN or infinity, and use the same value for a beam that failed and
for a thing that is too near. So a narrow run of them is taken for a failure, and a wide one for
open space, unless a thing is known to be too near there.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, compose, invert, transform
from ..._model.robot import Robot, circumradius_of, depth_in_body
from ..errors import BlankReadingError, InputError
from .extrinsics import Extrinsics
from .observation import NEAR_MARGIN, Flags, Observation, directions, dropouts

MOST_BEAMS = 100_000  # in a scan. The densest lidars give 36,000.
_KEPT_BEAMS = 3600  # A denser scan is thinned to these, which lie 2 mm apart at 1 m.
_FINEST_STEP = 1e-5  # radians: a sixth of that between `MOST_BEAMS` in one turn
_MOST_TURNS = 2  # that any angle or span may be. More shows that the angles are in degrees.
_WIDEST_BLIND_RING = 10.0  # metres of range_min. More shows another unit.
_FARTHEST = 1e3  # metres, for a driver that states an infinite range
_OWN_BODY = 0.005  # metres around the body, within which a return is the robot itself
_VEIL_STEP = 0.15  # metres. A return this far from both a nearer and a further one is in mid-air.
_HIDDEN_WIDTH = 0.05  # metres beside a thing that is too near, over which its beams may be silent
LONGEST_SWEEP = 0.5  # seconds. A driver that states more is wrong.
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


def read_scan(topic: str, reading: LaserReading, extrinsics: Extrinsics, robot: Robot) -> Scan:
    """The scan in the robot's frame. Raises InputError if it is of no use."""
    if not len(reading.ranges):
        raise BlankReadingError(f"a scan on {topic} has no ranges. Check the lidar's driver.")
    if fault := _fault_of(reading):
        raise InputError(f"a scan on {topic} is invalid: {fault}. Check the lidar's driver.")
    reading = _thinned(reading)
    ranges = reading.ranges
    sense = -1 if extrinsics.is_upside_down else 1
    pose: Pose = compose(extrinsics.pose, (0.0, 0.0, sense * reading.angle_min))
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
        near=np.full(len(ranges), max(reading.range_min, 0), float),
        free=free,
        answered=answered,
        own_hits=ends[is_hit],
        heights=np.zeros((is_hit.sum(), 2)),
        is_hit=is_hit,
        range_max=farthest,
        duration=reading.scan_time if 0 < reading.scan_time <= LONGEST_SWEEP else 0.0,
    )


def _fault_of(reading: LaserReading) -> str:
    """Which field no lidar could have sent; empty if there is none."""
    beams = len(reading.ranges)
    widest = _MOST_TURNS * math.tau
    if not 2 <= beams <= MOST_BEAMS:
        return f"it has {beams:,} ranges, where 2 to {MOST_BEAMS:,} are possible"
    coarsest = min(widest / beams, math.pi)
    if not _FINEST_STEP <= abs(reading.angle_increment) < coarsest:
        return (
            f"angle_increment is {reading.angle_increment:g}, but {beams:,} beams lie "
            f"{_FINEST_STEP:g} to {coarsest:.3g} radians apart"
        )
    if not abs(reading.angle_min) <= widest:
        return f"angle_min is {reading.angle_min:g}, which is too much for radians"
    if not abs(reading.range_min) <= _WIDEST_BLIND_RING:
        return f"range_min is {reading.range_min:g}, but may be {_WIDEST_BLIND_RING:g} m at most"
    if not reading.range_max > max(reading.range_min, 0):
        return f"range_max is {reading.range_max:g}, which is not above range_min and 0"
    return ""


def _thinned(reading: LaserReading) -> LaserReading:
    """Each few beams of a dense scan become one, with the nearest of their returns."""
    group = math.ceil(len(reading.ranges) / _KEPT_BEAMS)
    if group == 1:
        return reading
    ranges = reading.ranges
    firsts = np.arange(0, len(ranges), group)
    is_return = (ranges >= reading.range_min) & (ranges > 0)
    nearest = np.minimum.reduceat(np.where(is_return, ranges, math.inf), firsts)
    return replace(
        reading,
        ranges=np.where(nearest < math.inf, nearest, ranges[firsts]),
        angle_min=reading.angle_min + reading.angle_increment * (group - 1) / 2,
        angle_increment=reading.angle_increment * group,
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
