"""The poses that count as arrived."""

cimport cython
from libc.math cimport INFINITY, M_PI, fabs, sqrt

from .motion cimport wrap


cdef inline double xy_offset(const Target* target, const Pose* pose) noexcept nogil:
    cdef double dx = pose.x - target.x, dy = pose.y - target.y
    return sqrt(dx * dx + dy * dy) / target.xy_tolerance


@cython.final
cdef class GoalRegion:
    """Made from `goal_rows`."""

    def __init__(self, const double[:, ::1] rows):
        self._rows = rows
        self.targets = <const Target*>&rows[0, 0] if rows.shape[0] else NULL
        self.count = rows.shape[0]

    cdef double offset(self, const Pose* pose) noexcept nogil:
        """How far `pose` is from the nearest goal, in tolerances: up to 1 is inside."""
        cdef double least = INFINITY
        cdef double offset
        cdef const Target* target
        cdef int i
        for i in range(self.count):
            target = &self.targets[i]
            offset = xy_offset(target, pose)
            if target.yaw_tolerance < M_PI:
                offset = max(offset, fabs(wrap(pose.yaw - target.yaw)) / target.yaw_tolerance)
            least = min(least, offset)
        return least

    cdef double xy_offset(self, const Pose* pose) noexcept nogil:
        """Like `offset`, whatever the heading."""
        cdef const Target* nearest = self.around(pose, INFINITY)
        return INFINITY if nearest == NULL else xy_offset(nearest, pose)

    cdef double distance(self, const Pose* pose) noexcept nogil:
        """To the nearest goal's position, in metres."""
        cdef const Target* nearest = self.around(pose, INFINITY)
        return INFINITY if nearest == NULL else xy_offset(nearest, pose) * nearest.xy_tolerance

    cdef const Target* around(self, const Pose* pose, double share) noexcept nogil:
        """The nearest goal within `share` of whose position tolerance `pose` lies, or NULL."""
        cdef const Target* nearest = NULL
        cdef double least = share
        cdef double offset
        cdef int i
        for i in range(self.count):
            offset = xy_offset(&self.targets[i], pose)
            if offset <= least:
                nearest = &self.targets[i]
                least = offset
        return nearest
