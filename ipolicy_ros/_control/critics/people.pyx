"""The critics of the room that the robot leaves to people and to other robots."""

from .traffic cimport Meeting

# In seconds:
cdef double CROWDING = 1  # for one second right against someone. More, and it would not overtake.
cdef double RISK = 40  # for that second again, as someone may stray from a straight line
cdef double CHARGING = 10  # for each metre driven towards someone too fast
cdef double LANE = 5  # for ending in the line of someone who is to be passed
cdef double CUTTING = 4  # for each metre by which a blind corner is passed too close


cpdef double meeting_cost(Rollout rollout, Traffic traffic, double limit) noexcept nogil:
    """For taking their room, where they will be. It is exact up to `limit`."""
    cdef Meeting meeting = traffic.meeting(rollout, limit / RISK)
    return (
        CROWDING * meeting.crowding
        + RISK * meeting.risk
        + CHARGING * meeting.charging
        + LANE * traffic.lanes_missed(rollout)
    )


cpdef double cornering_cost(Rollout rollout, Traffic traffic) noexcept nogil:
    """For coming close to a place from which someone could step out."""
    return CUTTING * traffic.corners_cut(rollout)
