from ..rollout cimport Rollout
from .traffic cimport Traffic

cpdef double meeting_cost(Rollout rollout, Traffic traffic, double limit) noexcept nogil
cpdef double cornering_cost(Rollout rollout, Traffic traffic) noexcept nogil
