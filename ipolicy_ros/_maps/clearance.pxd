cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int16_t, uint8_t


@cython.final
cdef class Clearance:
    cdef readonly list gap_bands, square_bands
    cdef readonly int rows, columns, cap
    cdef const uint8_t** _gaps  # by row
    cdef const int16_t** _squares

    cdef double exact_squared(self, double x, double y) noexcept nogil

    cdef inline int at_corner(self, int column, int row) noexcept nogil:
        """The squared clearance at a cell's lower left corner; 0 off the map."""
        if column < 0 or row < 0 or column > self.columns or row > self.rows:
            return 0
        return self._squares[row][column]

    cdef inline const int16_t* corners(self, int row) noexcept nogil:
        """`at_corner` for a whole row of the map."""
        return self._squares[row]

    cdef inline bint is_blocked(self, int column, int row) noexcept nogil:
        """For a cell of the map, or of the blocked rim around it."""
        return self._gaps[row + 1][column + 1] == 0

    cdef inline double bound(self, double x, double y) noexcept nogil:
        """A lower bound on the squared clearance, which may be a little below 0."""
        if not (0 < x < self.columns and 0 < y < self.rows):
            return 0
        cdef int column = <int>x, row = <int>y
        cdef double fx = x - column, fy = y - row
        cdef const int16_t* low = self._squares[row] + column
        cdef const int16_t* high = self._squares[row + 1] + column
        # Squared distance less |p|^2 is concave, so its bilinear reading never overestimates.
        return (
            (low[0] + fx * (low[1] - low[0])) * (1 - fy)
            + (high[0] + fx * (high[1] - high[0])) * fy
            - fx * (1 - fx) - fy * (1 - fy)
        )

    cdef inline double squared(self, double x, double y, double needed) noexcept nogil:
        """The same, but it reaches `needed` if the true one does."""
        cdef double bound = self.bound(x, y)
        return bound if bound >= needed else self.exact_squared(x, y)

    cdef inline double squared_or_less(self, double x, double y, double needed) noexcept nogil:
        """The same, for a caller that only asks whether it is below `needed`, if it is."""
        cdef double bound = self.bound(x, y)
        if bound >= needed or self._is_surely_below(x, y, needed):
            return bound
        return self.exact_squared(x, y)

    cdef inline bint _is_surely_below(self, double x, double y, double squared) noexcept nogil:
        """The clearance is at most that of the nearest corner, plus the way to there."""
        if not (0 < x < self.columns and 0 < y < self.rows):
            return True
        cdef int column = <int>(x + 0.5), row = <int>(y + 0.5)
        cdef double away = sqrt((x - column) * (x - column) + (y - row) * (y - row))
        cdef double most = sqrt(self._squares[row][column]) + away
        return most * most < squared
