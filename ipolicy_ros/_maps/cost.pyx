"""What a way costs, and how long it takes. The edges, the wave, repair and control all ask here.

A way costs its duration in seconds, plus the surcharges of its `CostLayer`s and of its gears. None
is negative, so the least time stays a lower bound. Slow zones lengthen the duration, and leave the
curve as it is.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from .._model.limits cimport Limits
from .._model.motion cimport Frame, advance, any_heading, column_of, gear_of, make_pose, row_of
from .cost_layers cimport rough_room_at

from .._model.robot import is_car, outline_of
from .cost_layers import layers_for

cdef double STEPS_ACROSS_ROOM = 5  # of the integration, which is then right to about 0.3%
cdef double COSTMAP_STEP = 2  # cells, so that no painted stripe is stepped over
# The robot passes an obstacle no faster than this, plus the gap over this many seconds.
cdef double SQUEEZING_SPEED = 0.2  # m/s
cdef double PASSING_SECONDS = 0.5
cdef double STEERING_PAUSE = 0.7  # seconds for which a car that stops at a cusp turns its wheels


@cython.final
cdef class Cost:
    def __init__(self, Body body, cells, robot):
        cdef Limits limits = Limits(robot).gentle()
        self._body = body
        self._slowest = limits.slowest
        self.top_speed = limits.top_speed
        self._turn_rate = limits.turn_rate
        self._layers = layers_for(body, cells, robot)
        self.room = self._layers.room
        self.reach = self._layers.reach
        self.has_zones = cells.percent is not None
        if limits.slowest < 0:
            least = robot.reverse_penalty / limits.top_speed
            self.reverse_price = max(0, least - 1 / -limits.slowest)
        if limits.slowest < 0 and is_car(robot):
            # A ramp from or to a speed v loses v / 2a. Either gear may be the one that ends.
            speed = (limits.fastest - limits.slowest) / 2
            self.cusp_price = speed / (2 * limits.braking) + speed / (2 * limits.acceleration)
            self.cusp_price += STEERING_PAUSE if self.cusp_price else 0
        self.prices_gears = self.reverse_price > 0 or self.cusp_price > 0
        self.has_surcharges = self.prices_gears or self.room > 0
        if self.has_zones:
            self._zones = SpeedZones(body, cells.percent, limits)
        if self.room and not body.is_round:
            along = outline_of(robot)[:, 0]
            middle = (along.min() + along.max()) / 2
            self._rear = min(middle, along.min() + body.half_width)
            self._front = max(middle, along.max() - body.half_width)

    cdef double of_manoeuvre(self, const Pose* start, Manoeuvre* way, double limit) noexcept nogil:
        """Add the layers' to its `surcharge`, and return its cost. The count ends at `limit`."""
        cdef double seconds = self.duration(start, way)
        cdef Pose pose
        cdef int i
        if not self.room:
            return seconds + way.surcharge
        pose = start[0] if start.yaw == way.yaw else make_pose(start.x, start.y, way.yaw)
        for i in range(way.count):
            if seconds + way.surcharge < limit:
                way.surcharge += self._surcharge(
                    &pose, &way.segments[i], limit - seconds - way.surcharge
                )
        return seconds + way.surcharge

    cdef double of_gears(self, int first, const Manoeuvre* way, int last) noexcept nogil:
        """The surcharge for reversing, and for the cusps from the gear `first` to `last`."""
        cdef double total = 0
        cdef int gear = first
        cdef const Segment* segment
        cdef int i
        for i in range(way.count):
            segment = &way.segments[i]
            if segment.v < 0:
                total -= self.reverse_price * segment.v * segment.t
            if segment.v * gear < 0:
                total += self.cusp_price
            gear = gear_of(segment.v)
        return total + self.cusp_price if gear * last < 0 else total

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
        cdef double speed = self.top_speed
        if self.has_zones:
            speed = min(speed, self.speed_limit_at(start.x, start.y))
        cdef double seconds = sqrt(distance_squared(start, end)) / speed
        if not self.room:
            return seconds
        return seconds * (1 + self.surcharge_rate(start, self.gap_at(start)))

    cdef double longest_way(self, double seconds) noexcept nogil:
        """No way of this duration is longer, in metres."""
        return seconds * self.top_speed

    cdef double gap_at(self, const Pose* pose) noexcept nogil:
        """From the body to the nearest obstacle, in metres: about right, and quick to find."""
        if self._rear == self._front == 0 or any_heading(pose):
            return rough_room_at(self._body, pose.x, pose.y) - self._body.half_width
        # In cells, and squared, so that the three places share the transform and the root.
        cdef const Frame* frame = &self._body.frame
        cdef double x = column_of(frame, pose.x, pose.y), y = row_of(frame, pose.x, pose.y)
        cdef double dx = (frame.c * pose.c + frame.s * pose.s) * frame.cells_per_metre
        cdef double dy = (frame.c * pose.s - frame.s * pose.c) * frame.cells_per_metre
        cdef double middle = (self._rear + self._front) / 2
        cdef double squared = min(
            self._body.clearance.bound(x + self._rear * dx, y + self._rear * dy),
            self._body.clearance.bound(x + middle * dx, y + middle * dy),
            self._body.clearance.bound(x + self._front * dx, y + self._front * dy),
        )
        return sqrt(max(squared, 0)) * self._body.cell - self._body.half_width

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
            if self._layers.is_painted or gap < self._layers.steep_reach:
                metres = min(step, COSTMAP_STEP * self._body.cell)
            t = left if speed * left <= metres else metres / speed
            advance(pose, segment.v, segment.w, t)
            last_rate = rate
            gap = self.gap_at(pose)
            rate = self.surcharge_rate(pose, gap)
            total += t * (last_rate + rate) / 2
            left -= t
        return total

    cdef int _pieces(self, const Segment* segment) noexcept nogil:
        """Into how many pieces to cut a segment, so that none is longer than a cell."""
        if not self.has_zones:
            return 1
        return 1 + <int>(fabs(segment.v) * segment.t * self._body.frame.cells_per_metre)

    cdef double _slowing(self, Pose* pose, const Segment* segment, double t) noexcept nogil:
        """Advance `pose` by one piece, and return the factor by which that piece is slowed."""
        if not self.has_zones:
            advance(pose, segment.v, segment.w, t)
            return 1
        cdef double limit = self.speed_limit_at(pose.x, pose.y)
        advance(pose, segment.v, segment.w, t)
        return max(1.0, fabs(segment.v) / min(limit, self.speed_limit_at(pose.x, pose.y)))
