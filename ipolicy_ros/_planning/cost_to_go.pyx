"""All that a search for plans may ask about where it is to go."""

from libc.math cimport INFINITY


cdef class CostToGo:
    """Costs are in seconds. It serves one search at a time. This base class knows no way."""

    cdef void begin(self, const Pose* start, double bonus) noexcept nogil:
        """All runs of this search start there. One that passes a waypoint gets the `bonus` off."""
        self.seconds_to_stop = INFINITY
        self.suggestion.count = 0

    cdef double after(
        self, const Pose* poses, int count, double limit, bint is_thorough
    ) noexcept nogil:
        """What is left after a run through these poses; infinity unless that is under `limit`.

        Unless it `is_thorough`, it may look only near the ways that it has found already.
        """
        return INFINITY

    cdef double arrival_offset(self, const Pose* end) noexcept nogil:
        """For a run that arrives by ending there: its tolerances from the goal. Else infinity."""
        return INFINITY

    cdef bint is_done_at(self, const Pose* end) noexcept nogil:
        """Whether a robot that would come to rest there should simply stop."""
        return False

    cdef bint sees_end(self) noexcept nogil:
        """Whether the robot can drive straight to where it is to stop, and turn there."""
        return False

    cdef double distance_left(self, const Pose* end) noexcept nogil:
        """Metres in a straight line. It is asked only if it `sees_end`."""
        return INFINITY
