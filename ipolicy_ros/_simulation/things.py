"""Obstacles that are not on the map: boxes, doors and people."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import ParameterError
from .._model.checks import number, shown
from .._model.geometry import Floats
from .._util.yaml_text import parse_yaml

_PERSONAL_SPACE = 0.1  # metres. Nobody walks nearer than this to the robot.
SURFACES = "matt", "glass", "dark", "flickering"
_SQUARE = math.radians(5)  # from the perpendicular, within which glass answers
_DARK_ANSWERS = 0.1  # the share of the beams that a dark thing answers. It swallows the others.
_FLICKER = 0.25  # the chance, in each scan, that a thing level with the beams comes or goes


@dataclass
class Thing:
    """A disc of `radius`, or a box of `width` (along x) by `depth`, centred on (x, y).

    It is there from `appears` until `vanishes`, in seconds, and moves at (vx, vy) in m/s. It
    reaches from the height `bottom` to `top`. If it `gives_way`, it stops for the robot. Each time
    that it has moved for `turns_after` seconds, it turns back. Its `surface` is one of
    `SURFACES`, and decides which of a lidar's beams it answers.
    """

    x: float
    y: float
    radius: float = 0.0
    width: float = 0.0
    depth: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    appears: float = 0.0
    vanishes: float = math.inf
    bottom: float = 0.0
    top: float = 1.7
    gives_way: bool = True
    turns_after: float = math.inf
    surface: str = "matt"

    def __post_init__(self) -> None:
        self._seconds_moved = 0.0
        self._shows = True

    def distances(self, points: Floats) -> Floats:
        """From each point to the thing; 0 or less inside."""
        beyond = np.abs(points - (self.x, self.y)) - (self.width / 2, self.depth / 2)
        return np.asarray(np.linalg.norm(beyond.clip(min=0), axis=-1) - self.radius)

    def move(self, seconds: float, outline: Floats) -> None:
        """Go on, unless it gives way and that means walking into the robot's outline."""
        if self.vx or self.vy:
            before = self.distances(outline).min()
            after = self.distances(outline - (self.vx * seconds, self.vy * seconds)).min()
            if not self.gives_way or after >= min(before, _PERSONAL_SPACE):
                self.x, self.y = self.x + self.vx * seconds, self.y + self.vy * seconds
                self._seconds_moved += seconds
            if self._seconds_moved >= self.turns_after:
                self.vx, self.vy = -self.vx, -self.vy
                self._seconds_moved = 0.0

    def ranges(self, origin: Floats, directions: Floats) -> Floats:
        """How far each ray goes before it meets the thing; infinity if it misses."""
        offset = np.array([self.x, self.y]) - origin
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.radius:
                along = directions @ offset
                near = along - np.sqrt(along**2 - offset @ offset + self.radius**2)
                return np.where(near > 0, near, np.inf)
            half = np.array([self.width, self.depth]) / 2
            sides = np.stack([(offset - half) / directions, (offset + half) / directions])
            near = sides.min(axis=0).max(axis=1)
            far = sides.max(axis=0).min(axis=1)
            return np.where((near > 0) & (near <= far), near, np.inf)

    def echoes(self, origin: Floats, directions: Floats, random: np.random.Generator) -> Floats:
        """As `ranges`, for a lidar. NaN where it swallows a beam."""
        ranges = self.ranges(origin, directions)
        if self.surface == "glass":
            along = directions[:, int(self.depth > self.width)]
            ranges[abs(along) > math.sin(_SQUARE)] = math.inf
        elif self.surface == "dark":
            ranges[(ranges < math.inf) & (random.random(len(ranges)) > _DARK_ANSWERS)] = math.nan
        elif self.surface == "flickering":
            self._shows ^= random.random() < _FLICKER
            ranges[:] = ranges if self._shows else math.inf
        return ranges


def _read(key: str, value: Any) -> Any:
    if key == "surface":
        if value not in SURFACES:
            choices = ", ".join(SURFACES)
            raise ParameterError(f"obstacles: surface is {shown(value)}. Use one of {choices}.")
        return value
    if key != "gives_way":
        return number(key, value)
    if str(value).lower() not in ("true", "false"):
        raise ParameterError(f"obstacles: gives_way is {shown(value)}. Use true or false.")
    return str(value).lower() == "true"


def read_things(text: str) -> list[Thing]:
    """Read a YAML list of the fields of `Thing`."""
    entries = parse_yaml(text, "obstacles", ParameterError) or []
    try:
        things = [Thing(**{key: _read(key, v) for key, v in entry.items()}) for entry in entries]
    except (TypeError, AttributeError):
        things = [Thing(0, 0)]
    if not all((thing.radius > 0) != (min(thing.width, thing.depth) > 0) for thing in things):
        keys = ", ".join(field.name for field in dataclasses.fields(Thing))
        raise ParameterError(
            f"obstacles is {shown(text)}. Give a list like [{{x: 1, y: 2, radius: 0.3}}], each "
            f"with a radius or with a width and a depth. The keys are {keys}."
        )
    return things
