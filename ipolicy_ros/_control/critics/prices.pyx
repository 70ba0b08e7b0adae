"""What the controller charges a plan, on top of the time to go from where the plan ends.

Every price is in seconds, so that it can be weighed against that time.
"""

from libc.math cimport fabs

from ..._model.motion cimport Pose, Segment
from .traffic cimport Meeting

cdef struct Weights:
    double steering  # for changing the turn rate by 1 rad/s
    double gentle_steering  # the same, for a robot that drives gently
    double lateness  # for putting off a second at full speed by a whole horizon
    double dawdling  # for each second that a plan takes, near the goal
    double speeding  # for one second at twice a zone's limit
    double rushing  # for one second at twice the speed that suits the gap
    double crowding  # for one second right against someone
    double risk  # for that second again, as someone may stray from a straight line
    double charging  # for each metre driven towards someone too fast
    double brushing  # for each metre driven past someone who stands too fast
    double lane  # for ending in the line of someone who is to be passed
    double walls_while_passing  # the share of the surcharge for nearness that then remains
    double cornering  # for each metre driven up to a blind corner too fast
    double cutting  # for each metre by which such a corner is passed too close
    double distance  # for ending a second at top speed from a goal that is near
    double centring  # for ending one tolerance further from the goal's centre
    double intrusion  # for one second spent a whole padding deep
    double breach  # for any use of the reserved padding: more than all else together
    double wedging  # for staying right against an obstacle

cdef Weights WEIGHTS = Weights(
    steering=0.03,
    gentle_steering=0.4,
    lateness=0.25,
    dawdling=0.5,
    speeding=50,
    rushing=3,
    crowding=1,  # Any dearer, and the robot trails a slow walker whom it could overtake.
    risk=40,
    charging=10,
    brushing=40,
    lane=5,
    walls_while_passing=0.2,
    cornering=8,
    cutting=4,
    distance=2,
    centring=0.8,
    intrusion=1.5,
    breach=1e6,
    wedging=2,
)


cdef double steering_price(Rollout rollout) noexcept nogil:
    """For changing the turn rate, so that the base does not weave."""
    if rollout.is_gentle:
        return WEIGHTS.gentle_steering * pace_of(rollout) * rollout.turn_rate_change
    return WEIGHTS.steering * rollout.turn_rate_change


cdef inline double pace_of(Rollout rollout) noexcept nogil:
    """The policy's seconds that one second of driving gains: fewer under a speed limit."""
    return min(1, rollout.limits.top_speed / rollout.cost._top_speed)


cdef double lateness_price(Rollout rollout) noexcept nogil:
    """For moving later rather than sooner. A plan that is made anew each period may never start."""
    return WEIGHTS.lateness * rollout.lateness / rollout.horizon


cdef double dawdling_price(Rollout rollout, double free_seconds) noexcept nogil:
    """For taking longer than needed. Near the goal, a slow plan ends as well as a quick one."""
    return WEIGHTS.dawdling * max(rollout.seconds - free_seconds, 0)


cdef double speeding_price(Rollout rollout) noexcept nogil:
    """For going faster than a slow zone allows."""
    return WEIGHTS.speeding * rollout.speeding


cdef double passing_price(Rollout rollout, Traffic traffic) noexcept nogil:
    """The policy's own surcharge for nearness along the way, and one for passing close too fast.

    The policy charges for seconds at full speed. So does this, or standing would cost too.
    While someone is being passed, their room matters more than the walls'.
    """
    if not rollout.cost.room:
        return 0
    cdef const Segment* step
    cdef const Pose* pose
    cdef double price = 0
    cdef double gap = rollout.cost.gap_at(rollout.poses)
    cdef double last_rate = rollout.cost.surcharge_rate(rollout.poses, gap)
    cdef double share = WEIGHTS.walls_while_passing if traffic.has_lanes else 1
    cdef double free_metres = rollout.cost.free_way(gap)
    cdef double rate, effort, excess
    cdef int i
    for i in range(rollout.count):
        step = &rollout.steps[i]
        pose = &rollout.poses[i + 1]
        free_metres -= rollout.cost.spine_speed(step) * step.t
        if free_metres > 0:
            continue
        gap = rollout.cost.gap_at(pose)
        free_metres = rollout.cost.free_way(gap)
        rate = rollout.cost.surcharge_rate(pose, gap)
        effort = fabs(step.v) / rollout.cost._top_speed
        price += share * step.t * effort * (last_rate + rate) / 2
        excess = fabs(step.v) / rollout.cost.passing_speed(gap) - 1
        price += WEIGHTS.rushing * step.t * max(0, excess)
        last_rate = rate
    return price


cdef double meeting_price(Rollout rollout, Traffic traffic, double limit) noexcept nogil:
    """For taking the room of people and robots, where they will be. It is exact up to `limit`."""
    cdef Meeting meeting = traffic.meeting(rollout, limit / WEIGHTS.risk)
    return (
        WEIGHTS.crowding * meeting.crowding
        + WEIGHTS.risk * meeting.risk
        + WEIGHTS.charging * meeting.charging
        + WEIGHTS.brushing * traffic.brushing(rollout)
        + WEIGHTS.lane * traffic.lanes_missed(rollout)
    )


cdef double cornering_price(Rollout rollout, Traffic traffic) noexcept nogil:
    """For coming close and fast to a place from which someone could step out."""
    return (
        WEIGHTS.cornering * traffic.haste(rollout)
        + WEIGHTS.cutting * traffic.corners_cut(rollout)
    )


cdef double distance_price(Rollout rollout, double metres) noexcept nogil:
    """For ending so far from a goal that is near.

    The time to go counts the last stretch at full speed, and as free while the robot must turn
    anyway. Without this price, a gentle robot would stop short and dither.
    """
    return WEIGHTS.distance * metres / rollout.limits.top_speed


cdef double arrival_price(Rollout rollout, double offset) noexcept nogil:
    """For ending `offset` tolerances from the goal's centre, in place of a time to go.

    It is so far below 0 that any plan that arrives beats every plan that does not.
    """
    return WEIGHTS.centring * (offset - 1) - 2 * rollout.horizon


cdef double intrusion_price(CollisionChecker checker) noexcept nogil:
    """For time in the padding, which the robot may use to save time."""
    cdef double price = 0
    cdef int i
    for i in range(checker.rollout.count):
        price += WEIGHTS.intrusion * checker.rollout.steps[i].t * checker.intrusions[i]
    return price


cdef double breach_price(Nearness nearness) noexcept nogil:
    """For using the reserved share of the padding, which only an emergency justifies."""
    return WEIGHTS.breach * (1 + nearness.breach) if nearness.breach else 0


cdef double wedging_price(double wedging) noexcept nogil:
    """For ending against an obstacle, so that a robot that has stalled there backs off."""
    return WEIGHTS.wedging * wedging
