"""The two loops of matching a scan to the map. Lengths are in metres."""

from libc.math cimport INFINITY, cos, sin, sqrt

cdef int NORMAL_RAYS = 4  # to each side, over which a wall's direction is taken. Cells are steps.
cdef double SAME_WALL = 0.45  # of the range, by which those rays' ends may lie apart, plus
cdef double SAME_WALL_METRES = 0.2
cdef double ON_A_WALL = 0.08  # metres: a cell and a lidar's noise
WALL_TOLERANCE = ON_A_WALL


def trace_walls(const double[::1] ranges, const double[:, ::1] rays, double[:, ::1] faces):
    """Fill in a row (x, y, normal x, normal y) for each ray that meets a wall. Return how many.

    The `rays` are unit vectors that go right round.
    """
    cdef Py_ssize_t total = ranges.shape[0]
    cdef Py_ssize_t count = 0
    cdef Py_ssize_t i, before, after
    cdef double x, y, length
    for i in range(total):
        if not 0 < ranges[i] < INFINITY:
            continue
        before = (i + total - NORMAL_RAYS) % total
        after = (i + NORMAL_RAYS) % total
        x = ranges[after] * rays[after, 0] - ranges[before] * rays[before, 0]
        y = ranges[after] * rays[after, 1] - ranges[before] * rays[before, 1]
        length = sqrt(x * x + y * y)
        faces[count, 0] = ranges[i] * rays[i, 0]
        faces[count, 1] = ranges[i] * rays[i, 1]
        if 0 < length < SAME_WALL * ranges[i] + SAME_WALL_METRES:
            faces[count, 2] = y / length
            faces[count, 3] = -x / length
        else:  # At a post or an edge there is no direction, and the face looks at the sensor.
            faces[count, 2] = rays[i, 0]
            faces[count, 3] = rays[i, 1]
        count += 1
    return count


def pair_with_faces(
    const double[:, ::1] hits, const double[:, ::1] faces, pose, double reach, double lever,
    double[:, ::1] paired, double[:, ::1] slopes, double[::1] misses, double[::1] weights,
):
    """Pair each hit with its nearest face, fill in a row for each pair, and return how many.

    The sensor is at `pose` among the faces. A miss is positive behind the face. Its slopes are by
    x, y and the yaw times `lever`.
    """
    cdef double x = pose[0], y = pose[1]
    cdef double c = cos(pose[2]), s = sin(pose[2])
    cdef double arm_x, arm_y, normal_x, normal_y, miss
    cdef Py_ssize_t count = 0
    cdef Py_ssize_t i, face
    for i in range(hits.shape[0]):
        arm_x = c * hits[i, 0] - s * hits[i, 1]
        arm_y = s * hits[i, 0] + c * hits[i, 1]
        face = nearest_face(faces, x + arm_x, y + arm_y, reach + ON_A_WALL)
        if face < 0:
            continue
        normal_x = faces[face, 2]
        normal_y = faces[face, 3]
        miss = (x + arm_x - faces[face, 0]) * normal_x + (y + arm_y - faces[face, 1]) * normal_y
        paired[count, 0] = hits[i, 0]
        paired[count, 1] = hits[i, 1]
        slopes[count, 0] = normal_x
        slopes[count, 1] = normal_y
        slopes[count, 2] = (arm_x * normal_y - arm_y * normal_x) / lever
        misses[count] = miss
        # Near the robot, the fit matters most. A hit that misses by far is on something else.
        weights[count] = 1 / (1 + sqrt(arm_x * arm_x + arm_y * arm_y) / lever)
        weights[count] /= 1 + 4 * miss * miss / (reach * reach)
        count += 1
    return count


cdef Py_ssize_t nearest_face(const double[:, ::1] faces, double x, double y, double most) noexcept:
    """-1 if none is within `most`."""
    cdef double least = most * most
    cdef double dx, dy
    cdef Py_ssize_t nearest = -1
    cdef Py_ssize_t i
    for i in range(faces.shape[0]):
        dx, dy = faces[i, 0] - x, faces[i, 1] - y
        if dx * dx + dy * dy < least:
            least = dx * dx + dy * dy
            nearest = i
    return nearest
