"""What a way costs, and how long it takes. The edges, the wave, repair and control all ask here.

A way costs its duration in seconds, plus a surcharge for each second near an obstacle:

    surcharge rate = NEARNESS (1 - gap / room)^2,    while the gap is less than the room.

A Nav2 costmap's costs give a rate too, and the greater of the two holds. No rate is negative, so
the least time stays a lower bound. Slow zones lengthen the duration, and leave the curve as it is.
A robot that keeps to one side also pays while a corridor has no lane left for oncoming traffic.
Where `is_uniform`, a manoeuvre costs its own `time` wherever it is driven.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from .._model.limits cimport Limits
from .._model.motion cimport (
    advance, any_heading, clip, column_of, distance_squared, make_pose, row_of,
)

from .grid import HIGHEST_COST
from .._model.robot import WIDEST_CORRIDOR, outline_of

cdef int FULL_SPEED = 100  # percent
cdef int LEAST_PERCENT = 1  # A zone slows the robot, but never bars its way.
# With this rate at contact, the robot rounds a right angle at about 0.8 of the room that it likes.
cdef double NEARNESS = 2.5
cdef double RATE_PER_COST = NEARNESS / HIGHEST_COST
cdef double WRONG_SIDE = 0.8  # It outweighs the walls' price from a gap of 3/4 of the room on.
cdef double BETWEEN_LANES = 0.4  # metres between two robots that pass
cdef double HALL_FADE = 0.3  # metres of half width, over which a corridor becomes a hall
cdef double LEAST_ROOM = 0.05  # metres, for a robot that keeps to a side but minds no nearness
cdef double STEPS_ACROSS_ROOM = 5  # of the integration, which is then right to about 0.3%
cdef double COSTMAP_STEP = 2  # cells, so that no painted stripe is stepped over
# The robot passes an obstacle no faster than this, plus the gap over this many seconds.
cdef double SQUEEZING_SPEED = 0.2  # m/s
cdef double PASSING_SECONDS = 0.5
cdef double BOUND_WILL_DO = -1  # as the `needed` of `Clearance.squared`, which then never searches
cdef Py_ssize_t OFF_MAP = -1


@cython.final
cdef class Cost:
    def __init__(self, Body body, cells, robot):
        cdef Limits limits = Limits(robot).gentle()
        cdef const uint8_t[:, ::1] layer
        self._body = body
        self._cells = cells  # It keeps the pointers valid.
        self._frame = body.frame
        self._rows, self._columns = cells.layout.shape
        self._fastest = limits.fastest
        self._slowest = limits.slowest
        self._top_speed = limits.top_speed
        self._turn_rate = limits.turn_rate
        # On a very fine map, the clearance is not known far enough out for all of the room.
        cdef double known = (body.clearance.cap - 1) * body.cell - body.half_width
        self.room = max(0, min(robot.preferred_clearance, known))
        self.reach = self.room
        self._side = {"right": 1, "left": -1, "none": 0}[robot.keep_side]
        if self._side:
            self.room = max(self.room, LEAST_ROOM)
            self._half_corridor = min(WIDEST_CORRIDOR / 2, known + body.half_width)
            self._lane = 2 * body.half_width + BETWEEN_LANES
            self.reach = max(self.room, self._half_corridor - body.half_width)
        self.has_zones = cells.percent is not None
        self.is_uniform = not self.has_zones and not self.room
        if self.has_zones:
            layer = cells.percent
            self._percent = &layer[0, 0]
        if robot.preferred_clearance and cells.costs is not None:
            layer = cells.costs
            self._costs = &layer[0, 0]
        if self.room and not body.is_round:
            along = outline_of(robot)[:, 0]
            middle = (along.min() + along.max()) / 2
            self._rear = min(middle, along.min() + body.half_width)
            self._front = max(middle, along.max() - body.half_width)

    cdef double of_manoeuvre(self, const Pose* start, Manoeuvre* way, double limit) noexcept nogil:
        """Set its `surcharge`, and return its cost. The count ends once that reaches `limit`."""
        cdef double seconds = self.duration(start, way)
        cdef Pose pose
        cdef int i
        way.surcharge = 0
        if not self.room:
            return seconds
        pose = start[0] if start.yaw == way.yaw else make_pose(start.x, start.y, way.yaw)
        for i in range(way.count):
            if seconds + way.surcharge < limit:
                way.surcharge += self._surcharge(
                    &pose, &way.segments[i], limit - seconds - way.surcharge
                )
        return seconds + way.surcharge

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
                total += t * self._slowing(&pose, &way.segments[i], t)
        return total

    cdef double estimate(self, const Pose* start, const Pose* end) noexcept nogil:
        """A guess for a short way: straight, without turning, and priced as at `start`."""
        cdef double speed = self._top_speed
        if self.has_zones:
            speed = min(speed, self.speed_limit_at(start.x, start.y))
        cdef double seconds = sqrt(distance_squared(start, end)) / speed
        if not self.room:
            return seconds
        return seconds * (1 + self.surcharge_rate(start, self.gap_at(start)))

    cdef double longest_way(self, double seconds) noexcept nogil:
        """No way of this duration is longer, in metres."""
        return seconds * self._top_speed

    cdef double gap_at(self, const Pose* pose) noexcept nogil:
        """From the body to the nearest obstacle, in metres: about right, and quick to find."""
        if self._rear == self._front == 0 or any_heading(pose):
            return self._room_at(pose.x, pose.y) - self._body.half_width
        cdef double middle = (self._rear + self._front) / 2
        cdef double room = min(
            self._room_at(pose.x + self._rear * pose.c, pose.y + self._rear * pose.s),
            self._room_at(pose.x + middle * pose.c, pose.y + middle * pose.s),
            self._room_at(pose.x + self._front * pose.c, pose.y + self._front * pose.s),
        )
        return room - self._body.half_width

    cdef double surcharge_rate(self, const Pose* pose, double gap) noexcept nogil:
        """What a second at this pose costs beyond itself. `gap` is from `gap_at`."""
        cdef double nearness = 1 - max(gap, 0) / self.room if gap < self.room else 0
        cdef double rate = NEARNESS * nearness * nearness
        cdef Py_ssize_t cell
        if self._costs != NULL:
            cell = self._cell_at(pose.x, pose.y)
            if cell != OFF_MAP:
                rate = max(rate, RATE_PER_COST * self._costs[cell])
        if self._side and gap < self.reach and not any_heading(pose):
            rate += WRONG_SIDE * self._wrong_side(pose)
        return rate

    cdef double _wrong_side(self, const Pose* pose) noexcept nogil:
        """From 0 to 1. It is 0 where the oncoming lane has as much clearance as the robot's own.

        A wall on the oncoming side counts only if there is one on the robot's own side too. In a
        hall, the clearance keeps growing that way.
        """
        cdef double x = -self._side * pose.s, y = self._side * pose.c  # towards the oncoming lane
        cdef double own = self._room_at(pose.x, pose.y)
        cdef double oncoming = self._room_at(pose.x + self._lane * x, pose.y + self._lane * y)
        if oncoming >= own:
            return 0
        cdef double to_middle = max(0, self._half_corridor - own)
        cdef double middle = self._room_at(pose.x - to_middle * x, pose.y - to_middle * y)
        cdef double is_corridor = clip((self._half_corridor - middle) / HALL_FADE - 1, 0, 1)
        return is_corridor * min(1, (own - oncoming) / self._lane)

    cdef double passing_speed(self, double gap) noexcept nogil:
        """The speed in m/s that the controller keeps to at this gap. Routes do not count it."""
        if gap >= self.room:
            return INFINITY
        return max(self._slowest, SQUEEZING_SPEED + max(gap, 0) / PASSING_SECONDS)

    def passing_speeds(self, const double[:, :] poses):
        """`passing_speed` at each row (x, y, yaw)."""
        cdef Pose pose
        speeds = np.full(poses.shape[0], INFINITY)
        for i in range(poses.shape[0] if self.room else 0):
            pose = make_pose(poses[i, 0], poses[i, 1], poses[i, 2])
            speeds[i] = self.passing_speed(self.gap_at(&pose))
        return speeds

    cdef double speed_limit_at(self, double x, double y) noexcept nogil:
        """That of the slow zones, in m/s, or infinity."""
        cdef Py_ssize_t cell = self._cell_at(x, y)
        if cell == OFF_MAP or self._percent[cell] >= FULL_SPEED:
            return INFINITY
        cdef int percent = max(self._percent[cell], LEAST_PERCENT)
        return max(self._slowest, percent / <double>FULL_SPEED * self._fastest)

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

    cdef double _surcharge(self, Pose* pose, const Segment* segment, double limit) noexcept nogil:
        """Advance `pose` by the segment, in steps that stride over open space."""
        cdef double speed = self.spine_speed(segment)
        cdef double step = max(self._body.cell, self.room / STEPS_ACROSS_ROOM)
        cdef double gap = self.gap_at(pose)
        cdef double rate = self.surcharge_rate(pose, gap)
        cdef double left = segment.t
        cdef double total = 0
        cdef double metres, t, last_rate
        while left > 0 and total < limit:
            metres = max(step, gap - self.reach)
            if self._costs != NULL:
                metres = min(step, COSTMAP_STEP * self._body.cell)
            t = left if speed * left <= metres else metres / speed
            advance(pose, segment.v, segment.w, t)
            last_rate = rate
            gap = self.gap_at(pose)
            rate = self.surcharge_rate(pose, gap)
            total += t * (last_rate + rate) / 2
            left -= t
        return total

    cdef double _room_at(self, double x, double y) noexcept nogil:
        cdef double column = column_of(&self._frame, x, y), row = row_of(&self._frame, x, y)
        cdef double squared = self._body.clearance.squared(column, row, BOUND_WILL_DO)
        return sqrt(max(squared, 0)) * self._body.cell

    cdef Py_ssize_t _cell_at(self, double x, double y) noexcept nogil:
        cdef double column = column_of(&self._frame, x, y), row = row_of(&self._frame, x, y)
        if not (0 <= column < self._columns and 0 <= row < self._rows):
            return OFF_MAP
        return <Py_ssize_t>row * self._columns + <int>column

    cdef int _pieces(self, const Segment* segment) noexcept nogil:
        """Into how many pieces to cut a segment, so that none is longer than a cell."""
        if not self.has_zones:
            return 1
        return 1 + <int>(fabs(segment.v) * segment.t * self._frame.cells_per_metre)

    cdef double _slowing(self, Pose* pose, const Segment* segment, double t) noexcept nogil:
        """Advance `pose` by one piece, and return the factor by which that piece is slowed."""
        if not self.has_zones:
            advance(pose, segment.v, segment.w, t)
            return 1
        cdef double limit = self.speed_limit_at(pose.x, pose.y)
        advance(pose, segment.v, segment.w, t)
        return max(1.0, fabs(segment.v) / min(limit, self.speed_limit_at(pose.x, pose.y)))
