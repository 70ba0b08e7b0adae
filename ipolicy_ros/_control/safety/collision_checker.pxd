cimport cython

from ..._maps.body cimport Body
from ..._model.motion cimport Pose
from ..rollout cimport MOST_STEPS, Rollout
from ..critics.traffic cimport Traffic

cdef struct Nearness:  # of a rollout to the obstacles
    bint touches
    double breach  # metres by which it enters the reserved share of the padding


@cython.final
cdef class CollisionChecker:
    cdef Rollout rollout
    cdef Traffic traffic
    cdef Body mapped, sensed
    cdef double padding
    cdef double _mapped_floor, _sensed_floor  # the gaps to keep, in metres
    cdef double intrusions[MOST_STEPS]  # from `nearness`: each step's depth in the padding, 0 to 1

    cdef Nearness nearness(self) noexcept nogil
    cdef double wedging(self) noexcept nogil
    cdef double least_gap(self) noexcept nogil
    cdef double _margin(self, const Pose* pose, double enough) noexcept nogil


cdef inline bint is_clear(Nearness nearness) noexcept nogil:
    return not nearness.touches and not nearness.breach
