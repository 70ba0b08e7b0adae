cimport cython

from ..._model.motion cimport Pose

cdef struct Slot:
    int column, row  # of the cell that it holds
    double seen_at


@cython.final
cdef class FreeSpaceGrid:
    cdef readonly double cell  # its side, in metres
    cdef double _circumradius
    cdef const double[:, ::1] _discs
    cdef Slot* _slots
    cdef int _side
    cdef Pose _local_frame  # in the map's
    cdef double _since

    cdef bint holds_body(self, const Pose* pose) noexcept nogil
    cdef Slot* _slot(self, int column, int row) noexcept nogil
    cdef bint _is_under_body(self, const Pose* pose, int column, int row) noexcept nogil
