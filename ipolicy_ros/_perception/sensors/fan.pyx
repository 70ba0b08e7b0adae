"""What the beams of an observation tell of other points.

`points` are rows (x, y), in the frame in which the sensor's pose is given. `heights` are their rows
(lowest, highest).
"""

cimport cython
from libc.math cimport M_PI, atan2, copysign, fabs, sqrt

from ..._model.motion cimport Point, into, make_pose

import numpy as np

from . import tolerances

cdef double NEAR_MARGIN = tolerances.NEAR_MARGIN
cdef double BEYOND = 0.08  # metres by which noise and motion can misplace a hit along its beam


cdef class Fan:
    def __init__(self, observation):
        x, y, yaw = observation.pose
        self.pose = make_pose(x, y, yaw)
        self.step = observation.step
        self.near = observation.near
        self.free = observation.free
        self.answered = observation.answered
        self.silent = observation.silent
        self.count = self.free.shape[0]
        self.is_all_round = (self.count + 0.5) * fabs(self.step) >= 2 * M_PI

    def clears(self, const double[:, :] points, const double[:, :] heights):
        """For each earlier hit, whether the beams on both sides of it went well past it."""
        result = np.empty(points.shape[0], bool)
        cdef uint8_t[::1] flags = result
        cdef Sighting look
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            look = self.look(points[i, 0], points[i, 1])
            flags[i] = self.goes_past(&look, heights[i, 0], heights[i, 1])
        return result

    def looks_at(self, const double[:, :] points, const double[:, :] heights):
        """For each earlier hit, whether the beams would show it, were it still there."""
        result = np.empty(points.shape[0], bool)
        cdef uint8_t[::1] flags = result
        cdef Sighting look
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            look = self.look(points[i, 0], points[i, 1])
            flags[i] = self.reaches(&look, heights[i, 0], heights[i, 1])
        return result

    def is_silent_at(self, const double[:, :] points):
        """For each point, whether neither beam beside it had a return."""
        result = np.empty(points.shape[0], bool)
        cdef uint8_t[::1] flags = result
        cdef Sighting look
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            look = self.look(points[i, 0], points[i, 1])
            flags[i] = self.is_silent(&look)
        return result

    def faces(self, const double[:, :] points):
        """For each point, whether beams that show anything point at it."""
        result = np.empty(points.shape[0], bool)
        cdef uint8_t[::1] flags = result
        cdef Sighting look
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            look = self.look(points[i, 0], points[i, 1])
            flags[i] = look.is_in_fan and min(self.free[look.before], self.free[look.after]) > 0
        return result

    def misfit(self, const double[:, :] points, double most):
        """For each point, how far it lies from the end of its beam, up to `most`."""
        result = np.empty(points.shape[0])
        cdef double[::1] metres = result
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            metres[i] = self.misfit_at(points[i, 0], points[i, 1], most)
        return result

    def least_near(self):
        """The metres from which any beam shows free space."""
        cdef double least = np.inf
        cdef Py_ssize_t i
        for i in range(self.count):
            if self.free[i] > 0:
                least = min(least, self.near[i])
        return least

    cdef Sighting look(self, double x, double y) noexcept:
        cdef Point place = into(&self.pose, x, y)
        cdef double metres = sqrt(place.x * place.x + place.y * place.y)
        cdef double bearing = copysign(1, self.step) * atan2(place.y, place.x)
        cdef double beam = within_a_turn(bearing) / fabs(self.step)
        cdef Py_ssize_t before = <Py_ssize_t>beam if beam < self.count else self.count - 1
        cdef Py_ssize_t after = before + 1 if before + 1 < self.count else 0
        return Sighting(before, after, metres, after > 0 or self.is_all_round)

    cdef bint goes_past(self, const Sighting* look, double lowest, double highest) noexcept:
        cdef double shorter = min(self.free[look.before], self.free[look.after])
        return shorter > look.range + BEYOND and self._answers(look, lowest, highest)

    cdef bint reaches(self, const Sighting* look, double lowest, double highest) noexcept:
        cdef double longer = max(self.free[look.before], self.free[look.after])
        return longer > look.range - BEYOND and self._answers(look, lowest, highest)

    cdef bint is_silent(self, const Sighting* look) noexcept:
        return self.silent[look.before] and self.silent[look.after]

    cdef double misfit_at(self, double x, double y, double most) noexcept:
        cdef Sighting look = self.look(x, y)
        if not look.is_in_fan:
            return most
        return min(
            most,
            fabs(self.free[look.before] - look.range),
            fabs(self.free[look.after] - look.range),
        )

    cdef bint _answers(self, const Sighting* look, double lowest, double highest) noexcept:
        return (
            look.is_in_fan
            and self.answered[look.before]
            and self.answered[look.after]
            and self._has_in_view(look.before, look.range, lowest, highest)
            and self._has_in_view(look.after, look.range, lowest, highest)
        )

    cdef bint _has_in_view(
        self, Py_ssize_t beam, double range, double lowest, double highest
    ) noexcept:
        """Whether that beam can see a thing of those heights at that range."""
        return range >= self.near[beam] + NEAR_MARGIN


@cython.final
cdef class WedgeFan(Fan):
    """That of a `Cloud`, which was sorted into bands of so many metres of height."""

    cdef const double[:] _tips
    cdef const double[:, :] _slopes
    cdef double _tip_height, _least_range, _band

    def __init__(self, cloud, double band):
        super().__init__(cloud)
        self._tips = cloud.tips
        self._slopes = cloud.slopes
        self._tip_height = cloud.tip_height
        self._least_range = cloud.least_range
        self._band = band

    cdef bint _has_in_view(
        self, Py_ssize_t beam, double range, double lowest, double highest
    ) noexcept:
        cdef double along = range - self._tips[beam]
        cdef double bottom = self._tip_height + along * self._slopes[beam, 0]
        cdef double top = self._tip_height + along * self._slopes[beam, 1]
        # A whole band, since the thing may fill only a part of each.
        cdef bint has_a_band = bottom <= highest - self._band and top >= lowest + self._band
        return has_a_band and along > NEAR_MARGIN and range > self._least_range + NEAR_MARGIN
