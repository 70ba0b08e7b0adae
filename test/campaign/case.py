"""All that one case holds. Its `repr` can be pasted into a test."""

from dataclasses import dataclass, field
from functools import lru_cache

from ipolicy_ros import OccupancyMap
from ipolicy_ros._navigation.settings import read_settings

from helpers import room


@dataclass(frozen=True)
class Floor:
    """A room with boxes (left, bottom, right, top), or else a map file."""

    width: float = 0.0
    height: float = 0.0
    boxes: tuple = ()
    file: str = ""

    @property
    def grid(self):
        return _loaded(self.file) if self.file else room(self.width, self.height, *self.boxes)


@dataclass(frozen=True)
class Drive:
    """One robot, and where it is to go. That `is_reachable` if a way has room to spare."""

    parameters: dict
    start: tuple
    goal: tuple
    faults: dict = field(default_factory=dict)
    is_reachable: bool = True

    @property
    def robot(self):
        return read_settings(self.parameters).robot_model


@dataclass(frozen=True)
class Walk:
    """Through the `places`, with a stop of `pause` seconds at each inner one.

    It begins once the first robot is within `cue` metres of `meeting`. One who `is_polite` stops
    short of a robot, and any other only at it.
    """

    places: tuple
    speed: float
    meeting: tuple
    cue: float
    pause: float = 0.0
    is_polite: bool = True
    shows_legs: bool = True  # to the lidar, or else a whole body


@dataclass(frozen=True)
class Event:
    """A pause, hold or cancel that lasts for `seconds`; a new goal; or a box that is mapped."""

    time: float
    kind: str
    robot: int = 0
    seconds: float = 0.0
    place: tuple = ()  # the goal, or the box


@dataclass(frozen=True)
class Case:
    """`things` are boxes that are not on the map. All must have ended after `seconds`."""

    floor: Floor
    drives: tuple
    seconds: float
    things: tuple = ()
    walks: tuple = ()
    events: tuple = ()


@lru_cache(maxsize=4)
def _loaded(file):
    return OccupancyMap.load(file)
