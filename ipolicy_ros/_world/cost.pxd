cimport cython
from libc.math cimport fabs, sqrt
from libc.stdint cimport uint8_t

from .motion cimport Frame, Manoeuvre, Pose, Segment, distance_squared, wrap


@cython.final
cdef class Cost:
    cdef readonly bint is_uniform
    cdef object _percent_array
    cdef const uint8_t* _percent
    cdef int _rows, _columns
    cdef Frame _frame
    cdef double _fastest, _slowest, _top_speed, _turn_rate

    cdef double of_manoeuvre(self, const Pose* start, const Manoeuvre* way) noexcept nogil
    cdef double estimate(self, const Pose* start, const Pose* end) noexcept nogil
    cdef double longest_way(self, double cost) noexcept nogil
    cdef double speed_limit_at(self, double x, double y) noexcept nogil
    cdef list timed(self, const Pose* start, const Manoeuvre* way)
    cdef int _pieces(self, const Segment* segment) noexcept nogil
    cdef double _slowing(self, Pose* pose, const Segment* segment, double t) noexcept nogil

    cdef inline double lower_bound(self, const Pose* start, const Pose* end) noexcept nogil:
        """No way between the poses costs less."""
        cdef double driving = sqrt(distance_squared(start, end)) / self._top_speed
        cdef double turning = fabs(wrap(end.yaw - start.yaw)) / self._turn_rate
        return turning if turning > driving else driving  # A NaN heading needs no turning.
