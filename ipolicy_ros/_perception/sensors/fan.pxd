cimport cython
from libc.math cimport M_PI, floor
from libc.stdint cimport uint8_t

from ..._model.motion cimport Pose

cdef struct Sighting:  # of a point
    Py_ssize_t before, after  # the beams on its two sides. Past the last, the last and the first.
    double range
    bint is_in_fan


cdef class Fan:
    cdef Pose pose
    cdef double step
    cdef Py_ssize_t count
    cdef bint is_all_round
    cdef const double[::1] near, free
    cdef const uint8_t[::1] answered, silent

    cdef Sighting look(self, double x, double y) noexcept
    cdef bint goes_past(self, const Sighting* look, double lowest, double highest) noexcept
    cdef bint reaches(self, const Sighting* look, double lowest, double highest) noexcept
    cdef bint is_silent(self, const Sighting* look) noexcept
    cdef double misfit_at(self, double x, double y, double most) noexcept
    cdef bint _answers(self, const Sighting* look, double lowest, double highest) noexcept
    cdef bint _has_in_view(
        self, Py_ssize_t beam, double range, double lowest, double highest
    ) noexcept


cdef inline double within_a_turn(double angle) noexcept nogil:
    """The same angle, from 0 to 2 pi."""
    return angle - 2 * M_PI * floor(angle / (2 * M_PI))
