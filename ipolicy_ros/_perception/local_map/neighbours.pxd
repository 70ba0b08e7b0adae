cimport cython
from libc.stdint cimport int64_t

cdef struct IndexedPoint:
    double x, y
    int64_t column, row  # of its square
    Py_ssize_t next  # the entry that was put into the same bucket before it, or -1


@cython.final
cdef class PointIndex:
    cdef Py_ssize_t count
    cdef double _side
    cdef IndexedPoint* _entries
    cdef Py_ssize_t* _buckets  # the latest entry of each, or -1
    cdef size_t _mask

    cdef void add(self, double x, double y) noexcept
    cdef Py_ssize_t in_same_square(self, double x, double y) noexcept
    cdef Py_ssize_t nearest(self, double x, double y) noexcept
    cdef size_t _bucket_of(self, int64_t column, int64_t row) noexcept
