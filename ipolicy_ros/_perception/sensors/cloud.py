"""A depth camera's or 3-D lidar's points as an observation.

In each direction such a sensor sees a wedge, and low or high things drop out of it as the robot
comes near. The cloud itself shows the wedge: it reaches from the sensor to the lowest and to the
highest point. A thing counts as gone only while its place is inside.

It also sees the top of a low thing, and the underside of a high one. Those count as hits too, since
the robot may come round to a far corner that the sensor never faces. So does the edge of a drop.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.geometry import Floats
from ..._model.robot import Robot, discs_of
from ..errors import BlankReadingError
from ..local_map.neighbours import in_grains
from . import ground
from .beams import dropouts
from .extrinsics import Extrinsics
from .fan import Fan, WedgeFan
from .height_map import place_points, sort_points
from .observation import Indices, Observation, directions

_BEARINGS = 360  # A hit is then misplaced by under 1 cm at 1 m.
_STEP = math.tau / _BEARINGS
_BAND = 0.05  # metres of height
_SAME_THING = 0.15  # metres behind the nearest point, within which others give its heights
_LOW_THING = 0.1  # metres above the floor's band. Space is seen once such a thing would be.
_EDGE_HEIGHTS = -2 * _BAND, -_BAND / 10  # of a drop: only a look at the floor itself can clear it
_RING = 0.05  # metres of range, and about the spacing of the hits on a top
_RINGS = 60  # Further off, a camera's rows graze a top too thinly to show its depth.


@dataclass(frozen=True)
class Heights:
    """Between these, in metres, a point is an obstacle."""

    lowest: float
    highest: float


@dataclass(frozen=True, eq=False)
class CloudReading:
    """The coordinates of a PointCloud2, each as (rows, columns), in the sensor's frame."""

    stamp: float
    x: NDArray[np.float32]
    y: NDArray[np.float32]
    z: NDArray[np.float32]


@dataclass(frozen=True, eq=False, kw_only=True)
class Cloud(Observation):
    """A beam's wedge opens from the range `tips` and the height `tip_height`, between `slopes`."""

    tips: Floats
    tip_height: float
    slopes: Floats  # rows (lowest, highest)
    least_range: float  # the nearest that the sensor is known to see

    @cached_property
    def fan(self) -> Fan:
        return WedgeFan(self, _BAND)


class _Table(NamedTuple):
    """A cloud, by bearing. The parts are those of `sort_points` and `Ground.follow`."""

    edges: Floats  # of the bands, in metres above the ground
    nearest: Floats
    floor_ends: Floats
    spans: NDArray[np.int16]
    drops: Floats
    depths: Floats


class CloudReader:
    """For one sensor, and for one thread at a time."""

    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._ground = ground.Ground()
        self._least_range = math.inf
        self._has_seen_floor = False

    def read(
        self, reading: CloudReading, extrinsics: Extrinsics, robot: Robot, heights: Heights
    ) -> Cloud:
        """The cloud in the robot's frame. Raises InputError if the sensor is covered."""
        x, y, height = extrinsics.position.tolist()
        # A cloud in a frame on the floor hides where its sensor is.
        is_raised = height > max(heights.lowest, 0)
        edges, nearest, floor_ends, spans, drops, depths = self._sort(
            reading, extrinsics, robot, heights
        )
        tip_height = height - self._ground.level if is_raised else 0.0
        # Where no floor shows before a drop, its edge is taken to be where the ray left the floor.
        is_drop = drops < math.inf
        drops = drops * (tip_height / (tip_height + depths) if is_raised else 1.0)
        drops = np.where(is_drop & (floor_ends > 0), floor_ends, drops)
        is_drop &= drops < nearest[:, 1:-1].min(axis=1)
        nearest[is_drop, 1] = drops[is_drop]
        is_silent = np.asarray(np.isinf(nearest[:, :-1]).all(axis=1))
        if is_silent.all() and self._has_seen_floor:
            raise BlankReadingError(
                f"the cloud on {self._topic} no longer shows even the floor. Uncover the sensor, "
                "and check its driver."
            )
        self._has_seen_floor |= bool(floor_ends.any())
        self._least_range = min(self._least_range, float(nearest.min()))

        ranges = nearest[:, 1:-1].min(axis=1)
        is_hit = ranges < math.inf
        beams = directions(_STEP * np.flatnonzero(is_hit).astype(float))
        hit_heights = _heights_of(nearest[is_hit, 1:-1], edges)
        hit_heights[is_drop[is_hit]] = _EDGE_HEIGHTS
        fronts, on_tops = _tops(nearest[is_hit, 1:-1], spans[is_hit], beams)
        # A sparse cloud leaves bearings empty. They take after the nearer of their neighbours.
        free = np.where(is_hit, ranges, floor_ends)
        gaps, before, after = dropouts(~is_silent, _STEP).T
        like = np.arange(_BEARINGS)
        like[gaps] = np.where(free[before] < free[after], before, after)

        # Without the sensor's place, the part of the wedge that is certain opens from the floor.
        tips = np.zeros(_BEARINGS) if is_raised else nearest[:, 0].clip(max=free)
        slopes = _slopes(nearest, floor_ends, edges, tips, tip_height)
        with np.errstate(divide="ignore", invalid="ignore"):
            fall = max(0.0, tip_height - edges[0] - _LOW_THING)
            near = tips + (fall / -slopes[:, 0].clip(max=-0.0) if fall else 0.0)
        return Cloud(
            source=self._topic,
            pose=(x, y, _STEP / 2 - math.pi),
            step=_STEP,
            near=np.maximum(near, self._least_range)[like],
            free=free[like],
            answered=~is_silent[like],
            silent=np.zeros(_BEARINGS, bool),
            own_hits=np.vstack([ranges[is_hit, None] * beams, on_tops]),
            heights=np.vstack([hit_heights, hit_heights[fronts]]),
            fronts=fronts,
            tips=tips[like],
            tip_height=tip_height,
            slopes=slopes[like],
            least_range=self._least_range,
        )

    def _sort(
        self, reading: CloudReading, extrinsics: Extrinsics, robot: Robot, heights: Heights
    ) -> _Table:
        low_spans = np.full((_BEARINGS, ground.RINGS, 2), (math.inf, -math.inf), np.float32)
        # A height below the robot's frame was given only to reach down to the floor.
        lowest = heights.lowest if heights.lowest >= 0 else ground.STEP
        discs = np.ascontiguousarray(discs_of(robot))
        place = extrinsics.rotation, extrinsics.position
        points = place_points(reading.x, reading.y, reading.z, *place, discs, lowest, low_spans)
        grounds, drops, depths = self._ground.follow(low_spans, lowest)
        highest = max(heights.highest - self._ground.level, lowest + _BAND)
        count = math.ceil((highest - lowest) / _BAND)
        nearest = np.full((_BEARINGS, count + 2), math.inf)
        floor_ends = np.zeros(_BEARINGS)
        spans = np.full((_BEARINGS, _RINGS, 2), (count + 2, -1), np.int16)
        sort_points(points, grounds, drops, lowest, highest, nearest, floor_ends, _RING, spans)
        edges = np.linspace(lowest, highest, count + 1)
        return _Table(edges, nearest, floor_ends, spans, drops, depths)


def _heights_of(nearest: Floats, edges: Floats) -> Floats:
    """Rows (lowest, highest) of the nearest thing at each bearing."""
    is_part = nearest < nearest.min(axis=1, keepdims=True) + _SAME_THING
    lowest = np.where(is_part, edges[:-1], math.inf).min(axis=1)
    highest = np.where(is_part, edges[1:], -math.inf).max(axis=1)
    lowest[lowest <= edges[0] + _LOW_THING] = -2 * _BAND  # It stands on the floor, and hides that.
    return np.column_stack([lowest, highest])


def _tops(nearest: Floats, spans: NDArray[np.int16], beams: Floats) -> tuple[Indices, Floats]:
    """Points on the nearest things' tops and undersides: the beam of each, and where it is.

    Such a point is level with an edge of the thing's front, and has none above or below it.
    """
    ranges = nearest.min(axis=1, keepdims=True)
    is_part = nearest < ranges + _SAME_THING
    bottom = 1 + is_part.argmax(axis=1)[:, None]
    top = is_part.shape[1] - is_part[:, ::-1].argmax(axis=1)[:, None]
    lowest, highest = np.moveaxis(spans, -1, 0)
    is_level = (highest >= lowest) & (highest - lowest <= 1)
    is_level &= (abs(highest - top) <= 1) | (abs(lowest - bottom) <= 1)
    middles = _RING * (np.arange(_RINGS) + 0.5)
    fronts, rings = np.nonzero(is_level & (middles > ranges + _RING))
    points = middles[rings, None] * beams[fronts]
    some, _ = in_grains(points, _RING)
    return fronts[some], points[some]


def _slopes(
    nearest: Floats, floor_ends: Floats, edges: Floats, tips: Floats, tip_height: float
) -> Floats:
    """Rows (lowest, highest): for each bearing, the slopes between which it surely has points."""
    along = np.column_stack([np.where(floor_ends > 0, floor_ends, math.inf), nearest])
    along -= tips[:, None]
    bottoms = np.array([0, 0, *edges]) - tip_height
    tops = np.array([0, 0, *edges[1:], math.inf]) - tip_height
    is_known = (along > 0) & (along < math.inf)
    along[~is_known] = 1.0
    vertical = 1e3  # It stands in for the slopes of a bearing without points, which are infinite.
    lowest = np.where(is_known, tops / along, vertical).min(axis=1).clip(max=vertical)
    highest = np.where(is_known, bottoms / along, -vertical).max(axis=1)
    return np.column_stack([lowest, highest])
