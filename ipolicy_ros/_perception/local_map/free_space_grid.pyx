"""When each place around the robot was last shown to be free."""

cimport cython
from libc.math cimport INFINITY, M_PI, atan2, copysign, fabs, floor, sqrt
from libc.stdlib cimport free, malloc

from ..._model.motion cimport make_pose, wrap

# The body's rim is left out by this many metres. Beside a wall, noise hides the free space there,
# and the wall's own hits guard it.
cdef double RIM = 0.02
cdef int LAST_CELL = 2**30  # from the origin: 20,000 km, with room in an int for the body around it


@cython.final
cdef class FreeSpaceGrid:
    """A grid in the local frame, of `side` by `side` slots that cells far apart share.

    `discs`, rows (x, y, radius), are the robot's body.
    """

    def __init__(self, const double[:, ::1] discs, double circumradius, double cell, int side):
        cdef int i
        self._discs = discs
        self._circumradius = circumradius
        self.cell = cell
        self._side = side
        self._slots = <Slot*>malloc(side * side * sizeof(Slot))
        if self._slots == NULL:
            raise MemoryError
        for i in range(side * side):
            self._slots[i] = Slot(0, 0, -INFINITY)

    def __dealloc__(self):
        free(self._slots)

    def add(self, observation, double radius, double now):
        """Note the free space that an observation in the local frame shows within `radius`."""
        cdef const double[::1] starts = observation.near
        cdef const double[::1] ends = observation.free
        cdef double x = observation.pose[0], y = observation.pose[1]
        cdef double yaw = observation.pose[2]
        cdef double step = observation.step
        cdef bint is_all_round = observation.is_all_round
        cdef double dx, dy, distance, bearing, steps
        cdef Py_ssize_t beam
        cdef int column, row
        with nogil:
            for row in range(index_of(y - radius, self.cell), index_of(y + radius, self.cell) + 1):
                dy = (row + 0.5) * self.cell - y
                for column in range(
                    index_of(x - radius, self.cell), index_of(x + radius, self.cell) + 1
                ):
                    dx = (column + 0.5) * self.cell - x
                    distance = sqrt(dx * dx + dy * dy)
                    if distance > radius:
                        continue
                    bearing = copysign(1, step) * wrap(atan2(dy, dx) - yaw)
                    steps = (bearing + (2 * M_PI if bearing < 0 else 0)) / fabs(step) + 0.5
                    if steps < ends.shape[0]:
                        beam = <Py_ssize_t>steps
                    elif is_all_round:
                        beam = 0
                    else:
                        continue
                    if starts[beam] <= distance <= ends[beam]:
                        self._slot(column, row)[0] = Slot(column, row, now)

    def add_body(self, pose, double now):
        """Where the robot stands, in the local frame, nothing else does."""
        cdef Pose at = make_pose(pose[0], pose[1], pose[2])
        cdef int half = 1 + <int>(self._circumradius / self.cell)
        cdef int middle_column = index_of(at.x, self.cell)
        cdef int middle_row = index_of(at.y, self.cell)
        cdef int column, row
        for row in range(middle_row - half, middle_row + half + 1):
            for column in range(middle_column - half, middle_column + half + 1):
                if self._is_under_body(&at, column, row):
                    self._slot(column, row)[0] = Slot(column, row, now)

    def select(self, local_frame, double since):
        """From now on, answer in the map's frame, and count only what was seen after `since`."""
        self._local_frame = make_pose(local_frame[0], local_frame[1], local_frame[2])
        self._since = since

    def holds(self, pose):
        """`holds_body`, for Python."""
        cdef Pose at = make_pose(pose[0], pose[1], pose[2])
        return self.holds_body(&at)

    cdef bint holds_body(self, const Pose* pose) noexcept nogil:
        """Whether the body at this pose, in the map's frame, lies wholly in seen space."""
        cdef const Pose* frame = &self._local_frame
        cdef double dx = pose.x - frame.x, dy = pose.y - frame.y
        cdef Pose at = make_pose(
            frame.c * dx + frame.s * dy, frame.c * dy - frame.s * dx, pose.yaw - frame.yaw
        )
        cdef int half = 1 + <int>(self._circumradius / self.cell)
        cdef int middle_column = index_of(at.x, self.cell)
        cdef int middle_row = index_of(at.y, self.cell)
        cdef const Slot* slot
        cdef int column, row
        for row in range(middle_row - half, middle_row + half + 1):
            for column in range(middle_column - half, middle_column + half + 1):
                slot = self._slot(column, row)
                if slot.column == column and slot.row == row and slot.seen_at > self._since:
                    continue
                if self._is_under_body(&at, column, row):
                    return False
        return True

    cdef Slot* _slot(self, int column, int row) noexcept nogil:
        cdef int side = self._side
        return &self._slots[(row % side + side) % side * side + (column % side + side) % side]

    cdef bint _is_under_body(self, const Pose* pose, int column, int row) noexcept nogil:
        """Whether a cell's centre is. The small discs in a polygon's corners are all rim."""
        cdef double dx = (column + 0.5) * self.cell - pose.x, dy = (row + 0.5) * self.cell - pose.y
        cdef double x = pose.c * dx + pose.s * dy, y = pose.c * dy - pose.s * dx
        cdef double radius
        cdef Py_ssize_t i
        for i in range(self._discs.shape[0]):
            radius = max(0, self._discs[i, 2] - RIM)
            if (x - self._discs[i, 0]) ** 2 + (y - self._discs[i, 1]) ** 2 < radius * radius:
                return True
        return False


cdef inline int index_of(double metres, double cell) noexcept nogil:
    """What lies beyond the last cell, or nowhere, is in the last one."""
    cdef double index = floor(metres / cell)
    return <int>index if fabs(index) < LAST_CELL else LAST_CELL
