# A coarse square grid over the map, aligned with its cells.

from libc.math cimport ceil

from ..._model.motion cimport Frame, clip, column_of, row_of

cdef enum:
    BLOCK = 9  # a bucket and those around it

cdef struct Buckets:
    Frame frame  # in which one unit is one bucket
    int columns, rows


cdef inline Buckets make_buckets(Frame cells, int columns, int rows, double side) noexcept nogil:
    """Buckets of `side` cells, over a map of that many columns and rows."""
    cells.cells_per_metre /= side
    return Buckets(cells, <int>ceil(columns / side), <int>ceil(rows / side))


cdef inline int bucket_at(const Buckets* buckets, double x, double y) noexcept nogil:
    """The bucket that holds a world point, or the nearest one."""
    cdef int column = <int>clip(column_of(&buckets.frame, x, y), 0, buckets.columns - 1)
    cdef int row = <int>clip(row_of(&buckets.frame, x, y), 0, buckets.rows - 1)
    return row * buckets.columns + column


cdef inline int block_around(const Buckets* buckets, int bucket, int* found) noexcept nogil:
    """List a bucket and the up to eight around it. Return their number."""
    cdef int row = bucket // buckets.columns, column = bucket % buckets.columns
    cdef int count = 0
    cdef int r, c
    for r in range(max(row - 1, 0), min(row + 2, buckets.rows)):
        for c in range(max(column - 1, 0), min(column + 2, buckets.columns)):
            found[count] = r * buckets.columns + c
            count += 1
    return count
