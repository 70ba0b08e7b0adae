from ..rollout cimport Rollout

cpdef double distance_cost(Rollout rollout, double metres) noexcept nogil
cpdef double arrival_cost(Rollout rollout, double offset) noexcept nogil
cpdef double arrival_bonus(Rollout rollout) noexcept nogil
