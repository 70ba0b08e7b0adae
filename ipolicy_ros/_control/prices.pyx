"""What the controller charges a plan, on top of the time to go from where the plan ends.

Every price is in seconds, so that it can be weighed against that time.
"""

cdef struct Weights:
    double steering  # for changing the turn rate by 1 rad/s
    double lateness  # for putting off a second at full speed by a whole horizon
    double dawdling  # for each second that a plan takes, near the goal
    double speeding  # for one second at twice a zone's limit
    double centring  # for ending one tolerance further from the goal's centre
    double intrusion  # for one second spent a whole padding deep
    double breach  # for any use of the reserved padding: more than all else together
    double wedging  # for staying right against an obstacle

cdef Weights WEIGHTS = Weights(
    steering=0.03,
    lateness=0.25,
    dawdling=0.5,
    speeding=50,
    centring=0.8,
    intrusion=1.5,
    breach=1e6,
    wedging=2,
)


cdef double steering_price(Rollout rollout) noexcept nogil:
    """For changing the turn rate, so that the base does not weave."""
    return WEIGHTS.steering * rollout.turn_rate_change


cdef double lateness_price(Rollout rollout) noexcept nogil:
    """For moving later rather than sooner. A plan that is made anew each period may never start."""
    return WEIGHTS.lateness * rollout.lateness / rollout.horizon


cdef double dawdling_price(Rollout rollout, double free_seconds) noexcept nogil:
    """For taking longer than needed. Near the goal, a slow plan ends as well as a quick one."""
    return WEIGHTS.dawdling * max(rollout.seconds - free_seconds, 0)


cdef double speeding_price(Rollout rollout) noexcept nogil:
    """For going faster than a slow zone allows."""
    return WEIGHTS.speeding * rollout.speeding


cdef double arrival_price(Rollout rollout, double offset) noexcept nogil:
    """For ending `offset` tolerances from the goal's centre, in place of a time to go.

    It is so far below 0 that any plan that arrives beats every plan that does not.
    """
    return WEIGHTS.centring * (offset - 1) - 2 * rollout.horizon


cdef double intrusion_price(Guard guard) noexcept nogil:
    """For time in the padding, which the robot may use to save time."""
    cdef double price = 0
    cdef int i
    for i in range(guard.rollout.count):
        price += WEIGHTS.intrusion * guard.rollout.steps[i].t * guard.intrusions[i]
    return price


cdef double breach_price(Nearness nearness) noexcept nogil:
    """For using the reserved share of the padding, which only an emergency justifies."""
    return WEIGHTS.breach * (1 + nearness.breach) if nearness.breach else 0


cdef double wedging_price(double wedging) noexcept nogil:
    """For ending against an obstacle, so that a robot that has stalled there backs off."""
    return WEIGHTS.wedging * wedging
