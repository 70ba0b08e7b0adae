cimport cython
from libc.stdint cimport uint8_t

from .motion cimport Frame, Manoeuvre, Pose, Segment


@cython.final
cdef class Pace:
    cdef readonly object percent
    cdef const uint8_t* _percent
    cdef int _rows, _columns
    cdef Frame _frame
    cdef double _top_speed, _least_speed
    cdef readonly bint has_zones

    cdef double limit_at(self, double x, double y) noexcept nogil
    cdef double duration(self, const Pose* start, const Manoeuvre* way) noexcept nogil
    cdef int _pieces(self, const Segment* segment) noexcept nogil
    cdef double _stretch(self, Pose* pose, const Segment* segment, double t) noexcept nogil
    cdef list timed(self, const Pose* start, const Manoeuvre* way)
