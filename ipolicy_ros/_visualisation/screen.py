"""How RViz's screen is laid out for a map: the status above it, and the field's legend below."""

import textwrap
from dataclasses import dataclass

import numpy as np

from .._maps.grid import UNKNOWN, OccupancyMap, layout_of
from .._model.geometry import Floats, Pose, transform
from .._navigation.protocol.status import Status
from .drawing import ARROW, WHITE, Kind, Shape, colour_of, halo_shape
from .field_view import FieldView

PIXELS = 1000, 800  # of the view in config/ipolicy.rviz, less a little
_LEAST_METRES = 6.0  # across. A map that SLAM has only begun will grow.
# In heights of a line of text:
_LINES_HIGH = 42  # the whole view
_ABOVE = 5.5  # the room for the status
_BELOW = 4.0  # and for the legend
_BAR = 16.0  # the legend's length
_LARGE = 0.8  # metres of such a height, from which a robot is hard to find
_LETTERS = 95  # in a line
_MOST_LINES = 4
_TICKS = 5
_FEW_SECONDS = 10  # A legend for fewer shows tenths.
_BAR_PARTS = 48
_ARROW_SHARE = 0.7  # of the spacing, so that no two arrows meet
_OPACITY = 0.6  # of the field over the white floor, as in config/ipolicy.rviz


@dataclass(frozen=True)
class Screen:
    """The sides of what is to be seen, in the map's frame."""

    left: float = -_LEAST_METRES / 2
    bottom: float = -_LEAST_METRES / 2
    right: float = _LEAST_METRES / 2
    top: float = _LEAST_METRES / 2

    @classmethod
    def around(cls, grid: OccupancyMap | None, robot: Pose | None = None) -> "Screen":
        """It holds the robot, and the map without its unknown rim."""
        points = [] if robot is None else [np.array(robot[:2])]
        is_known = None if grid is None else grid.cells != UNKNOWN
        if grid is not None and is_known is not None and is_known.any():
            columns, rows = (
                np.flatnonzero(is_known.any(axis))[[0, -1]] + (0, 1) for axis in (0, 1)
            )
            points += list(
                layout_of(grid).to_world(np.array([(x, y) for x in columns for y in rows]))
            )
        if not points:
            return cls()
        low, high = np.min(points, axis=0), np.max(points, axis=0)
        spare = (_LEAST_METRES - (high - low)).clip(min=0) / 2
        return cls(*(low - spare).tolist(), *(high + spare).tolist())

    @property
    def line_height(self) -> float:
        """Of text, in metres."""
        by_width = (self.right - self.left) * PIXELS[1] / PIXELS[0] / _LINES_HIGH
        return max(by_width, (self.top - self.bottom) / (_LINES_HIGH - _ABOVE - _BELOW))

    @property
    def pixels_per_metre(self) -> float:
        return PIXELS[1] / (_LINES_HIGH * self.line_height)

    @property
    def centre(self) -> tuple[float, float]:
        shift = (_ABOVE - _BELOW) * self.line_height
        return (self.left + self.right) / 2, (self.bottom + self.top + shift) / 2

    def status_shape(self, status: Status) -> Shape:
        text = "\n".join(textwrap.wrap(str(status), _LETTERS, max_lines=_MOST_LINES))
        place = np.array([(self.centre[0], self.top + _ABOVE / 2 * self.line_height)])
        return Shape("status", Kind.TEXT, place, self.line_height, colour_of(status), text)

    def halo_shape(self, robot: Pose | None) -> Shape:
        return halo_shape(robot if self.line_height > _LARGE else None, self.line_height)

    def legend_shapes(self, view: FieldView | None) -> list[Shape]:
        """A bar of the field's colours, with their seconds. Without a field they are empty."""
        height = self.line_height
        shown = slice(None if view else 0)

        def along(shares: Floats, lines_down: float) -> Floats:
            x = self.centre[0] + _BAR * height * (shares - 0.5)
            return np.column_stack([x, np.full(len(x), self.bottom - lines_down * height)])[shown]

        shares = np.linspace(0, 1, _BAR_PARTS + 1).repeat(2)[1:-1]
        colours = 1 - _OPACITY + _OPACITY * np.column_stack([shares, 0 * shares, 1 - shares])
        bar = along(shares, 1.2)
        own = [(red, green, blue) for red, green, blue in colours[shown].tolist()]
        shapes = [Shape("legend", Kind.LINES, bar, height * 0.8, WHITE, colours=own)]
        for share in np.linspace(0, 1, _TICKS):
            text = f"{share * view.longest:.{int(view.longest < _FEW_SECONDS)}f} s" if view else ""
            shapes.append(
                Shape("legend", Kind.TEXT, along(np.array([share]), 2.6), height, WHITE, text)
            )
        return shapes


def flow_shape(view: FieldView | None) -> Shape:
    """Arrows along the best headings, each a little shorter than their spacing."""
    if view is None:
        return Shape("flow", Kind.LINES, np.zeros((0, 2)), 0.0, WHITE)
    length = _ARROW_SHARE * view.arrow_spacing()
    arrow = length * (ARROW - (0.5, 0))
    lines = [transform((x, y, yaw), arrow) for x, y, yaw in view.arrows().tolist()]
    return Shape("flow", Kind.LINES, np.vstack([np.zeros((0, 2)), *lines]), length / 14, WHITE)
