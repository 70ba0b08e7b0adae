"""A lidar's ranges as an observation, whatever its driver's habits.

Drivers report "no return" as 0, NaN or infinity, and use the same value for a beam that failed and
for a thing that is too near. A narrow run of them is taken for a failure. A wide one is silence,
and the local map decides what that means.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..._model.geometry import Floats, Pose, compose, transform
from ..._model.robot import Robot
from ..errors import BlankReadingError, InputError
from .beams import blank_blind_beams, drop_veils, fill_in_failures, find_returns, thinned
from .cloud import CloudReader, CloudReading, Heights
from .extrinsics import Extrinsics
from .observation import Observation, directions
from .own_parts import OwnParts
from .scan import FEW_RETURNS, Scan, covered

MOST_BEAMS = 100_000  # in a scan. The densest lidars give 36,000.
_KEPT_BEAMS = 3600  # A denser scan is thinned to these, which lie 2 mm apart at 1 m.
_FINEST_STEP = 1e-5  # radians: a sixth of that between `MOST_BEAMS` in one turn
_MOST_TURNS = 2  # that any angle or span may be. More shows that the angles are in degrees.
_WIDEST_BLIND_RING = 10.0  # metres of range_min. More shows another unit.
_FARTHEST = 1e3  # metres, for a driver that states an infinite range
_LIDARS = 8  # on one robot, for which the directions of the beams are kept
LONGEST_SWEEP = 0.5  # seconds. A driver that states more is wrong.
# A lidar is tilted on purpose from the first of these angles on. From the second on, its beams meet
# the floor within a few metres, which can be told only if the lidar is so many metres above it.
_TILTED = math.radians(10)
_SLIGHTLY_TILTED = math.radians(3)
_RAISED = 0.1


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


class LidarReader:
    """For one lidar. `frame` is its own."""

    def __init__(self, topic: str, frame: str = "") -> None:
        self._topic = topic
        self._frame = frame
        self._own_parts = OwnParts()
        self._cloud_reader = CloudReader(topic)

    def read(
        self, reading: LaserReading, extrinsics: Extrinsics, robot: Robot, heights: Heights
    ) -> Observation:
        """In the robot's frame. Raises InputError if it is of no use.

        It is a `Scan` if the lidar is level, and else a thin cloud.
        """
        is_raised = extrinsics.position[2] > heights.lowest + _RAISED
        if extrinsics.tilt < (_SLIGHTLY_TILTED if is_raised else _TILTED):
            return read_scan(self._topic, reading, extrinsics, robot, self._own_parts, self._frame)
        cloud = _cloud_of(_usable(self._topic, reading))
        return self._cloud_reader.read(cloud, extrinsics, robot, heights)


def read_scan(
    topic: str,
    reading: LaserReading,
    extrinsics: Extrinsics,
    robot: Robot,
    own_parts: OwnParts | None = None,
    frame: str = "",
) -> Scan:
    """A level lidar's scan in the robot's frame. Raises InputError if it is of no use."""
    reading = _usable(topic, reading)
    ranges = reading.ranges
    sense = -1 if extrinsics.is_upside_down else 1
    pose: Pose = compose(extrinsics.pose, (0.0, 0.0, sense * reading.angle_min))
    step = sense * reading.angle_increment
    farthest = min(reading.range_max, _FARTHEST)
    least_range = max(reading.range_min, 0)
    rays = _rays(step, len(ranges))
    is_hit, free, ends = find_returns(ranges, rays, least_range, farthest)
    is_on_robot = (own_parts or OwnParts()).find(transform(pose, ends), is_hit, step, robot)
    answered = blank_blind_beams(ranges, least_range, is_on_robot, is_hit, free)
    if np.count_nonzero(answered) < FEW_RETURNS * len(ranges):
        raise covered(topic)
    silent = fill_in_failures(is_hit, step, free, answered)
    drop_veils(free, is_hit)
    hits = ends.compress(is_hit, axis=0)
    return Scan(
        source=topic,
        pose=pose,
        step=step,
        near=np.full(len(ranges), least_range, float),
        free=free,
        answered=answered,
        silent=silent,
        own_hits=hits,
        heights=np.zeros(hits.shape),
        rays=rays,
        is_hit=is_hit,
        beams=np.arange(len(ranges)),
        frame=frame,
        range_max=farthest,
        duration=reading.scan_time if 0 < reading.scan_time <= LONGEST_SWEEP else 0.0,
    )


def _usable(topic: str, reading: LaserReading) -> LaserReading:
    if not len(reading.ranges):
        raise BlankReadingError(f"a scan on {topic} has no ranges. Check the lidar's driver.")
    if fault := _fault_of(reading):
        raise InputError(f"a scan on {topic} is invalid: {fault}. Check the lidar's driver.")
    return _thinned(reading)


@lru_cache(maxsize=_LIDARS)
def _rays(step: float, count: int) -> Floats:
    rays = directions(step * np.arange(count, dtype=float))
    rays.flags.writeable = False
    return rays


def _cloud_of(reading: LaserReading) -> CloudReading:
    rays = _rays(reading.angle_increment, len(reading.ranges))
    farthest = min(reading.range_max, _FARTHEST)
    is_hit, free, ends = find_returns(reading.ranges, rays, reading.range_min, farthest)
    drop_veils(free * is_hit, is_hit)
    points = transform((0.0, 0.0, reading.angle_min), ends[is_hit])
    x, y = points.astype(np.float32).T[:, None]
    return CloudReading(reading.stamp, x, y, np.zeros_like(x))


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
    return replace(
        reading,
        ranges=thinned(reading.ranges, group, reading.range_min),
        angle_min=reading.angle_min + reading.angle_increment * (group - 1) / 2,
        angle_increment=reading.angle_increment * group,
    )
