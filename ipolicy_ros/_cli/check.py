"""Count a map's cells, and show where the robot fits and what it cannot reach."""

import argparse
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import IPolicyWarning
from .._world.cells import Cells
from .._world.checks import as_pose
from .._world.grid import UNKNOWN, OccupancyMap
from .._world.robot_file import load_robot
from .._world.terrain import Terrain
from .common import NEGATIVE, OK, Answer, add_pose, add_robot, picture_file

_SMALLEST_ROOM = 0.25  # square metres for the robot's centre. Less is a gap between furniture.
_LISTED_ROOMS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="MAP", help="a map_server YAML file")
    add_robot(parser)
    add_pose(parser, "--start", "where the robot is (default: in the largest room)")
    parser.add_argument("--out", default="check.png", help="the picture (default: check.png)")


def run(options: argparse.Namespace) -> Answer:
    from .._plots.rooms import save_rooms

    grid = OccupancyMap.load(options.map)
    robot = load_robot(options.robot)
    out = picture_file(options.out)
    terrain = Terrain(Cells.of(grid), robot)
    rows, columns = grid.cells.shape
    side = grid.resolution
    unknown = int((grid.cells == UNKNOWN).sum())
    blocked = int(terrain.cells.blocked.sum())
    counts = {"free": rows * columns - blocked, "occupied": blocked - unknown, "unknown": unknown}
    rooms = terrain.rooms()
    areas = np.bincount(rooms.ravel()) * side**2
    areas[0] = 0
    main = int(areas.argmax())
    if options.start:
        near = terrain.rooms_near(rooms, as_pose("--start", options.start), robot.footprint_padding)
        main = max(near, key=lambda label: areas[label], default=0)
    cut_off = _cut_off(terrain, rooms, areas, main)
    _warn_of_traps(terrain, counts, main)
    save_rooms(terrain, rooms, main, out)
    lines = [
        f"{columns} by {rows} cells of {side:g} m: {columns * side:.1f} by {rows * side:.1f} m",
        ", ".join(f"{count:,} {name}" for name, count in counts.items()),
        f"The robot's centre can reach {areas[main]:.1f} m2. Rooms cut off: {len(cut_off)}",
        *(f"  {r['area']:.1f} m2 at ({r['x']:.2f}, {r['y']:.2f})" for r in cut_off[:_LISTED_ROOMS]),
        f"Picture: {out}",
    ]
    facts: dict[str, Any] = {"width": columns, "height": rows, "resolution": side, **counts}
    facts |= {"origin": grid.origin, "reachable_area": float(areas[main]), "cut_off": cut_off}
    return Answer(lines, facts | {"picture": str(out)}, OK if main else NEGATIVE)


def _cut_off(
    terrain: Terrain, rooms: NDArray[np.int32], areas: NDArray[Any], main: int
) -> list[dict[str, float]]:
    """The other rooms, largest first, each with a point inside it."""
    from scipy import ndimage

    found = []
    windows = ndimage.find_objects(rooms)
    for label in np.argsort(-areas):
        if label != main and areas[label] >= _SMALLEST_ROOM:
            window = windows[label - 1]
            inside = np.argwhere(rooms[window] == label) + [part.start for part in window]
            middle = inside[np.abs(inside - inside.mean(axis=0)).sum(axis=1).argmin()]
            x, y = terrain.layout.to_world(middle[::-1]).tolist()
            found.append({"x": x, "y": y, "area": float(areas[label])})
    return found


def _warn_of_traps(terrain: Terrain, counts: dict[str, int], main: int) -> None:
    side = terrain.layout.resolution
    traps = {
        "Most known cells are occupied. If the map looks inverted, change negate.": (
            counts["occupied"] > counts["free"]
        ),
        "No cell is occupied. Check occupied_thresh and mode.": counts["occupied"] == 0,
        f"A cell of {side:g} m is wider than half the robot. Check the resolution's unit.": (
            side > terrain.body.half_width
        ),
        "The robot fits nowhere, or not at the start. Check its size and the resolution.": not main,
    }
    for text in (text for text, applies in traps.items() if applies):
        warnings.warn(text, IPolicyWarning, stacklevel=2)
