"""Dust, rain and stray reflections: single returns in mid-air that are never seen again."""

from collections import deque

cimport cython
from libc.math cimport fabs

from ..sensors.surfaces cimport Hit, Surfaces

import numpy as np

from ..sensors import tolerances
from .neighbours import nearest_within

cdef double PLACE_ERROR = tolerances.PLACE_ERROR
cdef double LEG_WIDTH = tolerances.LEG_WIDTH
# Scans within which a thin thing is hit again, if the beams fall on both sides of it at times.
cdef int SCANS = 3
cdef double SAME_PLACE = 0.035  # metres. In a wider place, one speck would often follow another.


@cython.final
cdef class DustFilter:
    """For one lidar, whose scans are in the local frame."""

    cdef object _specks

    def __init__(self):
        self._specks = deque(maxlen=SCANS)

    def filtered(self, scan, known):
        """The scan, less the specks that are near no earlier one, and no `known` hit."""
        cdef Surfaces surfaces = scan.surfaces
        cdef double step = scan.step
        cdef Py_ssize_t i
        indices = [i for i in range(surfaces.hit_count) if is_speck(&surfaces.hits[i], step)]
        if not indices:
            self._specks.append(scan.hits[:0])
            return scan
        specks = scan.hits.take(indices, axis=0)
        earlier = np.concatenate([known, *self._specks])
        self._specks.append(specks)
        is_new = nearest_within(earlier, specks, SAME_PLACE) < 0
        if not is_new.any():
            return scan
        is_dust = np.zeros(surfaces.hit_count, bool)
        is_dust[indices] = is_new
        return scan.without(is_dust)


cdef bint is_speck(const Hit* hit, double step) noexcept:
    """Whether it is alone, and too thin for a leg."""
    return (
        min(fabs(hit.before - hit.range), fabs(hit.after - hit.range)) > 2 * PLACE_ERROR
        and max(hit.before, hit.after) > hit.range  # Else it is seen through a gap.
        and 2 * fabs(step) * hit.range < LEG_WIDTH
    )
