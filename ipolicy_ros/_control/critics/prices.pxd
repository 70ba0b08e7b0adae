from ..safety.collision_checker cimport CollisionChecker, Nearness
from ..rollout cimport Rollout
from .traffic cimport Traffic

cdef double steering_price(Rollout rollout) noexcept nogil
cdef double lateness_price(Rollout rollout) noexcept nogil
cdef double dawdling_price(Rollout rollout, double free_seconds) noexcept nogil
cdef double speeding_price(Rollout rollout) noexcept nogil
cdef double passing_price(Rollout rollout, Traffic traffic) noexcept nogil
cdef double meeting_price(Rollout rollout, Traffic traffic, double limit) noexcept nogil
cdef double cornering_price(Rollout rollout, Traffic traffic) noexcept nogil
cdef double distance_price(Rollout rollout, double metres) noexcept nogil
cdef double arrival_price(Rollout rollout, double offset) noexcept nogil
cdef double intrusion_price(CollisionChecker checker) noexcept nogil
cdef double breach_price(Nearness nearness) noexcept nogil
cdef double wedging_price(double wedging) noexcept nogil
