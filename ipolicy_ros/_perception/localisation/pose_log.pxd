cimport cython

cdef struct Stamped:
    double time, x, y
    double yaw  # unwrapped


@cython.final
cdef class PoseLog:
    cdef Stamped* _rows
    cdef int _first, _end, _capacity
    cdef Stamped _foreseen

    cdef Stamped at(self, double time) noexcept
