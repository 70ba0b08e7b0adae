"""A lidar's ranges, sorted into hits, silence, failures and blind beams. Lengths are in metres."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t

import numpy as np

from . import tolerances

cdef double WIDEST_DROPOUT = tolerances.WIDEST_DROPOUT
# A return this far from both a nearer and a further one is in mid-air.
cdef double VEIL_STEP = 0.15


def thinned(const double[:] ranges, Py_ssize_t group, double range_min):
    """For each `group` of beams, the nearest return; without any, the first one's range."""
    cdef Py_ssize_t count = ranges.shape[0]
    result = np.empty((count + group - 1) // group)
    cdef double[::1] kept = result
    cdef double nearest
    cdef Py_ssize_t i, beam
    for i in range(kept.shape[0]):
        nearest = INFINITY
        for beam in range(i * group, min(count, (i + 1) * group)):
            if is_return(ranges[beam], range_min, INFINITY):
                nearest = min(nearest, ranges[beam])
        kept[i] = nearest if nearest < INFINITY else ranges[i * group]
    return result


def find_returns(
    const double[:] ranges, const double[:, ::1] rays, double range_min, double farthest
):
    """For each beam: whether it has a return, how far it goes, and where along its ray it ends."""
    cdef Py_ssize_t count = ranges.shape[0]
    results = np.empty(count, bool), np.empty(count), np.empty((count, 2))
    cdef uint8_t[::1] is_hit = results[0]
    cdef double[::1] free = results[1]
    cdef double[:, ::1] ends = results[2]
    cdef Py_ssize_t i
    for i in range(count):
        is_hit[i] = is_return(ranges[i], range_min, farthest)
        free[i] = ranges[i] if is_hit[i] else farthest
        ends[i, 0] = free[i] * rays[i, 0]
        ends[i, 1] = free[i] * rays[i, 1]
    return results


def blank_blind_beams(
    const double[:] ranges, double range_min, const uint8_t[::1] is_on_robot,
    uint8_t[::1] is_hit, double[::1] free,
):
    """Those that end on the robot, or are "too near", show nothing. Return the others."""
    result = np.empty(ranges.shape[0], bool)
    cdef uint8_t[::1] answered = result
    cdef Py_ssize_t i
    for i in range(ranges.shape[0]):
        answered[i] = not (is_on_robot[i] or (ranges[i] != 0 and ranges[i] < range_min))
        if not answered[i]:
            is_hit[i] = False
            free[i] = 0
    return result


def fill_in_failures(
    const uint8_t[::1] is_hit, double step, double[::1] free, uint8_t[::1] answered
):
    """Each dropout goes as far as the nearer hit beside it. Return which beams are then silent."""
    cdef const Py_ssize_t[:, ::1] rows = dropouts(is_hit, step)
    result = np.empty(is_hit.shape[0], bool)
    cdef uint8_t[::1] silent = result
    cdef Py_ssize_t i
    for i in range(rows.shape[0]):
        free[rows[i, 0]] = min(free[rows[i, 1]], free[rows[i, 2]])
        answered[rows[i, 0]] = False
    for i in range(is_hit.shape[0]):
        silent[i] = answered[i] and not is_hit[i]
    return result


cpdef dropouts(const uint8_t[::1] answers, double step):
    """A row for each beam in a narrow run without answers: it, and those on the run's two sides."""
    cdef Py_ssize_t total = answers.shape[0]
    cdef double widest = max(1, WIDEST_DROPOUT / fabs(step))
    result = np.empty((total, 3), np.intp)
    cdef Py_ssize_t[:, ::1] rows = result
    cdef Py_ssize_t count = 0
    cdef Py_ssize_t before = -1
    cdef Py_ssize_t after, beam
    for after in range(total):
        if answers[after]:
            before = after - total  # A run may go past the last beam, and on from the first.
    for after in range(total):
        if not answers[after]:
            continue
        if after - before - 1 <= widest:
            for beam in range(before + 1, after):
                rows[count, 0] = (beam + total) % total
                rows[count, 1] = (before + total) % total
                rows[count, 2] = after
                count += 1
        before = after
    return result[:count]


def drop_veils(const double[::1] free, uint8_t[::1] is_hit):
    """A beam that falls on both an edge and what is behind it reports a range between the two."""
    cdef double rise, next_rise
    cdef Py_ssize_t i
    for i in range(1, free.shape[0] - 1):
        rise = free[i] - free[i - 1]
        next_rise = free[i + 1] - free[i]
        if min(fabs(rise), fabs(next_rise)) > VEIL_STEP and rise * next_rise > 0:
            if min(free[i - 1], free[i + 1]) > 0:
                is_hit[i] = False


cdef inline bint is_return(double metres, double range_min, double farthest) noexcept:
    return metres >= range_min and 0 < metres < farthest
