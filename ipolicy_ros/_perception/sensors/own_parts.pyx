"""The parts of the robot and of its load that a lidar sees."""

cimport cython
from libc.math cimport M_PI, fabs
from libc.stdint cimport uint8_t
from libc.string cimport memset

import numpy as np

from ..._model.robot import circumradius_of, depth_in_body
from . import tolerances

cdef enum:
    BEARINGS = 1440  # in a turn

cdef enum:  # where a beam ends. Each implies those before it.
    NOWHERE, AWAY, CLOSE, INSIDE

cdef double PLACE_ERROR = tolerances.PLACE_ERROR
cdef double OUTLINE_ERROR = 0.005  # metres around the footprint that are taken to be in it
cdef int SCANS = 10  # over which a bearing's returns are counted
cdef int NEIGHBOURS = 2  # on each side
# Half of the returns from a part on the very outline lie within it. Of those from a wall at the
# least gap that the robot keeps, a tenth do.
cdef double OFTEN = 0.3


@cython.final
cdef class OwnParts:
    """Noise scatters returns out of the footprint. They are the robot's if their beam's often are.

    In the first scan, a beam goes by its neighbours.
    """

    cdef object _footprint
    cdef double _shares[BEARINGS]  # of each bearing's returns that lay in the footprint
    cdef int _scans[BEARINGS]  # in which it had one, up to `SCANS`

    def find(self, ends, const uint8_t[::1] is_hit, double step, robot):
        """Which beams end on the robot. They are `step` apart, and `ends` are in its frame."""
        if robot.footprint != self._footprint:
            memset(self._scans, 0, sizeof(self._scans))
        self._footprint = robot.footprint
        cdef const uint8_t[::1] places = places_of(ends, is_hit, robot)
        self._count(places, step)
        result = np.empty(places.shape[0], bool)
        cdef uint8_t[::1] is_own = result
        cdef Py_ssize_t i
        for i in range(places.shape[0]):
            is_own[i] = places[i] == INSIDE or (
                places[i] == CLOSE and self._shares[bearing_of(i, step)] > OFTEN
            )
        return result

    cdef void _count(self, const uint8_t[::1] places, double step) noexcept:
        cdef uint8_t deepest[BEARINGS]
        cdef Py_ssize_t i, bearing
        cdef double change
        memset(deepest, NOWHERE, sizeof(deepest))
        for i in range(places.shape[0]):
            bearing = bearing_of(i, step)
            deepest[bearing] = max(deepest[bearing], places[i])
            if places[i] != NOWHERE and not self._scans[bearing]:
                self._shares[bearing] = share_among_neighbours(places, i)
        for bearing in range(BEARINGS):
            if deepest[bearing] != NOWHERE:
                self._scans[bearing] = min(self._scans[bearing] + 1, SCANS)
                change = (deepest[bearing] == INSIDE) - self._shares[bearing]
                self._shares[bearing] += change / min(self._scans[bearing] + 1, SCANS)


cdef uint8_t[::1] places_of(points, const uint8_t[::1] is_hit, robot):
    cdef const double[:, ::1] ends = points
    cdef uint8_t[::1] places = np.empty(ends.shape[0], np.uint8)
    cdef double reach = circumradius_of(robot) + PLACE_ERROR
    cdef const double[:] depths
    cdef Py_ssize_t i, beam
    near = []
    for i in range(ends.shape[0]):
        places[i] = AWAY if is_hit[i] else NOWHERE
        if is_hit[i] and ends[i, 0] * ends[i, 0] + ends[i, 1] * ends[i, 1] < reach * reach:
            near.append(i)
    if near:
        depths = depth_in_body(robot, points[near])
        for i, beam in enumerate(near):
            if depths[i] > -PLACE_ERROR:
                places[beam] = INSIDE if depths[i] > -OUTLINE_ERROR else CLOSE
    return places


cdef double share_among_neighbours(const uint8_t[::1] places, Py_ssize_t beam) noexcept:
    """Of those that end close to the footprint, the share that ends in it."""
    cdef int inside = 0, close = 0
    cdef Py_ssize_t i
    for i in range(max(0, beam - NEIGHBOURS), min(places.shape[0], beam + NEIGHBOURS + 1)):
        inside += places[i] == INSIDE
        close += places[i] >= CLOSE
    return <double>inside / max(close, 1)


cdef inline Py_ssize_t bearing_of(Py_ssize_t beam, double step) noexcept:
    return <Py_ssize_t>(beam * fabs(step) * BEARINGS / (2 * M_PI)) % BEARINGS
