cimport cython
from libc.stdint cimport uint8_t

cdef enum:
    SIDE = 512  # cells. A power of two.


@cython.final
cdef class FanRaster:
    cdef int firsts[SIDE]  # for each row, the first column that a fan may cover,
    cdef int ends[SIDE]  # and the one after the last
    cdef uint8_t* _toggles
    cdef double _x, _y
    cdef double[:, ::1] _edges

    cdef void begin(self, double x, double y, double yaw, double step, Py_ssize_t beams) except *
    cdef void draw(self, const double[::1] ranges, double cell, uint8_t bit) noexcept nogil
    cdef uint8_t* row(self, int row) noexcept nogil
    cdef void _cross(self, double x0, double y0, double x1, double y1, uint8_t bit) noexcept nogil
