"""The nearest of many points, within a short reach.

SciPy's tree does the same, but importing it costs each node half a second.
"""

import numpy as np


def nearest_within(known, const double[:, :] points, double reach):
    """For each of the `points`, the index of the nearest `known` one; -1 if none is in reach."""
    order = np.argsort(known[:, 0])
    cdef const double[:, :] by_x = known[order]
    cdef const Py_ssize_t[:] indices = order
    cdef const Py_ssize_t[:] firsts = np.searchsorted(
        known[order, 0], np.asarray(points)[:, 0] - reach
    )
    cdef Py_ssize_t[::1] nearest = np.full(points.shape[0], -1, np.intp)
    cdef double least, dx, dy
    cdef Py_ssize_t i, j
    for i in range(points.shape[0]):
        least = reach * reach
        for j in range(firsts[i], by_x.shape[0]):
            dx, dy = by_x[j, 0] - points[i, 0], by_x[j, 1] - points[i, 1]
            if dx > reach:
                break
            if dx * dx + dy * dy < least:
                least = dx * dx + dy * dy
                nearest[i] = indices[j]
    return np.asarray(nearest)
