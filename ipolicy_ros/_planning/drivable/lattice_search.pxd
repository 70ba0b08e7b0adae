cimport cython
from libc.stdint cimport uint64_t

from ..._model.motion cimport Pose
from ..._util.heap cimport Heap
from .edges cimport Edges
from .lookup cimport Link, Lookup

cdef struct Node:
    Pose pose
    double metres  # from the start, with what changes of gear count for
    int parent


@cython.final
cdef class LatticeSearch:
    cdef Lookup lookup
    cdef Edges edges
    cdef Heap queue
    cdef Node* _nodes
    cdef int _count, _capacity
    cdef uint64_t[::1] _cells  # a hash set of those that hold a node

    cdef bint is_from(self, const Pose* start) noexcept nogil
    cdef void begin(self, const Pose* start) noexcept nogil
    cdef int step(self) noexcept nogil
    cdef void _expand(self, int node) noexcept nogil
    cdef bint _claim(self, const Pose* pose, double stride) noexcept nogil
    cdef void _add(self, Node node) noexcept nogil
    cdef int _graft(self, int node, Link* link) noexcept nogil
