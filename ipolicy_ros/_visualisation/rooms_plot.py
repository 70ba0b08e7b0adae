"""Where a robot fits on a map, and which parts it cannot get between."""

from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from numpy.typing import NDArray

from .._maps.configuration_space import ConfigurationSpace
from .._maps.doors import Door
from .._model.geometry import Pose
from .field_plot import draw_cells, draw_door, draw_obstacles, draw_robot, new_figure


def save_rooms(
    cspace: ConfigurationSpace,
    rooms: NDArray[np.int32],
    main: int,
    path: Path,
    start: Pose | None,
    doors: list[Door],
) -> None:
    figure, axes = new_figure(cspace.layout)
    step = max(1, max(rooms.shape) // 2000)
    rooms = rooms[::step, ::step]
    shown = np.ma.masked_array(rooms != main, rooms == 0).astype(np.uint8)
    colours = ListedColormap(["#43b581", "#f29e38"])
    draw_cells(axes, cspace.layout, shown, cmap=colours, vmin=0, vmax=1, interpolation="nearest")
    draw_obstacles(axes, cspace.layout, cspace.cells.blocked)
    if start:
        draw_robot(axes, cspace.robot, start, "white")
    for door in doors:
        draw_door(axes, door)
    axes.set_title(
        "green: the robot's centre can go here; orange: cut off; grey: too tight", loc="left"
    )
    figure.savefig(path, dpi=110)
