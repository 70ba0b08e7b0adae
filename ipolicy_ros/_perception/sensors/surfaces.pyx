"""The hits of an observation, as runs of neighbours."""

cimport cython
from libc.math cimport INFINITY, atan2, copysign, fabs, sqrt
from libc.stdlib cimport free, malloc

from .fan cimport within_a_turn

from . import tolerances

cdef double PLACE_ERROR = tolerances.PLACE_ERROR
cdef double WIDEST_DROPOUT = tolerances.WIDEST_DROPOUT
# Times the beams' spacing, that hits on a slanting surface lie apart.
cdef double SAME_SURFACE_BEAMS = 1.5


@cython.final
cdef class Surfaces:
    def __cinit__(self, observation):
        cdef const double[:, :] own = observation.own_hits
        cdef const double[:, ::1] points = observation.hits
        cdef Hit* hit
        cdef Py_ssize_t i
        self.hit_count = own.shape[0]
        self.hits = <Hit*>malloc((self.hit_count + 1) * sizeof(Hit))
        self.firsts = <Py_ssize_t*>malloc((self.hit_count + 1) * sizeof(Py_ssize_t))
        if self.hits == NULL or self.firsts == NULL:
            raise MemoryError
        for i in range(self.hit_count):
            hit = &self.hits[i]
            hit.x = points[i, 0]
            hit.y = points[i, 1]
            hit.range = sqrt(own[i, 0] * own[i, 0] + own[i, 1] * own[i, 1])
            hit.bearing = atan2(own[i, 1], own[i, 0])
        self._find_sides(observation.step)
        self._find_firsts(observation.step)

    def __dealloc__(self):
        free(self.hits)
        free(self.firsts)

    cdef void _find_sides(self, double step) noexcept:
        cdef Hit* hit
        cdef Hit* following
        cdef double apart
        cdef bint is_beside
        cdef Py_ssize_t i
        for i in range(self.hit_count):
            hit = &self.hits[i]
            following = &self.hits[i + 1 if i + 1 < self.hit_count else 0]
            apart = copysign(1, step) * (following.bearing - hit.bearing) + fabs(step)
            is_beside = within_a_turn(apart) < WIDEST_DROPOUT + 2 * fabs(step) and following != hit
            hit.after = following.range if is_beside else INFINITY
            following.before = hit.range if is_beside else INFINITY

    cdef void _find_firsts(self, double step) noexcept:
        cdef double allowed
        cdef Py_ssize_t i
        for i in range(self.hit_count):
            allowed = 2 * PLACE_ERROR + SAME_SURFACE_BEAMS * fabs(step) * self.hits[i].range
            if i == 0 or distance(&self.hits[i - 1], &self.hits[i]) > allowed:
                self.firsts[self.count] = i
                self.count += 1
        self.firsts[self.count] = self.hit_count
