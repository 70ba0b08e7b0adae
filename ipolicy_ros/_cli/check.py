"""Count a map's cells, and show where the robot fits and what it cannot reach."""

import argparse
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import IPolicyWarning
from .._maps.cells import Cells, Maps
from .._maps.configuration_space import ConfigurationSpace
from .._maps.doors import Corner, Door, door_between, roomiest_near, squared_gaps
from .._maps.grid import UNKNOWN, OccupancyMap
from .._model.checks import as_pose
from .._model.geometry import Pose
from .._navigation.settings import read_settings
from .common import NEGATIVE, OK, Answer, add_pose, add_robot, picture_file

_SMALLEST_ROOM = 0.25  # square metres for the robot's centre. Less is a gap between furniture.
_LISTED_ROOMS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="MAP", help="a map_server YAML file")
    add_robot(parser)
    add_pose(parser, "--start", "where the robot is (default: in the largest room)")
    parser.add_argument("--out", default="check.png", help="the picture (default: check.png)")


def run(options: argparse.Namespace) -> Answer:
    from .._planning.feasibility.reach import parted_rooms
    from .._visualisation.rooms_plot import save_rooms

    grid = OccupancyMap.load(options.map)
    settings = read_settings({"robot": options.robot})
    for note in settings.notes:
        warnings.warn(note.text, IPolicyWarning, stacklevel=2)
    robot = settings.robot_model
    start = options.start and as_pose("--start", options.start)
    out = picture_file(options.out)
    cspace = ConfigurationSpace(Cells.of(grid), robot)
    rows, columns = grid.cells.shape
    side = grid.resolution
    unknown = int((grid.cells == UNKNOWN).sum())
    blocked = int(cspace.cells.blocked.sum())
    counts = {"free": rows * columns - blocked, "occupied": blocked - unknown, "unknown": unknown}
    rooms = cspace.rooms()
    hub = _hub(cspace, rooms, start)
    main = 0
    if hub is not None:
        parted_rooms(Maps(grid), cspace, rooms, hub)
        main = int(rooms[hub])
    areas = np.bincount(rooms.ravel()) * side**2
    areas[0] = 0
    cut_off = _cut_off(cspace, rooms, areas, hub)
    doors = [Door(**room["door"]) for room in cut_off if room["door"]]
    _warn_of_traps(cspace, counts, main)
    save_rooms(cspace, rooms, main, out, start, doors)
    lines = [
        f"{columns} by {rows} cells of {side:g} m: {columns * side:.1f} by {rows * side:.1f} m",
        ", ".join(f"{count:,} {name}" for name, count in counts.items()),
        f"The robot's centre can reach {areas[main]:.1f} m2. Rooms cut off: {len(cut_off)}",
        *map(_line_for, cut_off[:_LISTED_ROOMS]),
        settings.summary,
        f"Picture: {out}",
    ]
    facts: dict[str, Any] = {"width": columns, "height": rows, "resolution": side, **counts}
    facts |= {"origin": grid.origin, "reachable_area": float(areas[main]), "cut_off": cut_off}
    return Answer(
        lines, facts | {"robot": settings.of_robot, "picture": str(out)}, OK if main else NEGATIVE
    )


def _hub(cspace: ConfigurationSpace, rooms: NDArray[np.int32], start: Pose | None) -> Corner | None:
    """A roomy place by the start, or else in the largest room. None if the robot does not fit."""
    sizes = np.bincount(rooms.ravel())
    sizes[0] = 0
    main = int(sizes.argmax())
    if start:
        near = cspace.rooms_near(rooms, start, cspace.robot.footprint_padding)
        main = max(near, key=lambda label: sizes[label], default=0)
        if main and rooms[hub := roomiest_near(cspace, start)] == main:
            return hub
    return _roomiest_in(cspace, rooms == main) if main else None


def _roomiest_in(cspace: ConfigurationSpace, is_inside: NDArray[np.bool_]) -> Corner:
    """Of equally roomy places, one amid the most."""
    gaps = squared_gaps(cspace) * is_inside
    best = np.argwhere(gaps == gaps.max())
    row, column = best[np.abs(best - np.median(best, axis=0)).sum(axis=1).argmin()].tolist()
    return row, column


def _cut_off(
    cspace: ConfigurationSpace, rooms: NDArray[np.int32], areas: NDArray[Any], hub: Corner | None
) -> list[dict[str, Any]]:
    """The other rooms, largest first, each with a point inside it. The listed ones get a door."""
    from scipy import ndimage

    found: list[dict[str, Any]] = []
    windows = ndimage.find_objects(rooms)
    for label in np.argsort(-areas):
        if (hub is None or label != rooms[hub]) and areas[label] >= _SMALLEST_ROOM:
            window = windows[label - 1]
            inside = np.argwhere(rooms[window] == label) + [part.start for part in window]
            middle = inside[np.abs(inside - inside.mean(axis=0)).sum(axis=1).argmin()]
            x, y = cspace.layout.to_world(middle[::-1]).tolist()
            door = None
            if hub is not None and len(found) < _LISTED_ROOMS:
                door = door_between(cspace, hub, _roomiest_in(cspace, rooms == label))
            found.append(
                {"x": x, "y": y, "area": float(areas[label]), "door": door and door._asdict()}
            )
    return found


def _line_for(room: dict[str, Any]) -> str:
    line = f"  {room['area']:.1f} m2 at ({room['x']:.2f}, {room['y']:.2f})"
    return f"{line}, behind {Door(**room['door'])}" if room["door"] else line


def _warn_of_traps(cspace: ConfigurationSpace, counts: dict[str, int], main: int) -> None:
    side = cspace.layout.resolution
    traps = {
        "Most known cells are occupied. If the map looks inverted, change negate.": (
            counts["occupied"] > counts["free"]
        ),
        "No cell is occupied. Check occupied_thresh and mode.": counts["occupied"] == 0,
        f"A cell of {side:g} m is wider than half the robot. Check the resolution's unit.": (
            side > cspace.body.half_width
        ),
        "The robot fits nowhere, or not at the start. Check its size and the resolution.": not main,
    }
    for text in (text for text, applies in traps.items() if applies):
        warnings.warn(text, IPolicyWarning, stacklevel=2)
