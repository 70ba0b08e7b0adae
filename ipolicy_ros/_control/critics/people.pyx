"""The critic of the room that the robot leaves to people and to other robots."""

from .traffic cimport Meeting

# In seconds:
cdef double CROWDING = 1  # for one second right against someone. More, and it would not overtake.
cdef double RISK = 40  # for that second again, as someone may stray from a straight line
cdef double LANE = 5  # for ending in the line of someone who is to be passed
cdef double CUTTING = 4  # for each metre by which a berth is cut into


cpdef double people_cost(
    Rollout rollout, Traffic traffic, double comfort, double limit
) noexcept nogil:
    """For taking their room, where they will be or may be. It is exact up to `limit`.

    A berth is only a courtesy, and is weighed by `comfort`.
    """
    cdef Meeting meeting = traffic.meeting(rollout, limit / RISK)
    return (
        CROWDING * meeting.crowding
        + RISK * meeting.risk
        + LANE * traffic.lanes_missed(rollout)
        + (comfort * CUTTING * traffic.berth_cut(rollout) if comfort else 0)
    )
