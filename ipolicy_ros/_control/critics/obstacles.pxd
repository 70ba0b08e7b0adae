from ..rollout cimport Rollout
from ..safety.collision_checker cimport CollisionChecker

cpdef double nearness_cost(Rollout rollout, bint is_passing) noexcept nogil
cpdef double breach_cost(double metres) noexcept nogil
cdef double intrusion_cost(CollisionChecker checker) noexcept nogil
cdef double wedging_cost(CollisionChecker checker) noexcept nogil
