"""The nearest of many points, within a short reach.

SciPy's tree does the same, but importing it costs each node half a second.
"""

cimport cython
from libc.math cimport fabs, floor
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc

import numpy as np

cdef double LAST_SQUARE = 2.0**52  # from the origin. What lies beyond it, or nowhere, is in it.
# Two large odd numbers, which scatter neighbouring squares over the buckets.
cdef uint64_t COLUMN_FACTOR = 0x9E3779B97F4A7C15, ROW_FACTOR = 0xC2B2AE3D27D4EB4F


@cython.final
cdef class PointIndex:
    """Up to `capacity` points, numbered as they are added, and hashed by squares of that `side`."""

    def __cinit__(self, Py_ssize_t capacity, double side):
        cdef size_t buckets = 1, i
        while buckets < 2 * <size_t>capacity:
            buckets *= 2
        self._side = side
        self._mask = buckets - 1
        self._entries = <IndexedPoint*>malloc((capacity + 1) * sizeof(IndexedPoint))
        self._buckets = <Py_ssize_t*>malloc(buckets * sizeof(Py_ssize_t))
        if self._entries == NULL or self._buckets == NULL:
            raise MemoryError
        for i in range(buckets):
            self._buckets[i] = -1

    def __dealloc__(self):
        free(self._entries)
        free(self._buckets)

    cdef void add(self, double x, double y) noexcept:
        cdef int64_t column = square_of(x, self._side), row = square_of(y, self._side)
        cdef size_t bucket = self._bucket_of(column, row)
        self._entries[self.count] = IndexedPoint(x, y, column, row, self._buckets[bucket])
        self._buckets[bucket] = self.count
        self.count += 1

    cdef Py_ssize_t in_same_square(self, double x, double y) noexcept:
        """The latest such point, or -1."""
        cdef int64_t column = square_of(x, self._side), row = square_of(y, self._side)
        cdef Py_ssize_t i = self._buckets[self._bucket_of(column, row)]
        while i >= 0 and (self._entries[i].column != column or self._entries[i].row != row):
            i = self._entries[i].next
        return i

    cdef Py_ssize_t nearest(self, double x, double y) noexcept:
        """-1 if none is nearer than a square's side."""
        cdef int64_t middle_column = square_of(x, self._side), middle_row = square_of(y, self._side)
        cdef double least = self._side * self._side
        cdef double dx, dy
        cdef int64_t column, row
        cdef Py_ssize_t found = -1, i
        for column in range(middle_column - 1, middle_column + 2):
            for row in range(middle_row - 1, middle_row + 2):
                i = self._buckets[self._bucket_of(column, row)]
                while i >= 0:
                    dx = self._entries[i].x - x
                    dy = self._entries[i].y - y
                    if dx * dx + dy * dy < least:
                        least = dx * dx + dy * dy
                        found = i
                    i = self._entries[i].next
        return found

    cdef size_t _bucket_of(self, int64_t column, int64_t row) noexcept:
        return (<uint64_t>column * COLUMN_FACTOR + <uint64_t>row * ROW_FACTOR) >> 32 & self._mask


def nearest_within(const double[:, :] known, const double[:, :] points, double reach):
    """For each of the `points`, the index of the nearest `known` one; -1 if none is in reach."""
    cdef PointIndex index = PointIndex(known.shape[0], reach)
    result = np.empty(points.shape[0], np.intp)
    cdef Py_ssize_t[::1] nearest = result
    cdef Py_ssize_t i
    for i in range(known.shape[0]):
        index.add(known[i, 0], known[i, 1])
    for i in range(points.shape[0]):
        nearest[i] = index.nearest(points[i, 0], points[i, 1])
    return result


def in_grains(const double[:, :] points, double side):
    """The first point in each square of that side, and for each point the number of its square."""
    cdef PointIndex index = PointIndex(points.shape[0], side)
    results = np.empty(points.shape[0], np.intp), np.empty(points.shape[0], np.intp)
    cdef Py_ssize_t[::1] firsts = results[0], grains = results[1]
    cdef Py_ssize_t i
    for i in range(points.shape[0]):
        grains[i] = index.in_same_square(points[i, 0], points[i, 1])
        if grains[i] < 0:
            grains[i] = index.count
            firsts[index.count] = i
            index.add(points[i, 0], points[i, 1])
    return results[0][: index.count], results[1]


cdef inline int64_t square_of(double metres, double side) noexcept:
    cdef double square = floor(metres / side)
    return <int64_t>(square if fabs(square) < LAST_SQUARE else LAST_SQUARE)
