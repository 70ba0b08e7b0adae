"""On which bearings a lidar's silence can be believed.

A sector that a filter blanks, or that a mast or a cover hides, is as silent as open space. Only a
return proves that a bearing works. Until then its silence clears nothing, and it shows free space
only where nothing says otherwise: not the map, not earlier hits, and not a full turn of the robot
among things that other bearings saw.
"""

cimport cython
from libc.math cimport M_PI, fabs, rint
from libc.stdint cimport uint8_t

from ..._model.motion cimport Point, into, wrap
from ..sensors.fan cimport Fan, Sighting

import numpy as np

from ..sensors import tolerances

cdef enum:
    BEARINGS = 360

cdef double NEAR_MARGIN = tolerances.NEAR_MARGIN
cdef double PLACE_ERROR = tolerances.PLACE_ERROR


@cython.final
cdef class Bearings:
    """For one lidar, whose scans are in the local frame."""

    cdef bint _is_proven[BEARINGS]
    cdef object _yaw  # of the last scan, or None
    cdef double _turned  # radians, in all, while something was in view
    cdef double _least_turned, _most_turned

    def believed(self, scan, known, walls, local_frame):
        """The scan, less the silence that may hide something. `known` are its earlier hits."""
        cdef Fan fan = scan.fan
        cdef const Py_ssize_t[::1] beams = scan.beams
        cdef const uint8_t[::1] is_hit = scan.is_hit
        flags = np.zeros((2, fan.count), bool)
        cdef uint8_t[::1] is_doubtful = flags[0], is_blind = flags[1]
        cdef bint has_doubts = False
        cdef Py_ssize_t i
        for i in range(fan.count):
            self._is_proven[bearing_of(beams[i], fan.step)] |= is_hit[i]
        for i in range(fan.count):
            is_doubtful[i] = fan.silent[i] and not self._is_proven[bearing_of(beams[i], fan.step)]
            has_doubts |= is_doubtful[i]
        self._note_turn(scan)
        if not (blind_too_near(scan, known, is_blind) or has_doubts):
            return scan
        if self._most_turned - self._least_turned > 2 * M_PI:
            flags[1] |= flags[0]
        elif has_doubts:
            blind_towards(fan, known, is_doubtful, is_blind)
            if walls is not None:
                flags[1] |= scan.seen_from(local_frame).should_answer(walls, flags[0])
        return scan.changed(
            free=np.where(flags[1], 0.0, scan.free), answered=scan.answered & ~flags.any(axis=0)
        )

    def face(self, scan, const double[:, :] points):
        """For each point, whether a beam that is proven to work shows anything that way."""
        cdef Fan fan = scan.fan
        cdef const Py_ssize_t[::1] beams = scan.beams
        cdef Sighting look
        cdef Py_ssize_t i
        result = fan.faces(points)
        for i in range(points.shape[0]):
            look = fan.look(points[i, 0], points[i, 1])
            result[i] &= self._is_proven[bearing_of(beams[look.before], fan.step)]
            result[i] &= self._is_proven[bearing_of(beams[look.after], fan.step)]
        return result

    cdef void _note_turn(self, scan):
        if self._yaw is not None and not scan.is_empty:
            self._turned += wrap(scan.pose[2] - self._yaw)
            self._least_turned = min(self._least_turned, self._turned)
            self._most_turned = max(self._most_turned, self._turned)
        self._yaw = scan.pose[2]


cdef inline Py_ssize_t bearing_of(Py_ssize_t beam, double step) noexcept:
    return <Py_ssize_t>rint(beam * fabs(step) * BEARINGS / (2 * M_PI)) % BEARINGS


cdef void blind_towards(
    Fan fan, const double[:, :] known, const uint8_t[::1] is_doubtful, uint8_t[::1] is_blind
) noexcept:
    """Flag the doubtful beams that meet a known thing."""
    cdef Sighting look
    cdef Py_ssize_t i
    for i in range(known.shape[0]):
        look = fan.look(known[i, 0], known[i, 1])
        if look.is_in_fan:
            is_blind[look.before] |= is_doubtful[look.before]
            is_blind[look.after] |= is_doubtful[look.after]


cdef bint blind_too_near(scan, const double[:, :] known, uint8_t[::1] is_blind) except -1:
    """Flag the silent beams that a known thing is too near for. Return whether there are any."""
    cdef Fan fan = scan.fan
    cdef const double[:, ::1] rays = scan.rays
    cdef double least_range = fan.near[0] + NEAR_MARGIN
    cdef Point hit
    cdef bint has_any = False
    cdef Py_ssize_t i, beam
    for i in range(known.shape[0]):
        hit = into(&fan.pose, known[i, 0], known[i, 1])
        if hit.x * hit.x + hit.y * hit.y >= least_range * least_range:
            continue
        for beam in range(fan.count):
            if fan.silent[beam] and hit.x * rays[beam, 0] + hit.y * rays[beam, 1] > 0:
                if fabs(hit.y * rays[beam, 0] - hit.x * rays[beam, 1]) < PLACE_ERROR:
                    is_blind[beam] = True
                    has_any = True
    return has_any
