from libc.stdint cimport uint64_t

from .rollout cimport Plan, Rollout
from .._world.motion cimport Segment

cdef Plan variation_of(Plan plan, Rollout rollout, uint64_t* random) noexcept nogil
cdef Plan escape(Rollout rollout, uint64_t* random) noexcept nogil
cdef Plan dodge(Rollout rollout, uint64_t* random) noexcept nogil
cdef void hasten(Segment* phase, double factor) noexcept nogil
cdef void ease_curve(Segment* phase, double sideways) noexcept nogil
cdef void shorten(Plan* plan, double seconds) noexcept nogil
