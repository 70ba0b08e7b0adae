"""The distance to the nearest blocked cell, each taken as a full square. All lengths in cells.

Distances are capped. That lets plain loops over small integers, which compilers vectorise, do the
work, and keeps the effect of a changed cell local.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int16_t, uint8_t
from libc.stdlib cimport free, malloc

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
    #define WIDE_VOID __attribute__((target_clones("avx2", "default"))) void
    #else
    #define WIDE_VOID void
    #endif
    """
    # Such a function is also compiled for AVX2, which is used if the processor has it. These work
    # on integers alone, so the results are the same. Arm's vectors need no such choice.
    ctypedef void wide_void "WIDE_VOID"

LARGEST_CAP = 127  # Twice its square still fits 16 bits.

cdef enum:
    BLOCK = 64  # corners handled together, so that open and solid stretches can be skipped


def measure(const uint8_t[:, :] blocked, int cap):
    """Return (gaps, squares) for a mask whose rows are contiguous.

    gaps: for each cell, and a blocked rim, the distance to the nearest blocked cell of its column.
    squares: for each cell corner, the squared distance to the nearest blocked cell.
    """
    cdef int rows = blocked.shape[0], columns = blocked.shape[1]
    cdef int row
    gaps_array = np.zeros((rows + 2, columns + 2), np.uint8)
    squares_array = np.empty((rows + 1, columns + 1), np.int16)
    cdef uint8_t[:, ::1] gaps = gaps_array
    cdef int16_t[:, ::1] squares = squares_array
    cdef int16_t[::1] heights = np.zeros(columns + 1 + 2 * cap + BLOCK, np.int16)
    with nogil:
        for row in range(rows):
            count_up(&blocked[row, 0], &gaps[row, 1], &gaps[row + 1, 1], columns, cap + 1)
        for row in range(rows, 0, -1):
            count_down(&gaps[row + 1, 1], &gaps[row, 1], columns)
        for row in range(rows + 1):
            square_heights(&gaps[row, 0], &gaps[row + 1, 0], &heights[cap], columns + 1, cap)
            spread(&heights[cap], &squares[row, 0], columns + 1, cap)
    return gaps_array, squares_array


cdef wide_void count_up(
    const uint8_t* blocked, const uint8_t* under, uint8_t* gaps, int count, uint8_t most
) noexcept nogil:
    cdef Py_ssize_t i
    cdef uint8_t gap
    for i in range(count):
        gap = under[i] + 1
        gap = min(gap, most)
        gaps[i] = 0 if blocked[i] else gap


cdef wide_void count_down(const uint8_t* over, uint8_t* gaps, int count) noexcept nogil:
    cdef Py_ssize_t i
    cdef uint8_t gap
    for i in range(count):
        gap = over[i] + 1
        gaps[i] = min(gap, gaps[i])


cdef wide_void square_heights(
    const uint8_t* under, const uint8_t* over, int16_t* heights, int count, uint8_t cap
) noexcept nogil:
    """For a row of corners, the squared distance to the nearest obstacle straight up or down."""
    cdef Py_ssize_t i
    cdef uint8_t gap
    for i in range(count):
        gap = min(under[i], under[i + 1], over[i], over[i + 1], cap)
        heights[i] = <int16_t>gap * <int16_t>gap


cdef wide_void spread(
    const int16_t* heights, int16_t* squares, int count, int cap
) noexcept nogil:
    """squares[i] = the least of heights[i + k] + k^2."""
    cdef int16_t best[BLOCK]
    cdef int16_t lowest, highest, across, candidate
    cdef Py_ssize_t first = 0
    cdef Py_ssize_t i, k
    while first < count:
        lowest = cap * cap
        highest = 0
        for i in range(BLOCK):
            best[i] = heights[first + i]
            highest = max(highest, best[i])
        for i in range(first - cap, first + BLOCK + cap):
            lowest = min(lowest, heights[i])
        k = 1
        while k * k + lowest < highest:
            across = k * k
            for i in range(BLOCK):
                candidate = min(heights[first + i - k], heights[first + i + k])
                candidate += across
                best[i] = min(best[i], candidate)
            k += 1
        for i in range(min(<Py_ssize_t>BLOCK, count - first)):
            squares[first + i] = best[i]
        first += BLOCK


@cython.final
cdef class Clearance:
    """Reads what `measure` made, cut into bands of rows that versions of a map can share."""

    def __init__(self, list gap_bands, list square_bands, int cap):
        cdef const uint8_t[:, ::1] gaps
        cdef const int16_t[:, ::1] squares
        cdef int row, filled
        self.gap_bands = gap_bands
        self.square_bands = square_bands
        self.cap = cap
        self.rows = sum(map(len, square_bands)) - 1
        self.columns = square_bands[0].shape[1] - 1
        self._gaps = <const uint8_t**>malloc((self.rows + 2) * sizeof(void*))
        self._squares = <const int16_t**>malloc((self.rows + 1) * sizeof(void*))
        if self._gaps == NULL or self._squares == NULL:
            raise MemoryError
        filled = 0
        for gaps in gap_bands:
            for row in range(gaps.shape[0]):
                self._gaps[filled + row] = &gaps[row, 0]
            filled += gaps.shape[0]
        filled = 0
        for squares in square_bands:
            for row in range(squares.shape[0]):
                self._squares[filled + row] = &squares[row, 0]
            filled += squares.shape[0]

    def __dealloc__(self):
        free(self._gaps)
        free(self._squares)

    cdef double exact_squared(self, double x, double y) noexcept nogil:
        """Search the columns outwards, until none can hold a nearer obstacle."""
        if not (0 < x < self.columns and 0 < y < self.rows):
            return 0
        cdef int column = <int>x + 1, row = <int>y + 1, side, i  # counting the rim
        cdef double fy = y - <int>y
        cdef double best = self.cap * self.cap
        cdef double across, up
        cdef const uint8_t* under = self._gaps[row - 1]
        cdef const uint8_t* level = self._gaps[row]
        cdef const uint8_t* over = self._gaps[row + 1]
        if level[column] == 0:
            return 0
        up = min(under[column] + fy, over[column] + 1 - fy)
        best = min(best, up * up)
        for side in range(-1, 2, 2):
            i = column + side
            across = x - <int>x if side < 0 else column - x
            while across * across < best:  # The blocked rim ends this at the latest.
                up = min(under[i] + fy, over[i] + 1 - fy) if level[i] else 0
                best = min(best, across * across + up * up)
                i += side
                across += 1
        return best

    def distance(self, double x, double y):
        """The exact clearance at a point."""
        return sqrt(self.exact_squared(x, y))
