"""What a sensor would meet on a grid: along its rays, or around its hits."""

from libc.math cimport INFINITY, cos, fabs, floor, sin
from libc.stdint cimport uint8_t


def cast(
    const uint8_t[:, ::1] blocked, double x, double y, const double[::1] angles, double farthest,
    double[::1] ranges,
):
    """Fill in the distance to the first blocked cell at each angle, or infinity. All in cells."""
    cdef double dx, dy, next_x, next_y, along
    cdef Py_ssize_t i, column, row
    if not (0 <= x < blocked.shape[1] and 0 <= y < blocked.shape[0]):
        ranges[:] = INFINITY
        return
    for i in range(angles.shape[0]):
        dx, dy = cos(angles[i]), sin(angles[i])
        column, row = <int>floor(x), <int>floor(y)
        along = 0
        ranges[i] = INFINITY
        next_x = fabs((column + (dx > 0) - x) / dx) if dx else INFINITY
        next_y = fabs((row + (dy > 0) - y) / dy) if dy else INFINITY
        while along < farthest and 0 <= column < blocked.shape[1] and 0 <= row < blocked.shape[0]:
            if blocked[row, column]:
                ranges[i] = along
                break
            if next_x < next_y:
                along = next_x
                column = column + (1 if dx > 0 else -1)
                next_x += 1 / fabs(dx)
            else:
                along = next_y
                row = row + (1 if dy > 0 else -1)
                next_y += 1 / fabs(dy)


def find_near(
    const uint8_t[:, ::1] blocked, const double[:, ::1] points, const double[::1] slacks,
    uint8_t[::1] is_near,
):
    """For each point (x, y), whether a cell within its slack in x and y is blocked. In cells."""
    cdef Py_ssize_t i
    for i in range(points.shape[0]):
        is_near[i] = any_in_square(blocked, points[i, 0], points[i, 1], slacks[i])


cdef bint any_in_square(const uint8_t[:, ::1] blocked, double x, double y, double half) noexcept:
    cdef Py_ssize_t rows = blocked.shape[0], columns = blocked.shape[1]
    cdef Py_ssize_t row, column
    if not (-half <= x < columns + half and -half <= y < rows + half):
        return False
    for row in range(<Py_ssize_t>max(0, y - half), <Py_ssize_t>min(rows, y + half + 1)):
        for column in range(<Py_ssize_t>max(0, x - half), <Py_ssize_t>min(columns, x + half + 1)):
            if blocked[row, column]:
                return True
    return False
