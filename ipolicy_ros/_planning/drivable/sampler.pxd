cimport cython
from libc.stdint cimport uint64_t

from ..._model.motion cimport Pose
from .edges cimport Edges
from .wave cimport Wave


@cython.final
cdef class Sampler:
    cdef uint64_t state
    cdef Wave wave
    cdef Edges edges

    cdef Pose anywhere(self) noexcept nogil
    cdef Pose near(self, const Pose* pose, double widest) noexcept nogil
    cdef Pose behind(self, const Pose* pose) noexcept nogil
    cdef Pose shunt_to(self, const Pose* pose) noexcept nogil
    cdef Pose along(self, const Pose* a, const Pose* b) noexcept nogil
    cdef bint graze(self, Pose* pose) noexcept nogil
