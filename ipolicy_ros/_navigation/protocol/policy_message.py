"""A policy as bytes, whole with its goal, robot and map, so that it cannot meet another's.

    magic and version | CRC-32 of the rest | four sizes | JSON header | map | walls | samples

The map is the blocked cells, a bit each, and then any speed limits and costs, a byte each;
deflated. The walls, which may be missing, are two bits a cell. The samples are those of each leg.
"""

import itertools
import json
import struct
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._maps.cells import Cells
from ..._maps.configuration_space import ConfigurationSpace
from ..._maps.walls import Walls
from ..._model.checks import count, number
from ..._model.geometry import Pose
from ..._model.goal import Goal, as_goals, count_passed
from ..._model.layout import Layout
from ..._model.robot import Robot, check_scale
from ..._planning.path.course import Course
from ..._planning.schemes import import_value_function
from ..._planning.value_function import SchemeValues
from ..tasks.task import Instructions
from .messages import MALFORMED, damaged, from_json

MOST_SAMPLES = 25_000  # in a message. A poor link takes over a second for them.
# The one that is driven, the next to steer for, and one so that a lost message stops no robot.
LEGS_AHEAD = 3
_MAGIC = b"iPolicy4"
_LAYERS = "percent", "costs"  # of `Cells`
_PLAIN_FIELDS = "goal_id", "revision", "frame", "wait_at", "passed", "waypoints"
_PREFIX = struct.Struct("<8sI")
_SIZES = struct.Struct("<IIII")


@dataclass(frozen=True)
class PolicyMessage:
    """A policy, and what a controller must know with it.

    One without a `goal_id` leads nowhere. It brings the map, which scans are matched to.
    """

    values: SchemeValues
    goal_id: str
    revision: int
    frame: str
    # For each robot whose way is blocked: it is to wait once this few seconds are left to go.
    wait_at: dict[str, float] = field(default_factory=dict)
    walls: Walls | None = None
    later: Sequence[SchemeValues] = ()  # the next legs, of a way through waypoints
    passed: int = 0  # the waypoints before the one that `values` lead to
    waypoints: int = 0  # in all
    instructions: Instructions = field(default_factory=Instructions)
    course: Course | None = None  # of a given path. `values` are then those of its detour.

    def legs_after(self, passed: int) -> list[SchemeValues]:
        """For a robot that has passed so many waypoints, those that are at hand."""
        return [self.values, *self.later][passed - self.passed :] if passed >= self.passed else []

    def passed_by(self, pose: Pose, before: int) -> int:
        """The waypoints that a robot has passed on reaching `pose`, and so many `before`."""
        passed = max(before, self.passed)
        to_waypoints = self.legs_after(passed)[: max(0, self.waypoints - passed)]
        return passed + count_passed([leg.goals[0] for leg in to_waypoints], pose)


class Encoder:
    """Packs a map only when it has changed."""

    def __init__(self) -> None:
        self._cells: Cells | None = None
        self._packed = b""
        self._walls: Walls | None = None
        self._packed_walls = b""

    def encode(self, message: PolicyMessage, places: Sequence[tuple[float, float]] = ()) -> bytes:
        """Of a huge policy, only the samples around the robots' `places` go, with their routes."""
        cspace = message.values.cspace
        if (cells := cspace.cells) is not self._cells:
            self._cells = cells
            self._packed = _pack(cells)
        if (walls := message.walls) is not self._walls:
            self._walls = walls
            self._packed_walls = (
                _deflate([np.packbits([walls.occupied, walls.solid])]) if walls else b""
            )
        legs = message.legs_after(message.passed)
        samples = _export(legs, places)
        header = {
            **{key: getattr(message, key) for key in _PLAIN_FIELDS},
            "task": asdict(message.instructions),
            "course": message.course and message.course.to_keys(),
            "walls": walls and vars(walls.layout),
            "legs": [
                {"scheme": leg.scheme, "goals": list(map(vars, leg.goals)), "bytes": len(data)}
                for leg, data in zip(legs, samples, strict=True)
            ],
            "robot": vars(cspace.robot),
            "layout": vars(cspace.layout),
            "layers": [name for name in _LAYERS if getattr(cells, name) is not None],
        }
        return seal(
            json.dumps(header).encode(), self._packed, self._packed_walls, b"".join(samples)
        )


def _export(legs: list[SchemeValues], places: Sequence[tuple[float, float]]) -> list[bytes]:
    if sum(leg.sample_count for leg in legs) <= MOST_SAMPLES:
        return [leg.export() for leg in legs]
    samples = []
    for leg in legs:
        ends = [goal.pose[:2] for goal in leg.goals]
        samples.append(leg.export_around(np.array(places or ends), MOST_SAMPLES // len(legs)))
        places = ends
    return samples


def seal(header: bytes, packed_map: bytes, packed_walls: bytes, samples: bytes) -> bytes:
    parts = header, packed_map, packed_walls, samples
    body = b"".join([_SIZES.pack(*map(len, parts)), *parts])
    return _PREFIX.pack(_MAGIC, zlib.crc32(body)) + body


def unseal(data: bytes) -> list[bytes]:
    magic, checksum = _PREFIX.unpack_from(data)
    body = data[_PREFIX.size :]
    if magic != _MAGIC or checksum != zlib.crc32(body):
        raise ValueError("wrong version or checksum")
    ends = np.cumsum([_SIZES.size, *_SIZES.unpack_from(body)])
    return [body[first:end] for first, end in itertools.pairwise(ends)]


class Decoder:
    """Measures a map's clearance only where it has changed."""

    def __init__(self) -> None:
        self._cspace: ConfigurationSpace | None = None
        self._packed = b""
        self._walls: Walls | None = None
        self._packed_walls = b""

    def decode(self, data: bytes) -> PolicyMessage:
        """Raises MessageError."""
        try:
            text, packed, packed_walls, samples = unseal(data)
            header = from_json(text)
            instructions = Instructions.from_keys(header["task"])
            cspace = self._read_cspace(header, packed)
            course = None if header["course"] is None else Course.from_keys(header["course"])
            has_goals = bool(header["goal_id"]) and instructions.move is None
            if course is not None:
                has_goals = any(leg["goals"] for leg in header["legs"])
            first, *later = _read_legs(header["legs"], cspace, samples, has_goals)
            return PolicyMessage(
                first,
                str(header["goal_id"]),
                count("revision", header["revision"]),
                str(header["frame"]),
                {robot: number("wait_at", at) for robot, at in header["wait_at"].items()},
                None
                if header["walls"] is None
                else self._read_walls(header["walls"], packed_walls),
                later,
                count("passed", header["passed"]),
                count("waypoints", header["waypoints"]),
                instructions,
                course,
            )
        except (*MALFORMED, struct.error, zlib.error) as fault:
            raise damaged("policy", fault) from None

    def _read_cspace(self, header: dict[str, Any], packed: bytes) -> ConfigurationSpace:
        layout = Layout.from_keys(header["layout"])
        robot = Robot(**header["robot"])
        check_scale(robot)
        old = self._cspace
        if old is not None and old.robot != robot:
            old = None
        if old is not None and old.layout == layout and packed == self._packed:
            return old
        cells = _unpack(layout, header["layers"], packed)
        self._cspace = ConfigurationSpace.of(cells, robot, old)
        self._packed = packed
        return self._cspace

    def _read_walls(self, keys: dict[str, Any], packed: bytes) -> Walls:
        layout = Layout.from_keys(keys)
        if self._walls is None or self._walls.layout != layout or packed != self._packed_walls:
            size = 2 * layout.shape[0] * layout.shape[1]
            bits = np.unpackbits(_inflate(packed, (size + 7) // 8), count=size)
            self._walls = Walls(layout, *bits.view(bool).reshape(2, *layout.shape))
            self._packed_walls = packed
        return self._walls


def _read_legs(
    legs: list[dict[str, Any]],
    cspace: ConfigurationSpace,
    samples: bytes,
    has_goals: bool,
) -> list[SchemeValues]:
    if len(legs) > LEGS_AHEAD:
        raise ValueError("it has too many legs")
    values = []
    first = 0
    for leg in legs:
        goals = as_goals([Goal(**keys) for keys in leg["goals"]]) if has_goals else ()
        end = first + count("bytes", leg["bytes"])
        if end > first and not has_goals:
            raise ValueError("it has samples, but no goal")
        values.append(import_value_function(leg["scheme"], cspace, goals, samples[first:end]))
        first = end
    return values


def _pack(cells: Cells) -> bytes:
    layers = (getattr(cells, name) for name in _LAYERS)
    parts = [np.packbits(cells.blocked), *(layer for layer in layers if layer is not None)]
    return _deflate(parts)


def _deflate(parts: list[NDArray[np.uint8]]) -> bytes:
    return zlib.compress(b"".join(part.tobytes() for part in parts), zlib.Z_BEST_SPEED)


def _inflate(packed: bytes, size: int) -> NDArray[np.uint8]:
    raw = np.frombuffer(zlib.decompressobj().decompress(packed, size + 1), np.uint8)
    if len(raw) != size:
        raise ValueError("the map has the wrong size")
    return raw


def _unpack(layout: Layout, layers: list[str], packed: bytes) -> Cells:
    size = layout.shape[0] * layout.shape[1]
    bits = (size + 7) // 8
    names = [name for name in _LAYERS if name in layers]
    raw = _inflate(packed, bits + size * len(names))
    blocked = np.unpackbits(raw[:bits], count=size).view(bool).reshape(layout.shape)
    arrays = raw[bits:].reshape(len(names), *layout.shape)
    return Cells(layout, blocked, **dict(zip(names, arrays, strict=True)))
