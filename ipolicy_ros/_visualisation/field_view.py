"""A policy sampled on a coarse grid, for display."""

import math

import numpy as np

from .._maps.grid import OccupancyMap
from .._model.geometry import Floats
from .._model.layout import Layout
from .._planning.value_function import ValueFunction

_ARROWS = 600
_COLOURS = 1, 98  # RViz's costmap scheme runs from blue to red here, and 0 is transparent.


class FieldView:
    """`seconds` and `headings` are those of the best heading in each cell of `layout`."""

    def __init__(self, values: ValueFunction, most_cells: int) -> None:
        self.layout = _layout_around(values, most_cells)
        self._centres = self.layout.centres()
        flat = values.best_headings(np.ascontiguousarray(self._centres.reshape(-1, 2)))
        self.seconds, self.headings = (one.reshape(self.layout.shape) for one in flat)
        self.longest = float(self.seconds[np.isfinite(self.seconds)].max(initial=1e-9))

    def as_costmap(self) -> OccupancyMap:
        known = np.isfinite(self.seconds)
        cells = np.zeros(self.layout.shape, np.int8)
        cells[known] = np.interp(self.seconds[known], (0, self.longest), _COLOURS).round()
        return OccupancyMap(cells, self.layout.resolution, self.layout.origin)

    def arrows(self, about: int = _ARROWS) -> Floats:
        """Rows (x, y, yaw), evenly spread over where a way is known."""
        known = np.isfinite(self.seconds) & (self.seconds > 0)
        step = round(self.arrow_spacing(about) / self.layout.resolution)
        some = (slice(step // 2, None, step),) * 2
        return np.dstack([self._centres[some], self.headings[some]])[known[some]]

    def arrow_spacing(self, about: int = _ARROWS) -> float:
        """In metres."""
        cells = max(1, round(math.sqrt(np.isfinite(self.seconds).sum() / about)))
        return cells * self.layout.resolution


def _layout_around(values: ValueFunction, most_cells: int) -> Layout:
    """Leave out the parts of the map that have no samples, such as a wide unknown rim."""
    whole = values.cspace.layout
    size = np.array(whole.shape[::-1])
    cells = (
        whole.to_cells(values.samples()[:, :2]) if values.sample_count else np.array([(0, 0), size])
    )
    margin = max(1.0 / whole.resolution, 10)
    low = np.floor(cells.min(axis=0) - margin).clip(0, size - 1)
    span = np.ceil(cells.max(axis=0) + margin).clip(low + 1, size) - low
    stride = max(min(1.0, 0.02 / whole.resolution), math.sqrt(span.prod() / most_cells))
    columns, rows = np.ceil(span / stride).astype(int).tolist()
    x, y = whole.to_world(low).tolist()
    return Layout((rows, columns), whole.resolution * stride, (x, y, whole.origin[2]))
