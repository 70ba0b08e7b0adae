"""What a way costs, and how long it takes. The edges, the wave, repair and control all ask here.

The cost of a way is its duration in seconds. Slow zones limit the speed along it, and leave its
curve as it is. Where `is_uniform`, a manoeuvre costs its own `time` wherever it is driven.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from .body cimport Body
from .limits cimport Limits
from .motion cimport advance, column_of, distance_squared, make_pose, row_of

cdef int FULL_SPEED = 100  # percent
cdef int LEAST_PERCENT = 1  # A zone slows the robot, but never bars its way.


@cython.final
cdef class Cost:
    """`percent` holds the allowed share of the top speed for each cell of the map, or is None."""

    def __init__(self, Body body, percent, Limits limits):
        cdef const uint8_t[:, ::1] cells
        self.is_uniform = percent is None
        self._frame = body.frame
        self._fastest = limits.fastest
        self._slowest = limits.slowest
        self._top_speed = limits.top_speed
        self._turn_rate = limits.turn_rate
        if percent is not None:
            self._percent_array = percent  # It keeps the pointer valid.
            cells = percent
            self._percent = &cells[0, 0]
            self._rows, self._columns = cells.shape[0], cells.shape[1]

    cdef double of_manoeuvre(self, const Pose* start, const Manoeuvre* way) noexcept nogil:
        if self.is_uniform:
            return way.time
        cdef Pose pose = make_pose(start.x, start.y, way.yaw)
        cdef double total = 0
        cdef double t
        cdef int i, pieces
        for i in range(way.count):
            pieces = self._pieces(&way.segments[i])
            t = way.segments[i].t / pieces
            for _ in range(pieces):
                total += t * self._slowing(&pose, &way.segments[i], t)
        return total

    cdef double estimate(self, const Pose* start, const Pose* end) noexcept nogil:
        """A guess for a short way: straight, without turning, at the speed that `start` allows."""
        cdef double speed = self._top_speed
        if not self.is_uniform:
            speed = min(speed, self.speed_limit_at(start.x, start.y))
        return sqrt(distance_squared(start, end)) / speed

    cdef double longest_way(self, double cost) noexcept nogil:
        """No way of this cost is longer, in metres."""
        return cost * self._top_speed

    cdef double speed_limit_at(self, double x, double y) noexcept nogil:
        """In m/s, or infinity."""
        cdef double column = column_of(&self._frame, x, y), row = row_of(&self._frame, x, y)
        if not (0 <= column < self._columns and 0 <= row < self._rows):
            return INFINITY
        cdef int percent = self._percent[<Py_ssize_t>row * self._columns + <int>column]
        if percent >= FULL_SPEED:
            return INFINITY
        return max(self._slowest, max(percent, LEAST_PERCENT) / <double>FULL_SPEED * self._fastest)

    cdef list timed(self, const Pose* start, const Manoeuvre* way):
        """The manoeuvre as it is driven: rows (x, y, yaw, v, w, seconds)."""
        cdef Pose pose = make_pose(start.x, start.y, way.yaw)
        cdef Pose before
        cdef const Segment* segment
        cdef double seconds = 0
        cdef double t, slowing, last_slowing
        cdef int i, pieces
        rows = []
        for i in range(way.count):
            segment = &way.segments[i]
            pieces = self._pieces(segment)
            t = segment.t / pieces
            last_slowing = 0
            for _ in range(pieces):
                before = pose
                slowing = self._slowing(&pose, segment, t)
                if slowing != last_slowing:
                    start_and_velocity = (
                        before.x, before.y, before.yaw, segment.v / slowing, segment.w / slowing
                    )
                    seconds = 0
                else:
                    rows.pop()  # This piece lengthens the last row.
                seconds += t * slowing
                rows.append((*start_and_velocity, seconds))
                last_slowing = slowing
        return rows

    cdef int _pieces(self, const Segment* segment) noexcept nogil:
        """Into how many pieces to cut a segment, so that none is longer than a cell."""
        if self.is_uniform:
            return 1
        return 1 + <int>(fabs(segment.v) * segment.t * self._frame.cells_per_metre)

    cdef double _slowing(self, Pose* pose, const Segment* segment, double t) noexcept nogil:
        """Advance `pose` by one piece, and return the factor by which that piece is slowed."""
        cdef double limit = self.speed_limit_at(pose.x, pose.y)
        advance(pose, segment.v, segment.w, t)
        return max(1.0, fabs(segment.v) / min(limit, self.speed_limit_at(pose.x, pose.y)))
