# Poses and constant-velocity motion, as every kernel sees them. Metres, radians, seconds.

from libc.math cimport M_PI, cos, fabs, floor, sin

cdef enum:
    MOST_SEGMENTS = 5  # pivot, arc, straight, arc, pivot

cdef struct Pose:
    double x, y, yaw  # A yaw of NaN means "any heading".
    double c, s  # the yaw's cosine and sine
    int gear  # that a car is in: 1 forwards, -1 backwards, or 0 for whichever it needs

cdef struct Point:
    double x, y

cdef struct Segment:
    double v, w, t

cdef struct Manoeuvre:
    double yaw  # at its start
    double time
    double surcharge  # what it costs beyond its duration, once `Cost` has priced it
    int count
    Segment segments[MOST_SEGMENTS]

cdef struct Frame:  # from world metres to a grid's cells
    double x, y, c, s, cells_per_metre


cdef inline double wrap(double angle) noexcept nogil:
    if fabs(angle) <= M_PI:
        return angle
    return angle - 2 * M_PI * floor(angle / (2 * M_PI) + 0.5)


cdef inline double clip(double value, double low, double high) noexcept nogil:
    return low if value < low else high if value > high else value


cdef inline Pose make_pose(double x, double y, double yaw) noexcept nogil:
    cdef Pose pose
    pose.x, pose.y = x, y
    pose.yaw = wrap(yaw)
    pose.c, pose.s = cos(yaw), sin(yaw)
    pose.gear = 0
    return pose


cdef inline Point turned(const Pose* frame, double x, double y) noexcept nogil:
    """A vector that is given in the frame, along the axes of the frame's parent."""
    return Point(frame.c * x - frame.s * y, frame.s * x + frame.c * y)


cdef inline Point out_of(const Pose* frame, double x, double y) noexcept nogil:
    """A point that is given in the frame, as seen from the frame's parent."""
    cdef Point arm = turned(frame, x, y)
    return Point(frame.x + arm.x, frame.y + arm.y)


cdef inline Point into(const Pose* frame, double x, double y) noexcept nogil:
    """The reverse."""
    cdef double dx = x - frame.x, dy = y - frame.y
    return Point(frame.c * dx + frame.s * dy, frame.c * dy - frame.s * dx)


cdef inline int gear_of(double v) noexcept nogil:
    return (v > 0) - (v < 0)


cdef inline bint any_heading(const Pose* pose) noexcept nogil:
    return pose.yaw != pose.yaw


cdef inline double distance_squared(const Pose* a, const Pose* b) noexcept nogil:
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y)


cdef inline bint is_straight(double w, double t) noexcept nogil:
    cdef double least_turn = 1e-7  # rad. Below it, an arc's centre is too far to compute with.
    return fabs(w * t) < least_turn


cdef inline void advance(Pose* pose, double v, double w, double t) noexcept nogil:
    cdef double c = pose.c, s = pose.s
    if is_straight(w, t):
        pose.x += v * t * c
        pose.y += v * t * s
        return
    pose.yaw = wrap(pose.yaw + w * t)
    pose.c, pose.s = cos(pose.yaw), sin(pose.yaw)
    pose.x += v / w * (pose.s - s)
    pose.y -= v / w * (pose.c - c)


cdef inline Frame frame_of(origin, double resolution):
    """That of a grid whose corner is at the pose `origin`."""
    cdef double yaw = origin[2]
    return Frame(origin[0], origin[1], cos(yaw), sin(yaw), 1 / resolution)


cdef inline double column_of(const Frame* frame, double x, double y) noexcept nogil:
    return (frame.c * (x - frame.x) + frame.s * (y - frame.y)) * frame.cells_per_metre


cdef inline double row_of(const Frame* frame, double x, double y) noexcept nogil:
    return (frame.c * (y - frame.y) - frame.s * (x - frame.x)) * frame.cells_per_metre


cdef inline void place(const Frame* frame, double column, double row, Pose* pose) noexcept nogil:
    """Move `pose` to a position that is given in cells."""
    pose.x = frame.x + (frame.c * column - frame.s * row) / frame.cells_per_metre
    pose.y = frame.y + (frame.s * column + frame.c * row) / frame.cells_per_metre
