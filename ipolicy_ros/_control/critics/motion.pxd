from ..rollout cimport Rollout

cpdef double steering_cost(Rollout rollout) noexcept nogil
cpdef double lateness_cost(Rollout rollout) noexcept nogil
cpdef double dawdling_cost(Rollout rollout, double free_seconds) noexcept nogil
cpdef double speeding_cost(Rollout rollout) noexcept nogil
cpdef double gear_cost(Rollout rollout) noexcept nogil
