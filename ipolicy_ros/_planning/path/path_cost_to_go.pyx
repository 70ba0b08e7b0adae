"""A stretch of a given path as a `CostToGo`: the time left along it, and a price on straying.

A run passes the knots in order, and pays for how far it misses each. So it gains nothing by cutting
a corner, or by changing to a later part where the path crosses itself.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, atan, atan2, copysign, fabs, hypot, sin, sqrt

from ..._model.limits cimport Limits
from ..._model.motion cimport Pose, Segment, advance, clip, make_pose, wrap
from ..cost_to_go cimport CostToGo

# In metres:
cdef double TOLERANCE = 0.06  # To pass a piece of the path this far off costs as much as it gains.
cdef double PASSING_TOLERANCE = 1.0  # the same while the robot makes room for someone
cdef double FAR_OFF = 0.15  # Beyond this the price grows only evenly, or it would outweigh people.
cdef double SETTLING = 0.4  # in which a robot steers back onto the path. A car needs its radius.
cdef double HEADING_ARM = 0.25  # that a radian counts as, when the nearest knot is looked for
cdef double SHORT_CUT = 0.12  # No knot is skipped that is this much further off than the last one.
cdef double KNOT_REACH = 0.03  # by which the nearest knot may lie ahead of the robot

cdef double ASKEW = 1.5  # seconds for ending a radian off the right heading; it grows as the square
cdef double PIVOT_FROM = 0.7  # radians off the path, from which the suggestion turns on the spot
cdef double PIECE = 0.6  # seconds of each arc of the suggestion
cdef double CARROT = 1.5  # such arcs ahead is the point that it steers for
cdef int PIECES = 3
cdef double ROUNDING = 1e-9

cdef struct Knot:
    double along, x, y, yaw, gear
    double c, s  # of the direction of travel
    double speed  # m/s, without a sign
    double seconds_left


@cython.final
cdef class PathCostToGo(CostToGo):
    """For a robot that has got as far as the first of the `knots`, and stops at the last.

    To pass someone, it may go `room` metres aside.
    """

    cdef readonly object durations  # seconds from each knot to the next
    cdef object _rows
    cdef const Knot* knots
    cdef int count
    cdef int first  # the knot that the runs of this search start at
    cdef Limits limits
    cdef double settling
    cdef double room

    def __init__(self, knots, Limits limits, double room):
        along, _, _, yaws, gears = knots.T
        # A robot that may no longer reverse gets stuck there, and is then led round.
        speeds = np.where(gears > 0, limits.fastest, -limits.slowest or limits.fastest)
        self.durations = np.maximum(
            np.diff(along) / speeds[: len(speeds) - 1], abs(np.diff(yaws)) / limits.turn_rate
        )
        left = np.append(np.cumsum(self.durations[::-1])[::-1], 0)
        columns = knots, gears * np.cos(yaws), gears * np.sin(yaws), speeds, left
        self._rows = np.ascontiguousarray(np.column_stack(columns))
        cdef const double[:, ::1] rows = self._rows
        self.knots = <const Knot*>&rows[0, 0]
        self.count = len(knots)
        self.limits = limits
        self.settling = max(SETTLING, 1 / limits.curvature)
        self.room = room
        self.is_given = True

    def locate(self, pose):
        """The knot that a robot at this pose has got to, and its metres from there."""
        cdef Pose place = make_pose(pose[0], pose[1], pose[2])
        cdef int i = self._caught_up(0, &place)
        return i, distance(&self.knots[i], &place)

    def time_at(self, pose):
        """Seconds to the last knot."""
        cdef Pose place = make_pose(pose[0], pose[1], pose[2])
        cdef const Knot* knot = &self.knots[self._caught_up(0, &place)]
        cdef double turning = fabs(wrap(place.yaw - knot.yaw)) / self.limits.turn_rate
        return knot.seconds_left + distance(knot, &place) / knot.speed + turning

    cdef void begin(self, const Pose* start, double bonus) noexcept nogil:
        CostToGo.begin(self, start, bonus)
        self.first = self._caught_up(0, start)
        self.seconds_to_stop = self.knots[self.first].seconds_left
        self._suggest(start[0])

    cdef double after(
        self, const Pose* poses, int count, double limit, bint is_thorough
    ) noexcept nogil:
        cdef double cost = 0
        cdef double stride
        cdef int at = self.first
        cdef int i, k, reached
        for i in range(1, count):
            reached = self._reached(at, &poses[i])
            stride = hypot(poses[i].x - poses[i - 1].x, poses[i].y - poses[i - 1].y)
            for k in range(at + 1, reached + 1):
                cost += self._missing_cost(k, &poses[i], stride)
            at = reached
        cost += self._ending_cost(at, &poses[count - 1])
        return cost if cost < limit else INFINITY

    cdef int _reached(self, int at, const Pose* pose) noexcept nogil:
        """The nearest knot from `at` on, as far as the path stays near and in one gear."""
        cdef const Knot* knot = &self.knots[at]
        cdef double gear = knot.gear
        cdef double reach = distance(knot, pose) + SHORT_CUT
        cdef double least = mismatch(knot, pose)
        cdef int nearest = at
        cdef int i
        for i in range(at + 1, self.count):
            knot = &self.knots[i]
            if square_distance(knot, pose) > reach * reach:
                break
            if mismatch(knot, pose) < least:
                least = mismatch(knot, pose)
                nearest = i
            if knot.gear != gear or knot.along - self.knots[at].along > 2 * reach:
                break
        return nearest

    cdef int _caught_up(self, int at, const Pose* pose) noexcept nogil:
        cdef int reached = self._reached(at, pose)
        while reached != at:
            at = reached
            reached = self._reached(at, pose)
        return at

    cdef double _missing_cost(self, int i, const Pose* pose, double stride) noexcept nogil:
        """For passing that knot in a step of `stride` metres that ends at the pose."""
        cdef const Knot* knot = &self.knots[i]
        cdef double beside = self._straying(knot, pose)
        cdef double short_by = max(0, fabs(offset_ahead(knot, pose)) - stride - KNOT_REACH)
        cdef double seconds = (knot.along - self.knots[i - 1].along) / knot.speed
        return seconds * price_of(hypot(beside, short_by))

    cdef double _ending_cost(self, int i, const Pose* pose) noexcept nogil:
        """The time that is left, and about what the misses on the way back to the path cost."""
        cdef const Knot* knot = &self.knots[i]
        cdef const Knot* following = &self.knots[min(i + 1, self.count - 1)]
        cdef double length = following.along - knot.along
        cdef double ahead = offset_ahead(knot, pose)
        cdef double beside = self._straying(knot, pose)
        cdef double beyond = max(0, ahead - length)
        cdef double share = clip(ahead / (length + ROUNDING), 0, 1)
        cdef double yaw = knot.yaw + share * (following.yaw - knot.yaw)
        cdef double askew = fabs(wrap(pose.yaw - yaw + atan(beside / self.settling)))
        cdef double misses = price_of(hypot(beside, beyond))
        cdef double seconds = knot.seconds_left + max(0, -ahead) / knot.speed
        seconds += share * (following.seconds_left - knot.seconds_left)
        return seconds + misses * self.settling / knot.speed + ASKEW * askew * askew

    cdef double _straying(self, const Knot* knot, const Pose* pose) noexcept nogil:
        """Metres to the left of the path, of which those for passing someone hardly count."""
        cdef double beside = offset_left(knot, pose)
        if not self.is_passing:
            return beside
        return beside - clip(beside, -self.room, self.room) * (1 - TOLERANCE / PASSING_TOLERANCE)

    cdef void _suggest(self, Pose pose) noexcept nogil:
        """Pure pursuit, in a few arcs."""
        cdef int at = self.first
        cdef Segment piece
        for _ in range(PIECES):
            piece = self._pursuit(at, &pose)
            if piece.t < ROUNDING:
                return
            self.suggestion.segments[self.suggestion.count] = piece
            self.suggestion.count += 1
            advance(&pose, piece.v, piece.w, piece.t)
            at = self._caught_up(at, &pose)

    cdef Segment _pursuit(self, int at, const Pose* pose) noexcept nogil:
        cdef const Knot* knot = &self.knots[at]
        cdef double metres = max(PIECE * knot.speed, self.settling / 2)
        cdef int last = at
        while last + 1 < self.count and self.knots[last].gear == knot.gear:
            if distance(&self.knots[last], pose) > CARROT * metres:
                break
            if fabs(self.knots[last].yaw - knot.yaw) > 2 * PIVOT_FROM:
                break  # It does not look round a corner.
            last += 1
        cdef const Knot* carrot = &self.knots[last]
        cdef double reach = distance(carrot, pose)
        cdef double turn = wrap(carrot.yaw - pose.yaw)
        cdef bint can_pivot = self.limits.curvature == INFINITY
        cdef double turn_rate = self.limits.turn_rate
        if reach > SHORT_CUT:
            turn = atan2(knot.gear * (carrot.y - pose.y), knot.gear * (carrot.x - pose.x))
            turn = wrap(turn - pose.yaw)
        if can_pivot and fabs(turn) > PIVOT_FROM:
            return Segment(0, copysign(turn_rate, turn), fabs(turn) / turn_rate)
        cdef double curvature = 2 * sin(turn) / max(reach, SHORT_CUT)
        curvature = clip(curvature, -self.limits.curvature, self.limits.curvature)
        cdef double speed = min(knot.speed, turn_rate / (fabs(curvature) + ROUNDING))
        if carrot.gear != knot.gear or last + 1 == self.count:
            metres = reach
        return Segment(knot.gear * speed, curvature * speed, min(metres, reach) / speed)


cdef inline double price_of(double metres) noexcept nogil:
    """For each second of the path that is missed by so much. It is Huber's loss."""
    cdef double near = min(metres, FAR_OFF)
    return near * (2 * metres - near) / (TOLERANCE * TOLERANCE)


cdef inline double square_distance(const Knot* knot, const Pose* pose) noexcept nogil:
    return (pose.x - knot.x) * (pose.x - knot.x) + (pose.y - knot.y) * (pose.y - knot.y)


cdef inline double distance(const Knot* knot, const Pose* pose) noexcept nogil:
    return sqrt(square_distance(knot, pose))


cdef inline double mismatch(const Knot* knot, const Pose* pose) noexcept nogil:
    """In square metres."""
    cdef double askew = HEADING_ARM * wrap(pose.yaw - knot.yaw)
    return square_distance(knot, pose) + askew * askew


cdef inline double offset_ahead(const Knot* knot, const Pose* pose) noexcept nogil:
    return knot.c * (pose.x - knot.x) + knot.s * (pose.y - knot.y)


cdef inline double offset_left(const Knot* knot, const Pose* pose) noexcept nogil:
    return knot.c * (pose.y - knot.y) - knot.s * (pose.x - knot.x)
