# The body as its disc, or as the box around its polygon. That is exact enough to judge people by.

from libc.math cimport sqrt

from .motion cimport Pose, clip

cdef struct BoundingBox:  # in metres from the axle's centre, and widened all round by `radius`
    double rear, front, right, left, radius


cdef inline BoundingBox bounding_box_of(robot) except *:
    if robot.footprint is None:
        return BoundingBox(0, 0, 0, 0, robot.robot_radius)
    along, across = zip(*robot.footprint)
    return BoundingBox(min(along), max(along), min(across), max(across), 0)


cdef inline double gap_to(
    const BoundingBox* box, const Pose* pose, double x, double y
) noexcept nogil:
    """From the body to a point, in metres."""
    cdef double ahead = (x - pose.x) * pose.c + (y - pose.y) * pose.s
    cdef double left = (y - pose.y) * pose.c - (x - pose.x) * pose.s
    ahead -= clip(ahead, box.rear, box.front)
    left -= clip(left, box.right, box.left)
    return sqrt(ahead * ahead + left * left) - box.radius


cdef inline bint drives_towards(const Pose* pose, double v, double x, double y) noexcept nogil:
    return v * ((x - pose.x) * pose.c + (y - pose.y) * pose.s) > 0
