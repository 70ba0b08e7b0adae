cimport cython

from .motion cimport Pose

cdef struct Target:
    double x, y, yaw, xy_tolerance, yaw_tolerance


@cython.final
cdef class GoalRegion:
    cdef object _rows
    cdef const Target* targets
    cdef int count

    cdef double offset(self, const Pose* pose) noexcept nogil
    cdef const Target* around(self, const Pose* pose, double share) noexcept nogil
    cdef double distance(self, const Pose* pose) noexcept nogil
    cdef double xy_offset(self, const Pose* pose) noexcept nogil
