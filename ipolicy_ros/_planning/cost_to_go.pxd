from .._model.motion cimport Manoeuvre, Pose


cdef class CostToGo:
    cdef bint is_given  # If the way is, neither nearness nor reversing has a price on it.
    cdef bint is_passing  # Set it while the robot makes room for someone, before `begin`.
    # From the pose that `begin` was given:
    cdef double seconds_to_stop  # infinity if no way is known, or if the way ends in no stop
    cdef Manoeuvre suggestion  # how a good way begins. It has no segments if none is known.

    cdef void begin(self, const Pose* start, double bonus) noexcept nogil
    cdef double after(
        self, const Pose* poses, int count, double limit, bint is_thorough
    ) noexcept nogil
    cdef double arrival_offset(self, const Pose* end) noexcept nogil
    cdef bint is_done_at(self, const Pose* end) noexcept nogil
    cdef bint sees_end(self) noexcept nogil
    cdef double distance_left(self, const Pose* end) noexcept nogil
