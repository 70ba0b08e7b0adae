cimport cython

from .one_hop cimport Hop, OneHop

cdef struct Count:
    int hops  # to the inflated goal; more than `most` if there is no way within that many
    Hop first  # of such a way
    int next_queued
    bint queued


@cython.final
cdef class HopCounts:
    cdef OneHop graph
    cdef Count* at
    cdef int most, _capacity, _head, _tail
    cdef const double[::1] _goal_gaps, _goal_reach

    cdef bint in_goal(self, int x) noexcept nogil
    cdef bint update(self) noexcept nogil
    cdef void _queue(self, int x) noexcept nogil
    cdef void _recount(self, int x) noexcept nogil
