cimport cython

from ..._maps.body cimport Body
from ..._model.motion cimport Pose
from .buckets cimport Buckets

cdef enum:
    NONE = -1
    MOST_NEIGHBOURS = 64  # of the widest search. It sizes arrays on the stack.

cdef struct Sample:
    Pose pose
    double value  # the cost to the goal: infinite if the slot is unused, or the way is cut
    double cost  # of the edge to the successor. For a root, its terminal value.
    float surcharge  # the part of that cost which is not time
    int successor  # NONE for a root, which lies at the goal
    int child, next_sibling, previous_sibling  # the samples that lead here
    int next_in_bucket  # or the next unused slot
    int pins  # reasons to keep it although nothing leads through it; NONE if the slot is unused


@cython.final
cdef class Samples:
    cdef Sample* at
    cdef readonly int slots, count
    cdef int _capacity, _unused, _occupied
    cdef public int limit
    cdef readonly double spacing, heading_weight
    cdef Body _body
    cdef Buckets _buckets
    cdef int* _heads
    cdef double _side

    cdef bint reserve(self) noexcept nogil
    cdef int add(
        self, const Pose* pose, int successor, double cost, double surcharge
    ) noexcept nogil
    cdef void remove(self, int i) noexcept nogil
    cdef void attach(self, int i, int successor, double cost, double surcharge) noexcept nogil
    cdef void back_up(self, int i) noexcept nogil
    cdef double surcharge_from(self, int i) noexcept nogil
    cdef double separation(self, const Pose* a, const Pose* b) noexcept nogil
    cdef int nearest(self, const Pose* pose, int wanted, int* found) noexcept nogil
    cdef bint _index(self, double side) noexcept nogil
    cdef void _file(self, int i) noexcept nogil
    cdef void _adopt(self, int i, int successor) noexcept nogil
    cdef void _detach(self, int i) noexcept nogil
