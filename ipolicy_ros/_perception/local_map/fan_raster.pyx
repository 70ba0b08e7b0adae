"""The cells that fans of beams cover, found row by row, with no angle computed for any cell.

Each edge of a fan's outline toggles the fan's bit where it crosses a row. Going along that row,
the toggles so far tell which fans a cell's centre lies in.
"""

cimport cython
from libc.math cimport M_PI, ceil, copysign, cos, fabs, sin
from libc.stdlib cimport calloc, free

import numpy as np


@cython.final
cdef class FanRaster:
    """Places are in cells, whose centres are at whole numbers from 0 to `SIDE` - 1."""

    def __cinit__(self):
        self._toggles = <uint8_t*>calloc(SIDE * SIDE, sizeof(uint8_t))
        if self._toggles == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self._toggles)

    cdef void begin(self, double x, double y, double yaw, double step, Py_ssize_t beams) except *:
        """The fans open from (x, y), which is within a cell of the middle."""
        cdef double angle
        cdef Py_ssize_t i
        self._x = x
        self._y = y
        self._edges = np.empty((beams + 1, 2))
        for i in range(beams + 1):
            # Beams past a full turn would toggle the first ones off again.
            angle = min(i * fabs(step), 2 * M_PI)
            if i == beams and angle + fabs(step) / 2 >= 2 * M_PI:
                angle = 2 * M_PI
            angle = yaw + copysign(angle, step) - step / 2
            self._edges[i, 0] = cos(angle)
            self._edges[i, 1] = sin(angle)
        for i in range(SIDE):
            self.firsts[i] = SIDE
            self.ends[i] = 0

    cdef void draw(self, const double[::1] ranges, double cell, uint8_t bit) noexcept nogil:
        """Each beam covers its sector out to its range in metres, or else to the raster's rim."""
        cdef double last_x = self._x, last_y = self._y
        cdef double x, y, cells
        cdef Py_ssize_t i, edge
        for i in range(ranges.shape[0]):
            cells = min(ranges[i] / cell, SIDE // 2 - 3) if ranges[i] > 0 else 0
            for edge in range(i, i + 2):
                x = self._x + cells * self._edges[edge, 0]
                y = self._y + cells * self._edges[edge, 1]
                self._cross(last_x, last_y, x, y, bit)
                last_x = x
                last_y = y
        self._cross(last_x, last_y, self._x, self._y, bit)

    cdef uint8_t* row(self, int row) noexcept nogil:
        """Its toggles. Whoever reads one sets it to 0, ready for the next `begin`."""
        return &self._toggles[row * SIDE]

    cdef void _cross(self, double x0, double y0, double x1, double y1, uint8_t bit) noexcept nogil:
        cdef int row, column
        for row in range(<int>ceil(min(y0, y1)), <int>ceil(max(y0, y1))):
            column = 1 + <int>(x0 + (x1 - x0) * (row - y0) / (y1 - y0))
            self._toggles[row * SIDE + column] ^= bit
            self.firsts[row] = min(self.firsts[row], column)
            self.ends[row] = max(self.ends[row], column + 1)
