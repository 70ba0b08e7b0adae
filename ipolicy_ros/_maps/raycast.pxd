cimport cython
from libc.stdint cimport uint8_t

from .._model.motion cimport Frame


@cython.final
cdef class Raycaster:
    cdef const uint8_t[:, ::1] _blocked
    cdef Frame _frame

    cdef double range_along(self, double x, double y, double c, double s, double farthest) noexcept
    cdef bint is_near(self, double x, double y, double metres) noexcept
