from libc.stdint cimport uint64_t

from .rollout cimport Plan, Rollout

cdef Plan variation_of(Plan plan, Rollout rollout, uint64_t* random) noexcept nogil
cdef Plan escape(Rollout rollout, uint64_t* random) noexcept nogil
cdef void shorten(Plan* plan, double seconds) noexcept nogil
