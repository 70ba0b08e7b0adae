"""The critics of nearness to what stands."""

from libc.math cimport INFINITY, fabs

cdef double WHILE_PASSING = 0.2  # the share of the surcharge that remains while passing someone
# In seconds:
cdef double INTRUSION = 1.5  # for one second spent a whole padding deep
cdef double BREACH = 1e6  # for any use of the reserved padding: more than all else together
cdef double WEDGING = 2  # for staying right against an obstacle


cpdef double nearness_cost(Rollout rollout, bint is_passing) noexcept nogil:
    """The policy's own surcharge along the way.

    The policy charges for seconds at full speed. So does this, or standing would cost too.
    While the robot `is_passing` someone, their room matters more than the walls'.
    """
    if not rollout.cost.room:
        return 0
    cdef double last_rate = rollout.cost.surcharge_rate(rollout.poses, rollout.gaps[0])
    cdef double total = 0
    cdef double rate, effort
    cdef int i
    for i in range(rollout.count):
        if rollout.gaps[i + 1] == INFINITY:
            continue
        rate = rollout.cost.surcharge_rate(&rollout.poses[i + 1], rollout.gaps[i + 1])
        effort = fabs(rollout.steps[i].v) / rollout.cost.top_speed
        total += rollout.steps[i].t * effort * (last_rate + rate) / 2
        last_rate = rate
    return WHILE_PASSING * total if is_passing else total


cpdef double breach_cost(double metres) noexcept nogil:
    """For using the reserved share of the padding, which only an emergency justifies."""
    return BREACH * (1 + metres) if metres else 0


cdef double intrusion_cost(CollisionChecker checker) noexcept nogil:
    """For time in the padding, which the robot may use to save time."""
    cdef double total = 0
    cdef int i
    for i in range(checker.rollout.count):
        total += INTRUSION * checker.rollout.steps[i].t * checker.intrusions[i]
    return total


cdef double wedging_cost(CollisionChecker checker) noexcept nogil:
    """For ending against an obstacle, so that a robot that has stalled there backs off."""
    return WEDGING * checker.wedging()
