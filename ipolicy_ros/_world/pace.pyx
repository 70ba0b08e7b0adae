"""How long a manoeuvre takes where slow zones limit the speed. The curve stays the same."""

cimport cython
from libc.math cimport INFINITY, fabs

from .body cimport Body
from .motion cimport advance, column_of, make_pose, row_of


@cython.final
cdef class Pace:
    """`percent` holds the allowed share of the top speed for each cell of the map, or is None."""

    def __init__(self, Body body, percent, double top_speed, double least_speed):
        cdef const uint8_t[:, ::1] cells
        self.percent = percent
        self.has_zones = percent is not None
        self._frame = body.frame
        self._top_speed = top_speed
        self._least_speed = least_speed
        if self.has_zones:
            cells = percent
            self._percent = &cells[0, 0]
            self._rows, self._columns = cells.shape[0], cells.shape[1]

    cdef double limit_at(self, double x, double y) noexcept nogil:
        """The speed limit in m/s, or infinity."""
        cdef double column = column_of(&self._frame, x, y), row = row_of(&self._frame, x, y)
        if not (0 <= column < self._columns and 0 <= row < self._rows):
            return INFINITY
        cdef int percent = self._percent[<Py_ssize_t>row * self._columns + <int>column]
        if percent >= 100:
            return INFINITY
        return max(self._least_speed, max(percent, 1) / 100.0 * self._top_speed)

    cdef int _pieces(self, const Segment* segment) noexcept nogil:
        if not self.has_zones:
            return 1
        return 1 + <int>(fabs(segment.v) * segment.t * self._frame.cells_per_metre)

    cdef double _stretch(self, Pose* pose, const Segment* segment, double t) noexcept nogil:
        """Advance `pose` by one piece, and return the factor by which that piece is slowed."""
        cdef double limit = self.limit_at(pose.x, pose.y)
        advance(pose, segment.v, segment.w, t)
        return max(1.0, fabs(segment.v) / min(limit, self.limit_at(pose.x, pose.y)))

    cdef double duration(self, const Pose* start, const Manoeuvre* way) noexcept nogil:
        if not self.has_zones:
            return way.time
        cdef Pose pose = make_pose(start.x, start.y, way.yaw)
        cdef double total = 0
        cdef double t
        cdef int i, pieces
        for i in range(way.count):
            pieces = self._pieces(&way.segments[i])
            t = way.segments[i].t / pieces
            for _ in range(pieces):
                total += t * self._stretch(&pose, &way.segments[i], t)
        return total

    cdef list timed(self, const Pose* start, const Manoeuvre* way):
        """Rows (x, y, yaw, v, w, seconds), whose seconds add up to `duration`."""
        cdef Pose pose = make_pose(start.x, start.y, way.yaw)
        cdef Pose before
        cdef const Segment* segment
        cdef double t, stretch, last
        cdef int i, pieces
        rows = []
        for i in range(way.count):
            segment = &way.segments[i]
            pieces = self._pieces(segment)
            last = 0
            t = segment.t / pieces
            for _ in range(pieces):
                before = pose
                stretch = self._stretch(&pose, segment, t)
                if stretch != last:
                    rows.append(
                        [before.x, before.y, before.yaw, segment.v / stretch, segment.w / stretch, 0]
                    )
                rows[len(rows) - 1][5] += t * stretch
                last = stretch
        return rows
