"""Collision checks of the robot's body, which is a union of discs, against the clearance.

A sweep is checked as a whole, not at sampled poses: each step is only as long as the free ball
around the last one proves safe.
"""

import numpy as np

cimport cython
from libc.math cimport M_PI, copysign, cos, fabs, floor, hypot, sin, sqrt

from .._model.motion cimport advance, column_of, frame_of, is_straight, make_pose, row_of

# Room, in cells, that a checked point needs beyond the disc. It bounds the number of steps.
cdef double SKIN = 0.01
# The longest step along a circle, in radians, for which the series below is accurate.
cdef double LONGEST_TURN = 0.4
# A gap of fewer skins than this is contact. It is over one, or no sweep could start from there.
cdef double CONTACT_SKINS = 1.5
cdef double NEVER_ZERO = 1e-12  # added to a divisor


cdef bint line_is_clear(
    Clearance clearance, double x, double y, double dx, double dy, double length, double radius
) noexcept nogil:
    """Slide a disc along the unit vector (dx, dy)."""
    cdef double needed = (radius + SKIN) * (radius + SKIN)
    cdef double along = 0
    cdef double room
    while True:
        room = clearance.squared_or_less(x + along * dx, y + along * dy, needed)
        if room < needed:
            return False
        if along >= length:
            return True
        along = min(length, along + sqrt(room - radius * radius))


cdef bint arc_is_clear(
    Clearance clearance, double cx, double cy, double x, double y, double turn, double radius
) noexcept nogil:
    """Swing a disc that starts at the offset (x, y) around (cx, cy).

    After a step of the angle a, no point of the disc's path is further than
    sqrt(radius^2 + arm (arm + radius) a^2) from where its centre was. That gives the step.
    """
    cdef double needed = (radius + SKIN) * (radius + SKIN)
    cdef double arm = sqrt(x * x + y * y)
    cdef double lever = arm * (arm + radius) + NEVER_ZERO
    cdef double left = min(2 * M_PI, fabs(turn))  # Further turns meet nothing new.
    cdef double room, step, t, c, s
    cdef bint at_end = False
    while True:
        room = clearance.squared_or_less(cx + x, cy + y, needed)
        if room < needed:
            return False
        if at_end:
            return True
        step = min(LONGEST_TURN, sqrt((room - radius * radius) / lever))
        at_end = step >= left
        if at_end:
            c, s = cos(left), sin(left)
        else:
            # Rotate by 2 atan(step / 2), just under `step`, without trigonometry. The series is
            # that of the arc tangent.
            t = step / 2
            c, s = (1 - t * t) / (1 + t * t), step / (1 + t * t)
            left -= step * (1 - t * t * (1.0 / 3 - t * t * (1.0 / 5 - t * t / 7)))
        s = copysign(s, turn)
        x, y = c * x - s * y, s * x + c * y


@cython.final
cdef class Body:
    """A robot's bare shape on one map. Arguments and results are in metres and world poses.

    `discs` is a `disc_tree`. `inradius` is that of the incircle: the largest disc about the axle
    that lies inside the body. `circumradius` is that of the smallest one that holds it.
    """

    def __init__(self, Clearance clearance, double resolution, origin, discs, double inradius):
        self.clearance = clearance
        self.cell = resolution
        self.inradius = inradius
        self.skin = SKIN * resolution
        self.frame = frame_of(origin, resolution)
        self._disc_rows = np.ascontiguousarray(discs / (resolution, resolution, resolution, 1))
        cdef const double[:, ::1] rows = self._disc_rows
        cdef Disc disc
        self._discs = <const Disc*>&rows[0, 0]
        self._count = len(discs)
        for disc in self._discs[: self._count]:
            if disc.held:
                continue
            furthest = (hypot(disc.x, disc.y) + disc.radius) * resolution
            self.circumradius = max(self.circumradius, furthest)
            self.half_width = max(self.half_width, (fabs(disc.y) + disc.radius) * resolution)
            self._rear = min(self._rear, disc.x)
            self._front = max(self._front, disc.x)
        self.is_round = self._count == 1 and rows[0, 0] == 0 and rows[0, 1] == 0

    cdef Pose _in_cells(self, const Pose* pose) noexcept nogil:
        """The position and direction in the grid. The yaw is not carried over."""
        cdef Pose local = pose[0]
        local.x = column_of(&self.frame, pose.x, pose.y)
        local.y = row_of(&self.frame, pose.x, pose.y)
        local.c = self.frame.c * pose.c + self.frame.s * pose.s
        local.s = self.frame.c * pose.s - self.frame.s * pose.c
        local.yaw = 0
        return local

    cdef double room_at(self, double x, double y) noexcept nogil:
        """The distance from a point to the nearest obstacle, up to the clearance's cap."""
        return self.cell * sqrt(
            self.clearance.exact_squared(column_of(&self.frame, x, y), row_of(&self.frame, x, y))
        )

    cdef double margin(self, const Pose* pose, double enough) noexcept nogil:
        """The gap between body and obstacles, but no more than `enough`. Negative in contact."""
        cdef Pose at = self._in_cells(pose)
        cdef double least = enough / self.cell
        cdef double needed = (self.circumradius + enough) / self.cell
        cdef double room
        cdef const Disc* disc
        cdef int i = 0
        if not self.is_round:
            if self.clearance.bound(at.x, at.y) >= needed * needed:
                return enough  # Even the circumcircle is clear.
        while i < self._count:
            disc = &self._discs[i]
            needed = (disc.radius + least) * (disc.radius + least)
            room = self.clearance.squared(
                at.x + at.c * disc.x - at.s * disc.y, at.y + at.s * disc.x + at.c * disc.y, needed
            )
            i += 1 + (<int>disc.held if room >= needed else 0)
            if room < needed and not disc.held:
                least = sqrt(room) - disc.radius
                if least <= 0:
                    return (least - SKIN) * self.cell
                enough = least * self.cell
        return enough

    cdef bint is_contact(self, double margin) noexcept nogil:
        """Whether a result of `margin` counts as touching. This is the one definition of that."""
        return not margin >= CONTACT_SKINS * self.skin

    cdef double sweep_speed(self, double v, double w) noexcept nogil:
        """How fast the body moves into new space, in m/s: that of its fastest disc's centre."""
        cdef double fastest = 0
        cdef const Disc* disc
        cdef int i
        for i in range(self._count):
            disc = &self._discs[i]
            if not disc.held:
                fastest = max(fastest, hypot(v - w * disc.y * self.cell, w * disc.x * self.cell))
        return fastest

    cdef bint fits(self, const Pose* pose, double padding) noexcept nogil:
        return self.margin(pose, padding + self.skin) >= padding + self.skin

    cdef bint incircle_passes(self, const Pose* a, const Pose* b, double padding) noexcept nogil:
        """Whether the incircle can slide straight from `a` to `b`."""
        cdef Pose start = self._in_cells(a)
        cdef Pose end = self._in_cells(b)
        cdef double dx = end.x - start.x, dy = end.y - start.y
        cdef double length = sqrt(dx * dx + dy * dy) + NEVER_ZERO
        return line_is_clear(
            self.clearance, start.x, start.y, dx / length, dy / length, length,
            (self.inradius + padding) / self.cell,
        )

    cdef bint _disc_sweeps(
        self, const Pose* start, const Disc* disc, double extra, double v, double w, double t
    ) noexcept nogil:
        """All in cells."""
        cdef double x = start.c * disc.x - start.s * disc.y, y = start.s * disc.x + start.c * disc.y
        cdef double cx, cy, gear
        if is_straight(w, t):
            gear = copysign(1, v)
            return line_is_clear(
                self.clearance, start.x + x, start.y + y, gear * start.c, gear * start.s,
                fabs(v) * t, disc.radius + extra,
            )
        cx, cy = -v / w * start.s, v / w * start.c
        return arc_is_clear(
            self.clearance, start.x + cx, start.y + cy, x - cx, y - cy, w * t, disc.radius + extra
        )

    cdef bint _capsule_slides(
        self, const Pose* start, double extra, double v, double t
    ) noexcept nogil:
        """A disc as wide as the body covers a straight drive, if it goes from end to end."""
        cdef double first = self._rear + min(v * t, 0)
        cdef double last = self._front + max(v * t, 0)
        return line_is_clear(
            self.clearance, start.x + first * start.c, start.y + first * start.s, start.c, start.s,
            last - first, self.half_width / self.cell + extra,
        )

    cdef bint sweeps(
        self, const Pose* start, const Segment* segment, double padding
    ) noexcept nogil:
        """Whether the padded body touches nothing along one segment."""
        cdef Pose at = self._in_cells(start)
        cdef Pose pose = start[0]
        cdef double extra = padding / self.cell
        cdef double v = segment.v / self.cell, w = segment.w
        if self.is_round:
            return self._disc_sweeps(&at, self._discs, extra, v, w, segment.t)
        cdef Disc circumcircle = Disc(0, 0, self.circumradius / self.cell, 0)
        cdef Disc incircle = Disc(0, 0, self.inradius / self.cell, 0)
        if self._disc_sweeps(&at, &circumcircle, extra, v, w, segment.t):
            return True
        if self.inradius > 0 and not self._disc_sweeps(&at, &incircle, extra, v, w, segment.t):
            return False
        # Go a body's length at a time. Single discs matter only where both bounds touch.
        cdef double seconds = segment.t if is_straight(w, segment.t) else min(
            segment.t, 2 * M_PI / fabs(w)
        )
        cdef double pieces = 1 + floor(fabs(segment.v) * seconds / (2 * self.circumradius))
        cdef int i
        cdef double t = seconds / pieces
        while True:
            if is_straight(w, t) and self._capsule_slides(&at, extra, v, t):
                i = self._count
            else:
                i = self._count if self._disc_sweeps(&at, &circumcircle, extra, v, w, t) else 0
            while i < self._count:
                if self._disc_sweeps(&at, &self._discs[i], extra, v, w, t):
                    i += <int>self._discs[i].held
                elif not self._discs[i].held:
                    return False
                i += 1
            pieces -= 1
            if not pieces > 0:
                return True
            advance(&pose, segment.v, w, t)
            at = self._in_cells(&pose)

    cdef bint clears(self, const Pose* start, const Manoeuvre* way, double padding) noexcept nogil:
        """Whether the padded body touches nothing along a whole manoeuvre."""
        cdef Pose pose = start[0]
        cdef const Segment* segment
        cdef int i
        if pose.yaw != way.yaw:
            pose = make_pose(start.x, start.y, way.yaw)
        for i in range(way.count):
            segment = &way.segments[i]
            if not self.sweeps(&pose, segment, padding):
                return False
            if i + 1 < way.count:
                advance(&pose, segment.v, segment.w, segment.t)
        return way.count > 0 or self.fits(&pose, padding)

    cdef bint circumcircle_fits(self, const Pose* pose, double padding) noexcept nogil:
        """If so, the robot can turn there."""
        return self.room_at(pose.x, pose.y) >= self.circumradius + padding + self.skin

    cdef bint circumcircle_clears(
        self, const Pose* start, const Manoeuvre* way, double padding
    ) noexcept nogil:
        """`clears`, for the disc that holds the body."""
        cdef Pose pose = make_pose(start.x, start.y, way.yaw)
        cdef Pose at
        cdef Disc disc = Disc(0, 0, self.circumradius / self.cell, 0)
        cdef const Segment* segment
        cdef int i
        for i in range(way.count):
            segment = &way.segments[i]
            at = self._in_cells(&pose)
            if not self._disc_sweeps(
                &at, &disc, padding / self.cell, segment.v / self.cell, segment.w, segment.t
            ):
                return False
            advance(&pose, segment.v, segment.w, segment.t)
        return way.count > 0 or self.circumcircle_fits(&pose, padding)

    def gap(self, pose, double enough):
        """`margin`, for Python."""
        cdef Pose at = make_pose(pose[0], pose[1], pose[2])
        return self.margin(&at, enough)

    def touches(self, pose):
        """Whether the bare body touches an obstacle, or is off the map."""
        return self.is_contact(self.gap(pose, self.cell))

    def can_drive(self, pose, velocity, double seconds, double padding):
        """`sweeps`, for Python."""
        cdef Pose at = make_pose(pose[0], pose[1], pose[2])
        cdef Segment segment = Segment(velocity[0], velocity[1], seconds)
        return self.sweeps(&at, &segment, padding)

    def can_slide(self, start, end):
        """`incircle_passes` without padding, for Python."""
        cdef Pose a = make_pose(start[0], start[1], 0), b = make_pose(end[0], end[1], 0)
        return self.incircle_passes(&a, &b, 0)
