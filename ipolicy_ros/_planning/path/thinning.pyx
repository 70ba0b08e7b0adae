"""Drops the poses that a path has in one place, as where a robot stood while it was recorded."""

import numpy as np

from libc.math cimport hypot


def thinned(rows, double spacing):
    """The indices of both ends, and of the rows (x, y, ...) `spacing` from the last one kept."""
    cdef const double[:, ::1] places = rows
    is_kept = np.zeros(len(rows), bool)
    cdef unsigned char[::1] kept = is_kept.view(np.uint8)
    cdef Py_ssize_t i, last = 0
    for i in range(1, places.shape[0]):
        if hypot(places[i, 0] - places[last, 0], places[i, 1] - places[last, 1]) >= spacing:
            kept[i] = True
            last = i
    kept[last] = False  # The end takes its place.
    kept[0] = True
    kept[places.shape[0] - 1] = True
    return np.flatnonzero(is_kept)
