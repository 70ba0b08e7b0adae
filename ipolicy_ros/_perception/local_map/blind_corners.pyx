"""The edges of walls and doorways, from behind which someone could step out."""

from libc.math cimport atan2, ceil, fabs, hypot
from libc.stdint cimport uint8_t

from ..._model.motion cimport Point, out_of
from ..sensors.fan cimport Fan

import numpy as np

cdef double RANGE = 4.0  # metres. The robot has time for what steps out further off.
# Metres that the next beam goes further. A grazed wall's steps are less.
cdef double HIDING_DEPTH = 0.9
# Metres of the view that the near thing must fill, to hide a person.
cdef double HIDING_WIDTH = 0.4
cdef int LOOKS = 4  # across that width


def blind_corners(scan, const double[:, :] moving_hits):
    """Rows (x, y), in the frame of the scan's pose. The edge of a walker is no corner."""
    cdef Fan fan = scan.fan
    cdef const uint8_t[::1] is_hit = scan.is_hit
    cdef const double[:, ::1] rays = scan.rays
    cdef Point edge
    cdef double metres
    cdef Py_ssize_t beam
    cdef int outwards
    corners = []
    for outwards in (1, -1):
        for beam in range(fan.count):
            metres = fan.free[beam]
            if is_hit[beam] and metres < RANGE and hides_someone(fan, beam, outwards):
                edge = out_of(&fan.pose, metres * rays[beam, 0], metres * rays[beam, 1])
                if is_clear_of(moving_hits, edge.x, edge.y):
                    corners.append((edge.x, edge.y))
    return np.array(corners).reshape(-1, 2)


cdef bint hides_someone(Fan fan, Py_ssize_t edge, int outwards) noexcept:
    """Whether the next beam that way goes well past this one, and none on the other side does."""
    cdef double behind = fan.free[edge] + HIDING_DEPTH
    if not free_at(fan, edge + outwards) > behind:
        return False
    cdef double beams = atan2(HIDING_WIDTH, fan.free[edge]) / fabs(fan.step)
    cdef int look
    for look in range(1, LOOKS + 1):
        if free_at(fan, edge - outwards * <Py_ssize_t>ceil(beams * look / LOOKS)) >= behind:
            return False
    return True


cdef inline double free_at(Fan fan, Py_ssize_t beam) noexcept:
    """The beams go on round, in both directions."""
    return fan.free[(beam % fan.count + fan.count) % fan.count]


cdef bint is_clear_of(const double[:, :] points, double x, double y) noexcept:
    cdef Py_ssize_t i
    for i in range(points.shape[0]):
        if hypot(points[i, 0] - x, points[i, 1] - y) <= HIDING_WIDTH / 2:
            return False
    return True
