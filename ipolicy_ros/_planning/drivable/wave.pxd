cimport cython

from ..._model.motion cimport Pose
from .buckets cimport Buckets
from .edges cimport Rules
from ..._util.heap cimport Heap
from .lookup cimport Candidates, Lookup
from .samples cimport Samples

cdef struct Landmark:  # its place, and how far the wave has got with it
    Pose pose  # with any heading
    double key  # the best time offered to it
    double rank  # its place in the queue
    int offerer
    int samples[2]  # for each gear
    int refusals  # offers that led to no sample
    int next  # in its square, or among the unused
    bint queued


@cython.final
cdef class Wave:
    cdef Lookup lookup
    cdef Samples samples
    cdef Heap queue
    cdef Buckets squares
    cdef int side  # of a square, in cells
    cdef int[::1] _first_landmark, opened
    cdef int opened_count
    cdef Landmark* landmarks
    cdef int landmark_count, _capacity, _unused
    cdef bint spares_orphans
    cdef double _worthwhile
    cdef bint is_aimed
    cdef Pose _aim

    cdef void offer(self, int sample) noexcept nogil
    cdef int step(self) noexcept nogil
    cdef void aim_at(self, const Pose* pose) noexcept nogil
    cdef bint is_stalled(self, int landmark) noexcept nogil
    cdef void reopen(self, int square) noexcept nogil
    cdef void invite(self, int square, int count) noexcept nogil
    cdef void release_orphans(self) noexcept nogil
    cdef void _open(self, int square) noexcept nogil
    cdef void _offer_to(self, int landmark, int sample) noexcept nogil
    cdef bint _enqueue(self, int landmark, double key) noexcept nogil
    cdef void _nominate(self, const Landmark* landmark, Candidates* out) noexcept nogil
    cdef int _link(
        self, Landmark* landmark, const Candidates* candidates, double limit, Rules rules
    ) noexcept nogil
    cdef bint _can_turn_at(self, const Landmark* landmark) noexcept nogil
    cdef double _value(self, const Landmark* landmark) noexcept nogil
    cdef void _hold(self, Landmark* landmark, int gear, int sample) noexcept nogil
