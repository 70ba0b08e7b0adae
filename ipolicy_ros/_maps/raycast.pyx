"""What a sensor would meet on a grid: along its rays, or around its hits; and their cells."""

cimport cython
from libc.math cimport INFINITY, cos, fabs, sin

from .._model.motion cimport column_of, frame_of, row_of

import numpy as np


@cython.final
cdef class Raycaster:
    """Places and lengths are in metres, in the frame in which the `layout` is given."""

    def __init__(self, const uint8_t[:, ::1] blocked, layout):
        self._blocked = blocked
        self._frame = frame_of(layout.origin, layout.resolution)

    def ranges(self, pose, const double[:] angles, double farthest):
        """To the first blocked cell at each angle from the pose's heading, or infinity."""
        cdef double x = pose[0], y = pose[1], yaw = pose[2]
        result = np.empty(angles.shape[0])
        cdef double[::1] metres = result
        cdef Py_ssize_t i
        for i in range(angles.shape[0]):
            metres[i] = self.range_along(x, y, cos(yaw + angles[i]), sin(yaw + angles[i]), farthest)
        return result

    def are_near(self, const double[:, :] points, const double[:] metres):
        """For each point, whether a blocked cell lies within its own `metres` of it."""
        result = np.empty(points.shape[0], bool)
        cdef uint8_t[::1] flags = result
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            flags[i] = self.is_near(points[i, 0], points[i, 1], metres[i])
        return result

    cdef double range_along(self, double x, double y, double c, double s, double farthest) noexcept:
        """From (x, y), along the unit vector (c, s).

        The ray is followed along the axis that it crosses more cells of. In each step it meets
        one cell or two, and no step depends on the result of the last.
        """
        cdef Py_ssize_t rows = self._blocked.shape[0], columns = self._blocked.shape[1]
        cdef double column = column_of(&self._frame, x, y), row = row_of(&self._frame, x, y)
        cdef double dx = self._frame.c * c + self._frame.s * s
        cdef double dy = self._frame.c * s - self._frame.s * c
        if not (0 <= column < columns and 0 <= row < rows and dx * dx + dy * dy > 0):
            return INFINITY
        cdef Axis along_row = Axis(column, dx, columns, 1)
        cdef Axis along_column = Axis(row, dy, rows, columns)
        cdef double reach = farthest * self._frame.cells_per_metre
        cdef double cells
        if fabs(dx) >= fabs(dy):
            cells = first_blocked(&self._blocked[0, 0], along_row, along_column, reach)
        else:
            cells = first_blocked(&self._blocked[0, 0], along_column, along_row, reach)
        return cells / self._frame.cells_per_metre if cells < reach else INFINITY

    cdef bint is_near(self, double x, double y, double metres) noexcept:
        """Whether a cell is blocked within so many metres along both axes of the grid."""
        cdef Py_ssize_t rows = self._blocked.shape[0], columns = self._blocked.shape[1]
        cdef double u = column_of(&self._frame, x, y), v = row_of(&self._frame, x, y)
        cdef double half = metres * self._frame.cells_per_metre
        cdef Py_ssize_t row, column
        if not (-half <= u < columns + half and -half <= v < rows + half):
            return False
        cdef Py_ssize_t end = <Py_ssize_t>min(columns, u + half + 1)
        for row in range(<Py_ssize_t>max(0, v - half), <Py_ssize_t>min(rows, v + half + 1)):
            for column in range(<Py_ssize_t>max(0, u - half), end):
                if self._blocked[row, column]:
                    return True
        return False


def mark_cells(const double[:, :] points, layout):
    """A grid of that layout, which is 1 under each point and else 0."""
    cdef Frame frame = frame_of(layout.origin, layout.resolution)
    result = np.zeros(layout.shape, np.uint8)
    cdef uint8_t[:, ::1] cells = result
    cdef double column, row
    cdef Py_ssize_t i
    for i in range(points.shape[0]):
        column = column_of(&frame, points[i, 0], points[i, 1])
        row = row_of(&frame, points[i, 0], points[i, 1])
        if 0 <= column < cells.shape[1] and 0 <= row < cells.shape[0]:
            cells[<Py_ssize_t>row, <Py_ssize_t>column] = 1
    return result


cdef struct Axis:  # of the grid, as a ray meets it
    double start, rate  # the ray's place along it, and what that gains for each cell of its length
    Py_ssize_t size, stride


cdef inline double first_blocked(const uint8_t* grid, Axis main, Axis side, double reach) noexcept:
    """In cells, or infinity. The result may be a little beyond `reach`."""
    cdef Py_ssize_t sense = 1 if main.rate > 0 else -1
    cdef Py_ssize_t at = <Py_ssize_t>main.start, beside = <Py_ssize_t>side.start, following
    cdef double period = 1 / fabs(main.rate)
    cdef double entered = 0
    cdef double left = fabs(at + (main.rate > 0) - main.start) * period
    cdef double drift
    while entered < reach and 0 <= at < main.size:
        if grid[at * main.stride + beside * side.stride]:
            return entered
        drift = side.start + side.rate * left
        if not 0 <= drift < side.size:
            break
        following = <Py_ssize_t>drift
        if grid[at * main.stride + following * side.stride]:
            return (max(beside, following) - side.start) / side.rate
        beside = following
        at += sense
        entered = left
        left += period
    return INFINITY
