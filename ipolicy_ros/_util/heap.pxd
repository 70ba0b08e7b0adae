cimport cython

cdef struct Entry:
    double key
    int item


@cython.final
cdef class Heap:
    cdef Entry* _entries
    cdef readonly int count
    cdef int _capacity

    cdef bint push(self, double key, int item) noexcept nogil
    cdef Entry pop(self) noexcept nogil
