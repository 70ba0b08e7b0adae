cimport cython

from .clearance cimport Clearance
from .._model.motion cimport Frame, Manoeuvre, Pose, Segment

cdef struct Disc:
    double x, y, radius
    double held  # If above 0, the disc is only a bound around this many discs after it.


@cython.final
cdef class Body:
    cdef readonly Clearance clearance
    cdef Frame frame
    cdef object _disc_rows
    cdef const Disc* _discs  # in cells
    cdef int _count
    cdef readonly bint is_round
    cdef readonly double cell  # the side of one, in metres like the rest
    cdef readonly double skin  # the room that a check asks for beyond the padding
    cdef readonly double inradius, circumradius, half_width
    cdef double _rear, _front  # of the discs' centres along the axis, in cells

    cdef double room_at(self, double x, double y) noexcept nogil
    cdef double margin(self, const Pose* pose, double enough) noexcept nogil
    cdef bint is_contact(self, double margin) noexcept nogil
    cdef double sweep_speed(self, double v, double w) noexcept nogil
    cdef bint fits(self, const Pose* pose, double padding) noexcept nogil
    cdef bint incircle_passes(self, const Pose* a, const Pose* b, double padding) noexcept nogil
    cdef bint sweeps(self, const Pose* start, const Segment* segment, double padding) noexcept nogil
    cdef bint clears(self, const Pose* start, const Manoeuvre* way, double padding) noexcept nogil
    cdef bint circumcircle_fits(self, const Pose* pose, double padding) noexcept nogil
    cdef bint circumcircle_clears(
        self, const Pose* start, const Manoeuvre* way, double padding
    ) noexcept nogil
    cdef bint _capsule_slides(
        self, const Pose* start, double extra, double v, double t
    ) noexcept nogil
    cdef Pose _in_cells(self, const Pose* pose) noexcept nogil
    cdef bint _disc_sweeps(
        self, const Pose* start, const Disc* disc, double extra, double v, double w, double t
    ) noexcept nogil
