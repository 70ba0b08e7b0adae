"""The time-to-go field over its map, with the flow and a route."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from .._maps.doors import Door
from .._model.geometry import Floats, Pose, transform
from .._model.layout import Layout
from .._model.robot import Robot, outline_of
from .._planning.value_function import ValueFunction
from .field_view import FieldView

INK, PAPER, TRACK = "#1d2433", "#e9ebef", "#ff3d57"
_NO_DITHER: Any = 0  # Pillow 9.0 has no name for it.
_MOST_PIXELS = 2000  # along a side. A larger map is pooled first.


def draw_cells(axes: Any, layout: Layout, cells: NDArray[Any], **style: Any) -> Any:
    """Draw a grid where it lies in the world."""
    rows, columns = layout.shape
    placed = Affine2D().rotate(layout.origin[2]).translate(*layout.origin[:2]) + axes.transData
    extent = 0, columns * layout.resolution, 0, rows * layout.resolution
    return axes.imshow(cells, origin="lower", extent=extent, transform=placed, **style)


def draw_obstacles(axes: Any, layout: Layout, blocked: NDArray[np.bool_]) -> None:
    step = math.ceil(max(layout.shape) / _MOST_PIXELS)
    for axis in (0, 1):
        blocked = np.logical_or.reduceat(blocked, np.arange(0, blocked.shape[axis], step), axis)
    style = {"cmap": ListedColormap([INK]), "interpolation": "nearest", "zorder": 3}
    draw_cells(axes, layout, np.ma.masked_equal(blocked.astype(np.uint8), 0), **style)


_AROUND_START = 1.5  # metres that are shown around a start without a way


def new_figure(layout: Layout, inches: float = 10.0) -> tuple[Figure, Any]:
    """A figure whose axes show just this layout."""
    corners = layout.to_world(np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * layout.shape[::-1])
    left, bottom = corners.min(axis=0)
    right, top = corners.max(axis=0)
    height = min(1.2, max(0.3, 0.86 * (top - bottom) / (right - left))) * inches + 0.85
    figure = Figure(figsize=(inches, height), constrained_layout=True)
    axes = figure.subplots()
    axes.set(facecolor=PAPER, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.set(xlim=(left, right), ylim=(bottom, top), autoscale_on=False)
    return figure, axes


def draw_robot(axes: Any, robot: Robot, pose: Pose, fill: str) -> list[Any]:
    return list(axes.fill(*transform(pose, outline_of(robot)).T, fc=fill, ec=INK, zorder=5))


def draw_door(axes: Any, door: Door) -> None:
    axes.plot(door.x, door.y, "X", color=TRACK, markeredgecolor="white", markersize=13, zorder=6)


class FieldPicture:
    """`frame` and `longest` fix the view and the colour scale across an animation."""

    def __init__(
        self,
        values: ValueFunction,
        cells: int = 200_000,
        inches: float = 10.0,
        frame: Layout | None = None,
        longest: float | None = None,
    ) -> None:
        self.values = values
        self.view = FieldView(values, cells)
        self._figure, self._axes = new_figure(frame or self.view.layout, inches)
        axes = self._axes
        seconds = np.ma.masked_invalid(self.view.seconds)
        self.longest = longest or float(seconds.filled(0).max()) or 1.0
        image = draw_cells(
            axes, self.view.layout, seconds, cmap="viridis_r", vmin=0, vmax=self.longest
        )
        self._figure.colorbar(image, label="time to go (s)", shrink=0.85, pad=0.015, aspect=35)
        if seconds.count() > 10 and min(seconds.shape) > 1:
            x, y = np.moveaxis(self.view.layout.centres(), -1, 0)
            levels = np.linspace(0, self.longest, 25)[1:]
            axes.contour(x, y, seconds, levels, colors="white", linewidths=0.5, alpha=0.35)
            x, y, yaw = self.view.arrows(round(4.5 * inches**2)).T
            style = {
                "pivot": "middle",
                "scale": 5.5 * inches,
                "width": 0.022 / inches,
                "alpha": 0.8,
            }
            axes.quiver(x, y, np.cos(yaw), np.sin(yaw), color="white", **style)
        draw_obstacles(axes, values.cspace.layout, values.cspace.cells.blocked)
        for goal in values.goals:
            axes.plot(
                *goal.pose[:2], "*", color="white", markeredgecolor=INK, markersize=19, zorder=6
            )
        self._moving: list[Any] = []

    def show(self, title: str, track: ArrayLike = ()) -> None:
        """Set the title, and draw a track with the robot at its start and, solid, at its end."""
        for artist in self._moving:
            artist.remove()
        self._moving = []
        self._axes.set_title(title, loc="left")
        poses: Floats = np.reshape(track, (-1, 3))
        if len(poses):
            self._moving += self._axes.plot(*poses[:, :2].T, color=TRACK, linewidth=2.5, zorder=4)
            for pose, fill in ((poses[0], "white"), (poses[-1], TRACK)):
                self._moving += draw_robot(self._axes, self.values.cspace.robot, tuple(pose), fill)

    def show_stranded(self, title: str, start: Pose, door: Door | None) -> None:
        """For a start without a way. The view widens to hold it."""
        self.show(title)
        self._moving += draw_robot(self._axes, self.values.cspace.robot, start, "white")
        if door is not None:
            draw_door(self._axes, door)
        for at, limits, set_limits in (
            (start[0], self._axes.get_xlim(), self._axes.set_xlim),
            (start[1], self._axes.get_ylim(), self._axes.set_ylim),
        ):
            set_limits(min(limits[0], at - _AROUND_START), max(limits[1], at + _AROUND_START))

    def save(self, path: Path) -> None:
        self._figure.savefig(path, dpi=110, bbox_inches="tight")

    def snapshot(self) -> Image.Image:
        canvas: Any = FigureCanvasAgg(self._figure)
        canvas.draw()
        return Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB")


def save_animation(frames: Sequence[Image.Image], path: Path) -> None:
    """A looping GIF that rests on its last frame."""
    palette = frames[-1].quantize(128)
    first, *rest = (frame.quantize(palette=palette, dither=_NO_DITHER) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=[120] * len(rest) + [2000], loop=0)
