from ..rollout cimport Rollout
from .traffic cimport Traffic

cpdef double people_cost(
    Rollout rollout, Traffic traffic, double comfort, double limit
) noexcept nogil
