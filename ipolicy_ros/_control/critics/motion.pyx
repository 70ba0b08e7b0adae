"""The critics of how the robot moves, wherever it goes."""

from libc.math cimport fabs

from ..._model.motion cimport Pose

# In seconds:
cdef double STEERING = 0.03  # for changing the turn rate by 1 rad/s
cdef double GENTLE_STEERING = 0.4  # the same, for a robot that drives gently
cdef double LATENESS = 0.25  # for putting off a second at full speed by a whole horizon
cdef double DAWDLING = 0.5  # for each second that a plan takes, near the goal
cdef double SPEEDING = 5  # for one second at twice the speed that is allowed
cdef double CREEP = 0.1  # m/s. An excess over a lower limit is measured against this.
# Of the policy's price. A cusp that the route has anyway is then a gain, or a car would not think a
# short shunt worth its while.
cdef double CUSP_SHARE = 0.5


cpdef double steering_cost(Rollout rollout) noexcept nogil:
    """For changing the turn rate, so that the base does not weave."""
    if not rollout.is_gentle:
        return STEERING * rollout.turn_rate_change
    # Under a speed limit, a second of driving gains fewer of the policy's seconds.
    cdef double pace = min(1, rollout.limits.top_speed / rollout.cost.top_speed)
    return GENTLE_STEERING * pace * rollout.turn_rate_change


cpdef double lateness_cost(Rollout rollout) noexcept nogil:
    """For moving later rather than sooner. A plan that is made anew each period may never start."""
    return LATENESS * rollout.lateness / rollout.horizon


cpdef double dawdling_cost(Rollout rollout, double free_seconds) noexcept nogil:
    """For taking longer than needed. Near the goal, a slow plan ends as well as a quick one."""
    cdef double ramp
    if rollout.model.steers:  # Its plans are ways, so that holds for any of them.
        ramp = rollout.model.braking_time(rollout.limits.top_speed, 0)
        free_seconds = min(free_seconds, rollout.least_seconds + ramp)
    return DAWDLING * max(rollout.seconds - free_seconds, 0)


cpdef double gear_cost(Rollout rollout) noexcept nogil:
    """The policy's own surcharges for reversing, and for a car's changes of gear."""
    cdef double total = 0
    cdef int i
    for i in range(rollout.count if rollout.cost.prices_gears else 0):
        if rollout.steps[i].v < 0:
            total -= rollout.cost.reverse_price * rollout.steps[i].v * rollout.steps[i].t
        if rollout.poses[i].gear * rollout.poses[i + 1].gear < 0:
            total += CUSP_SHARE * rollout.cost.cusp_price
    return total


cpdef double speeding_cost(Rollout rollout) noexcept nogil:
    """For going faster than the speed envelope allows."""
    cdef double excess = 0
    cdef double time = 0
    cdef const Pose* pose
    cdef double v, w, limit
    cdef int i
    for i in range(rollout.count):
        v = rollout.steps[i].v
        time += rollout.steps[i].t
        pose = &rollout.poses[i + 1]
        limit = rollout.envelope.limit_at(pose, v, rollout.gaps[i + 1])
        if rollout.envelope.separation.count and v:
            w = rollout.steps[i].w
            limit = min(limit, rollout.envelope.separation.speed_in_plan(pose, v, w, time))
        if fabs(v) > limit:
            excess += rollout.steps[i].t * (fabs(v) - limit) / max(limit, CREEP)
    return SPEEDING * excess
