"""Obstacles in the plane of a system's first two coordinates, or as a function of its states."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._errors import ParameterError
from ..._maps.body import Body
from ..._maps.cells import Cells
from ..._maps.configuration_space import ConfigurationSpace
from ..._maps.grid import OccupancyMap, blocked_cells, layout_of
from ..._model.checks import at_least, number, shown
from ..._model.geometry import Floats
from ..._model.layout import Layout
from ..._model.robot import Robot
from .system import System, described, state_space_of

_RASTER = 1000  # cells along the longer side, on which hops are checked against shapes
_POINT = Robot(max_vel_x=1, max_vel_theta=1, robot_radius=1e-3, footprint_padding=0)


@dataclass(frozen=True)
class Circle:
    x: float
    y: float
    radius: float

    def __post_init__(self) -> None:
        vars(self).update({name: number(name, value) for name, value in vars(self).items()})
        at_least("radius", self.radius, 0)


@dataclass(frozen=True)
class Rectangle:
    left: float
    bottom: float
    right: float
    top: float

    def __post_init__(self) -> None:
        vars(self).update({name: number(name, value) for name, value in vars(self).items()})
        at_least("right", self.right, self.left)
        at_least("top", self.top, self.bottom)


Obstacles = Sequence[Circle | Rectangle] | OccupancyMap | Callable[[Floats], ArrayLike]


class FreeSpace:
    """The box of states, less the obstacles."""

    _function: Callable[[Floats], ArrayLike] | None = None  # An older pickle has none.

    def __init__(self, system: System, obstacles: Obstacles) -> None:
        self._system = system
        self._function = obstacles if callable(obstacles) else None
        obstacles = () if callable(obstacles) else obstacles
        self._obstacles = obstacles
        if not isinstance(obstacles, OccupancyMap) and not (
            isinstance(obstacles, Sequence)
            and all(isinstance(o, Circle | Rectangle) for o in obstacles)
        ):
            raise ParameterError(
                f"obstacles is {shown(obstacles)}. Give an OccupancyMap, a list of Circle and "
                "Rectangle, or a function that tells whether a state is in an obstacle."
            )
        self.is_planar = len(system.scale) > 1 and not state_space_of(system).wraps[:2].any()
        if obstacles and not (self.is_planar and system.scale[0] == system.scale[1]):
            raise ParameterError(
                "Obstacles need a plane. Make the first two coordinates a position, equally scaled."
            )

    @property
    def is_function(self) -> bool:
        return self._function is not None

    def blocks(self, states: Floats) -> NDArray[np.bool_]:
        """For each column, whether it is in an obstacle. Raises ParameterError if that fails."""
        if self._function is None:
            return self.depths(states.T) > 0
        try:
            if self._system.vectorized and states.size:
                return np.broadcast_to(self._function(states.copy()), states.shape[1]).astype(bool)
            return np.array([bool(self._function(state.copy())) for state in states.T], bool)
        except Exception as fault:  # It is the user's code.
            how = "column of its states" if self._system.vectorized else "state"
            raise ParameterError(
                f"The function for obstacles failed ({described(fault)}). It must give true or "
                f"false for each {how}. Correct it."
            ) from fault

    def plane_tables(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The obstacles in the plane, as a `Tracer` takes them."""
        grid = self._obstacles
        shapes = () if isinstance(grid, OccupancyMap) else grid
        circles, boxes = (
            np.array([astuple(one) for one in shapes if isinstance(one, kind)]).reshape(-1, columns)
            for kind, columns in ((Circle, 3), (Rectangle, 4))
        )
        if not isinstance(grid, OccupancyMap):
            return circles, boxes, np.zeros((0, 0)), np.zeros((2, 3))
        from scipy import ndimage  # slow to import

        blocked = np.pad(blocked_cells(grid, False), 1, constant_values=True)
        touches = blocked[1:, 1:] | blocked[1:, :-1] | blocked[:-1, 1:] | blocked[:-1, :-1]
        # Interpolation between corners overstates the distance by up to the root of 2.
        clearances = ndimage.distance_transform_edt(~touches) * (grid.resolution / np.sqrt(2))
        origin, *axes = layout_of(grid).to_cells(np.array([(0.0, 0.0), (1, 0), (0, 1)]))
        to_cells = np.ascontiguousarray(np.column_stack([*(axes - origin), origin]))
        return circles, boxes, clearances, to_cells

    def depths(self, states: Floats) -> Floats:
        """The scaled distance from each state to the free space; infinite if a function blocks."""
        system = self._system
        inside = np.where(state_space_of(system).wraps, states, states.clip(*system.bounds.T))
        outside = state_space_of(system).distances(states, inside)
        if self.is_function:
            return np.where(self.blocks(inside.T), np.inf, outside)
        if not self._obstacles:
            return outside
        return np.asarray(np.hypot(outside, system.scale[0] * self._plane_depths(inside[:, :2])))

    @cached_property
    def walls(self) -> Body | None:
        """A point robot among the obstacles. It touches every cell that a shape does."""
        if not self._obstacles:
            return None
        if isinstance(self._obstacles, OccupancyMap):
            return ConfigurationSpace(Cells.of(self._obstacles), _POINT).body
        (left, right), (bottom, top) = self._system.bounds[:2].tolist()
        side = max(right - left, top - bottom) / _RASTER
        shape = round((top - bottom) / side), round((right - left) / side)
        layout = Layout(shape, side, (left, bottom, 0.0))
        return ConfigurationSpace(Cells(layout, rasterise(self._obstacles, layout)), _POINT).body

    def passes(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """For each pair of states, whether the straight line between them is clear."""
        starts, ends = np.broadcast_arrays(starts, ends)
        if (walls := self.walls) is None:
            return np.ones(len(starts), bool)
        pairs = zip(starts.tolist(), ends.tolist(), strict=True)
        return np.array([walls.can_slide(a, b) for a, b in pairs], bool)

    def _plane_depths(self, points: Floats) -> Floats:
        if not isinstance(self._obstacles, OccupancyMap):
            return np.asarray(
                np.max([_depth_in(shape, points) for shape in self._obstacles], 0).clip(0)
            )
        layout = layout_of(self._obstacles)
        size = np.array(layout.shape[::-1])
        on_map = layout.to_world(layout.to_cells(points).clip(1e-6, size - 1e-6))
        beyond = np.linalg.norm(points - on_map, axis=-1)
        return np.asarray(layout.read(self._map_depths, on_map, 0) + beyond.round(5))

    @cached_property
    def _map_depths(self) -> Floats:
        from scipy import ndimage  # slow to import

        assert isinstance(self._obstacles, OccupancyMap)
        cells = ndimage.distance_transform_edt(blocked_cells(self._obstacles, False))
        return np.asarray((cells - 0.5).clip(0) * self._obstacles.resolution)


def _depth_in(shape: Circle | Rectangle, points: Floats) -> Floats:
    """How far inside the shape each point lies. Negative outside."""
    if isinstance(shape, Circle):
        return np.asarray(shape.radius - np.linalg.norm(points - (shape.x, shape.y), axis=-1))
    inside = np.minimum(points - (shape.left, shape.bottom), (shape.right, shape.top) - points)
    return np.asarray(inside.min(axis=-1))


def rasterise(shapes: Sequence[Circle | Rectangle], layout: Layout) -> NDArray[np.bool_]:
    """Block every cell that overlaps a shape."""
    centres = layout.centres()
    half = layout.resolution / 2 * (1 - 1e-6)
    blocked = np.zeros(layout.shape, bool)
    for shape in shapes:
        if isinstance(shape, Circle):
            nearest = np.clip((shape.x, shape.y), centres - half, centres + half)
            blocked |= _depth_in(shape, nearest) > 0
        else:
            blocked |= _depth_in(shape, centres) > -half
    return blocked
