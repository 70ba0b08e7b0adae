cimport cython

from .clearance cimport Clearance
from .motion cimport Frame, Manoeuvre, Pose, Segment

cdef struct Disc:
    double x, y, radius
    double held  # If above 0, it is only a bound on this many rows after it.


@cython.final
cdef class Body:
    cdef readonly Clearance clearance
    cdef Frame frame
    cdef object _disc_rows
    cdef const Disc* _discs  # in cells
    cdef int _count
    cdef readonly bint is_round
    cdef readonly double cell, skin, core, reach, half_width  # in metres

    cdef double room_at(self, double x, double y) noexcept nogil
    cdef double margin(self, const Pose* pose, double enough) noexcept nogil
    cdef bint fits(self, const Pose* pose, double padding) noexcept nogil
    cdef bint core_passes(self, const Pose* a, const Pose* b, double padding) noexcept nogil
    cdef bint sweeps(self, const Pose* start, const Segment* segment, double padding) noexcept nogil
    cdef bint clears(self, const Pose* start, const Manoeuvre* way, double padding) noexcept nogil
    cdef Pose _in_cells(self, const Pose* pose) noexcept nogil
    cdef bint _disc_sweeps(
        self, const Pose* start, const Disc* disc, double extra, double v, double w, double t
    ) noexcept nogil
