cimport cython
from libc.math cimport sqrt
from libc.stdint cimport uint8_t

from .._model.motion cimport Pose, column_of, row_of
from .body cimport Body


cdef class CostLayer:
    cdef readonly double room  # the gap in metres, within which nearness costs; or 0
    cdef readonly double reach  # the gap in metres, beyond which an obstacle changes no rate
    cdef readonly bint is_painted  # whether the rate may change from any cell to the next
    cdef readonly double steep_reach  # the gap in metres, within which it may do so too
    cdef CostLayer below

    cdef double rate(self, const Pose* pose, double gap) noexcept nogil


@cython.final
cdef class SpeedZones:
    cdef Body _body
    cdef const uint8_t[:, ::1] _percent
    cdef double _slowest, _fastest

    cdef double limit_at(self, double x, double y) noexcept nogil


cdef inline double rough_room_at(Body body, double x, double y) noexcept nogil:
    """Metres from a place to the nearest obstacle: about right, and quick to find."""
    cdef double column = column_of(&body.frame, x, y), row = row_of(&body.frame, x, y)
    return sqrt(max(body.clearance.bound(column, row), 0)) * body.cell
