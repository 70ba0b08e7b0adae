"""The critics of the last stretch to the goal."""

# In seconds:
cdef double DISTANCE = 2  # for ending a second at top speed from a goal that is near
cdef double CENTRING = 0.8  # for ending one tolerance further from the goal's centre
cdef double CAR_CENTRING = 5  # the same for a car, which pays for a near miss with a manoeuvre


cpdef double distance_cost(Rollout rollout, double metres) noexcept nogil:
    """For ending so far from a goal that is near.

    The time to go counts the last stretch at full speed, and as free while the robot must turn
    anyway. Without this critic, a gentle robot would stop short and dither.
    """
    return DISTANCE * metres / rollout.limits.top_speed


cpdef double arrival_cost(Rollout rollout, double offset) noexcept nogil:
    """For ending `offset` tolerances from the goal's centre, in place of a cost to go."""
    cdef double centring = CAR_CENTRING if rollout.model.steers else CENTRING
    return centring * (offset - 1) - arrival_bonus(rollout)


cpdef double arrival_bonus(Rollout rollout) noexcept nogil:
    """With it, any plan that reaches a goal or a waypoint beats every plan that does not."""
    return 2 * rollout.horizon
