cimport cython

from ..._maps.body cimport Body

cdef enum:
    MOST_DIMENSIONS = 32

cdef struct Hop:
    int target
    int due  # the first iteration for which it has yet to be checked; 0 if it never was

cdef struct Links:
    Hop* hops
    int* sources  # every sample that has had a hop to this one
    int hop_count, hop_capacity, source_count, source_capacity


@cython.final
cdef class OneHop:
    cdef Links* links
    cdef int _capacity, _centres
    cdef readonly int k
    cdef readonly long long bytes
    cdef double _ball, _max_speed
    cdef Body _walls
    cdef const double[::1] _periods, _scale, _speeds, _depths, _epsilon, _rho, _d, _odometer
    cdef const double[:, ::1] _states
    cdef const double[:, :, ::1] _velocities

    cdef bint add_next(self) noexcept nogil
    cdef bint is_free(self, int x) noexcept nogil
    cdef bint holds(self, int x, Hop* hop) noexcept nogil
    cdef void prune(self, int x) noexcept nogil
    cdef bint _link(self, int x, int target) noexcept nogil
    cdef double _offset(self, int x, int target, double* offset) noexcept nogil
    cdef double _slack(self, int x, const double* offset, int k) noexcept nogil
    cdef int _first_in_doubt(self, int x, int k, double slack) noexcept nogil
    cdef bint _crosses(self, int x, int target) noexcept nogil
