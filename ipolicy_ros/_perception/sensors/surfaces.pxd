cimport cython
from libc.math cimport sqrt

cdef struct Hit:
    double x, y  # in the frame in which the sensor's pose is given
    double range, bearing  # from the sensor, and from its heading
    double before, after  # the ranges of the hits on its two sides; infinity if none is beside it


@cython.final
cdef class Surfaces:
    cdef Hit* hits
    cdef Py_ssize_t hit_count
    cdef Py_ssize_t* firsts  # the first hit of each surface, and then `hit_count`
    cdef Py_ssize_t count

    cdef void _find_sides(self, double step) noexcept
    cdef void _find_firsts(self, double step) noexcept


cdef inline double distance(const Hit* a, const Hit* b) noexcept nogil:
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y))
