"""The arithmetic of integrating steps, and what each meets on its way: the goal, or an obstacle.

States and velocities come as columns. Between its ends, a step is the cubic with their velocities.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, isnan, sqrt

import numpy as np

cdef enum:
    MOST_AXES = 8

cdef double BULGE = 1.2  # times its greatest speed at the ends, that a step may have between them


@cython.final
cdef class Tracer:
    """`circles` are rows (x, y, radius), and `boxes` rows (left, bottom, right, top).

    `clearances` are those of the corners of a map's cells, and `to_cells`, a 2 by 3 matrix, leads
    to their column and row. Without a map they have no rows.
    """

    cdef int size
    cdef const double[::1] _lows, _spans, _scale
    cdef const unsigned char[::1] _wraps
    cdef const double[:, ::1] _goals, _circles, _boxes, _clearances, _to_cells
    cdef double _radius
    cdef bint _has_plane
    cdef tuple _arguments

    def __init__(self, bounds, scale, wraps, goals, radius, circles, boxes, clearances, to_cells):
        self._arguments = bounds, scale, wraps, goals, radius, circles, boxes, clearances, to_cells
        self.size = len(bounds)
        self._lows = bounds[:, 0].copy()
        self._spans = bounds[:, 1] - bounds[:, 0]
        self._scale = scale
        self._wraps = wraps.astype(np.uint8)
        self._goals = np.ascontiguousarray(goals)
        self._radius = radius
        self._circles, self._boxes = circles, boxes
        self._clearances, self._to_cells = clearances, to_cells
        self._has_plane = len(circles) or len(boxes) or len(clearances)

    def __reduce__(self):
        return Tracer, self._arguments

    def stage(
        self, const double[:, ::1] states, const double[:, ::1] velocities,
        const double[::1] seconds, double share,
    ):
        """Where that share of the seconds leads, within the bounds. So f is never asked outside."""
        result = np.empty((states.shape[0], states.shape[1]))
        cdef double[:, ::1] ends = result
        cdef double low, span, end
        cdef Py_ssize_t i
        cdef int axis
        for axis in range(self.size):
            low = self._lows[axis]
            span = self._spans[axis]
            for i in range(states.shape[1]):
                ends[axis, i] = states[axis, i] + share * seconds[i] * velocities[axis, i]
            if self._wraps[axis]:
                for i in range(states.shape[1]):
                    if not low <= ends[axis, i] <= low + span:
                        ends[axis, i] -= floor((ends[axis, i] - low) / span) * span
            else:
                for i in range(states.shape[1]):
                    end = ends[axis, i]
                    ends[axis, i] = min(max(end, low), low + span)
        return result

    def finish(
        self, const double[:, ::1] states, const double[:, ::1] a, const double[:, ::1] b,
        const double[:, ::1] c, const double[:, ::1] d, const double[::1] seconds,
    ):
        """The ends of Runge-Kutta steps with those four velocities. They are not wrapped."""
        result = np.empty((states.shape[0], states.shape[1]))
        cdef double[:, ::1] ends = result
        cdef Py_ssize_t i
        cdef int axis
        for axis in range(self.size):
            for i in range(states.shape[1]):
                ends[axis, i] = states[axis, i] + seconds[i] * (1.0 / 6) * (
                    a[axis, i] + 2 * (b[axis, i] + c[axis, i]) + d[axis, i]
                )
        return result

    def classify(self, const double[:, :] states):
        """For each state, its scaled distance from a goal's centre, and whether it is free."""
        cdef double[::1] distances = np.empty(states.shape[1])
        cdef unsigned char[::1] is_free = np.empty(states.shape[1], np.uint8)
        cdef double state[MOST_AXES]
        cdef Py_ssize_t i
        cdef int axis
        for i in range(states.shape[1]):
            for axis in range(self.size):
                state[axis] = states[axis, i]
            distances[i] = self._from_goal(state)
            is_free[i] = self._from_bounds(state) >= 0 and self._from_obstacles(state) > 0
        return np.asarray(distances), np.asarray(is_free).view(bool)

    def trace(
        self, const double[:, ::1] starts, const double[:, ::1] first, const double[:, ::1] ends,
        const double[:, ::1] last, const double[::1] seconds, int looks, double margin,
    ):
        """Follow each step, with up to so many looks where it is near something.

        Return four rows. The shares of the step after which it enters the goal, and after which it
        is blocked, are infinite if it does not. Then come its least distance from a goal's centre,
        and its share within the `margin`, which is a share of the bounds, weighed by how deep.
        """
        result = np.empty((4, starts.shape[1]))
        cdef double[:, ::1] found = result
        cdef double start[MOST_AXES]
        cdef double linear[MOST_AXES]
        cdef double square[MOST_AXES]
        cdef double cubic[MOST_AXES]
        cdef double state[MOST_AXES]
        cdef double plane = max(self._spans[0], self._spans[1]) if self._has_plane else 1
        cdef double length, plane_length, change, final, longest, at, stride
        cdef double distance, last_distance, clearance, last_clearance, room
        cdef double entry, blocked, nearest, exposure
        cdef Py_ssize_t i
        cdef int axis
        with nogil:
            for i in range(starts.shape[1]):
                length = plane_length = 0
                for axis in range(self.size):
                    start[axis] = starts[axis, i]
                    change = ends[axis, i] - start[axis]
                    linear[axis] = first[axis, i] * seconds[i]
                    final = last[axis, i] * seconds[i]
                    square[axis] = 3 * change - 2 * linear[axis] - final
                    cubic[axis] = linear[axis] + final - 2 * change
                    longest = max(fabs(change), fabs(linear[axis]), fabs(final))
                    length += (longest * self._scale[axis]) ** 2
                    plane_length += longest * longest if axis < 2 else 0
                length = BULGE * sqrt(length)
                plane_length = BULGE * sqrt(plane_length)
                entry = blocked = nearest = last_clearance = INFINITY
                at = stride = exposure = last_distance = 0
                while True:
                    for axis in range(self.size):
                        state[axis] = start[axis] + at * (
                            linear[axis] + at * (square[axis] + at * cubic[axis])
                        )
                    clearance = self._from_obstacles(state)
                    room = self._from_bounds(state)
                    # Unless their clearances meet, something may lie between two looks.
                    if room < 0 or clearance <= 0 or (
                        clearance + last_clearance < stride * plane_length
                    ):
                        blocked = at
                        break
                    distance = self._from_goal(state)
                    nearest = min(nearest, distance)
                    if distance <= self._radius and entry == INFINITY:
                        entry = at
                        if at:
                            entry -= stride * (self._radius - distance) / (last_distance - distance)
                    room = min(room, clearance / plane)
                    if room < margin:
                        exposure += stride * (1 - room / margin)
                    if at >= 1:
                        break
                    stride = min(
                        (distance - self._radius) / (length + 1e-300),
                        (clearance - margin * plane) / (plane_length + 1e-300),
                    )
                    stride = min(max(stride, 1.0 / looks), 0.5, 1 - at)
                    at = min(at + stride, 1)
                    last_distance = distance
                    last_clearance = clearance
                found[0, i] = entry
                found[1, i] = blocked
                found[2, i] = nearest
                found[3, i] = exposure
        return result

    cdef double _from_goal(self, const double* state) noexcept nogil:
        cdef double least = INFINITY
        cdef double squares, gap
        cdef int goal, axis
        for goal in range(self._goals.shape[0]):
            squares = 0
            for axis in range(self.size):
                gap = fabs(state[axis] - self._goals[goal, axis])
                if self._wraps[axis] and 2 * gap > self._spans[axis]:
                    gap -= floor(gap / self._spans[axis] + 0.5) * self._spans[axis]
                squares += 0 if isnan(gap) else (gap * self._scale[axis]) ** 2
            least = min(least, squares)
        return sqrt(least)

    cdef double _from_bounds(self, const double* state) noexcept nogil:
        """As a share of their span. A state on one is within it, whatever the rounding."""
        cdef double least = INFINITY
        cdef double share
        cdef int axis
        for axis in range(self.size):
            if not self._wraps[axis]:
                share = (state[axis] - self._lows[axis]) / self._spans[axis]
                least = min(least, share, 1 - share)
        return least + 1e-12

    cdef double _from_obstacles(self, const double* state) noexcept nogil:
        """No more than the distance in the plane. It is 0 or less inside one."""
        if not self._has_plane:
            return INFINITY
        cdef double x = state[0], y = state[1]
        cdef double least = INFINITY
        cdef double dx, dy
        cdef int i
        for i in range(self._boxes.shape[0]):
            dx = max(self._boxes[i, 0] - x, x - self._boxes[i, 2], 0.0)
            dy = max(self._boxes[i, 1] - y, y - self._boxes[i, 3], 0.0)
            least = min(least, dx * dx + dy * dy)
        least = sqrt(least)
        for i in range(self._circles.shape[0]):
            dx = x - self._circles[i, 0]
            dy = y - self._circles[i, 1]
            least = min(least, sqrt(dx * dx + dy * dy) - self._circles[i, 2])
        return min(least, self._from_cells(x, y)) if self._clearances.shape[0] else least

    cdef double _from_cells(self, double x, double y) noexcept nogil:
        cdef double across = self._to_cells[0, 0] * x + self._to_cells[0, 1] * y
        cdef double up = self._to_cells[1, 0] * x + self._to_cells[1, 1] * y
        cdef double lower, upper
        across += self._to_cells[0, 2]
        up += self._to_cells[1, 2]
        if not 0 <= up < self._clearances.shape[0] - 1:
            return 0
        if not 0 <= across < self._clearances.shape[1] - 1:
            return 0
        cdef int row = <int>up, column = <int>across
        across -= column
        up -= row
        lower = (1 - across) * self._clearances[row, column]
        lower += across * self._clearances[row, column + 1]
        upper = (1 - across) * self._clearances[row + 1, column]
        upper += across * self._clearances[row + 1, column + 1]
        return (1 - up) * lower + up * upper
