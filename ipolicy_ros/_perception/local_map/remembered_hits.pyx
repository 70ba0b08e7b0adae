"""A sensor's latest hits, and the earlier ones that it has not shown to be gone."""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uint8_t
from libc.stdlib cimport free

from ..._model.motion cimport Point, Pose, into, make_pose
from ..._util.growth cimport make_room
from ..sensors.fan cimport Fan, Sighting
from .neighbours cimport PointIndex

import numpy as np

from ..._model.robot import circumradius_of, depth_in_body
from ..sensors import tolerances

NEAR = 1.5  # metres from the body, within which a thing that is out of view is never forgotten
MEMORY = 3.0  # seconds for which anything else that was seen holds: the time to turn away and back
cdef double FARTHEST = 4.0  # metres. Beyond it, there is time to look again.
cdef double GRAIN = 0.02  # metres. Remembered hits closer together than this count as one.
# Metres inside the body. Had a thing been there, it would have stopped us.
cdef double DRIVEN_OVER = 0.03
# Metres from a moving thing's new hits, within which old ones were its own.
cdef double SAME_OBSTACLE = 0.6
cdef double STANDING = tolerances.STANDING

cdef struct Memory:
    double x, y, lowest, highest
    double seen_at
    bint is_moving
    bint stands  # whether its place had long been taken
    bint is_kept  # It is False only until the next `_compact`.


@cython.final
cdef class RememberedHits:
    """In the local frame. What the sensor looks at is replaced, so noise never thickens a wall.

    A dark thing answers only now and then. So silence must last, to clear a thing that stood.
    """

    cdef readonly object dark_points  # those that are kept in spite of silence
    cdef readonly object points
    cdef Memory* _hits  # the oldest first
    cdef int _count, _capacity
    cdef double _seen_at  # when the latest observation came

    def __init__(self):
        self.dark_points = np.zeros((0, 2))
        self.points = np.zeros((0, 2))
        self._seen_at = -INFINITY

    def __dealloc__(self):
        free(self._hits)

    def standing_and_moving(self):
        """The `points`, by whether they are on a thing that moved."""
        moving = [i for i in range(self._count) if self._hits[i].is_moving]
        if not moving:
            return self.points, self.points[:0]
        return np.delete(self.points, moving, axis=0), self.points[moving]

    def see(
        self, observation, robot, pose, double now, const uint8_t[::1] is_moving,
        const uint8_t[::1] stands,
    ):
        """Of its hits, those on things that move leave no trail."""
        cdef const double[:, ::1] points = observation.hits
        cdef const double[:, :] heights = observation.heights
        cdef int needed = self._count + points.shape[0]
        cdef Py_ssize_t i
        if not make_room(<void**>&self._hits, &self._capacity, needed, sizeof(Memory)):
            raise MemoryError
        self._seen_at = now
        self._drop_trails(points, is_moving)
        self._drop_those_looked_at(observation.fan, now)
        self._drop_needless(robot, pose, now)
        self._drop_doubles()
        self._compact()
        for i in range(points.shape[0]):
            self._hits[self._count] = Memory(
                points[i, 0], points[i, 1], heights[i, 0], heights[i, 1], now,
                is_moving[i], stands[i] and not is_moving[i], True,
            )
            self._count += 1
        self._list_points()

    def forget(self, covers):
        """Drop those at such points, but for the latest observation's."""
        cdef int i
        for i in np.flatnonzero(covers(self.points)):
            self._hits[i].is_kept = self._hits[i].seen_at >= self._seen_at
        self._compact()
        self._list_points()
        self.dark_points = self.dark_points[~covers(self.dark_points)]

    cdef void _drop_trails(self, const double[:, ::1] points, const uint8_t[::1] is_moving):
        cdef PointIndex movers = PointIndex(points.shape[0], SAME_OBSTACLE)
        cdef Memory* hit
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            if is_moving[i]:
                movers.add(points[i, 0], points[i, 1])
        for i in range(self._count):
            hit = &self._hits[i]
            if hit.is_moving and movers.nearest(hit.x, hit.y) >= 0:
                hit.is_kept = False

    cdef void _drop_those_looked_at(self, Fan fan, double now):
        cdef Memory* hit
        cdef Sighting look
        cdef int i
        dark = []
        for i in range(self._count):
            hit = &self._hits[i]
            look = fan.look(hit.x, hit.y)
            if hit.is_kept and fan.reaches(&look, hit.lowest, hit.highest):
                hit.is_kept = hit.stands and now - hit.seen_at < STANDING and fan.is_silent(&look)
                if hit.is_kept:
                    dark.append(i)
        self.dark_points = self.points.take(dark, axis=0) if dark else self.points[:0]

    cdef void _drop_needless(self, robot, pose, double now):
        """Those that are far off, or were long ago, or that the robot has driven over."""
        cdef Pose at = make_pose(pose[0], pose[1], pose[2])
        cdef double circumradius = circumradius_of(robot)
        cdef double near = NEAR, memory = MEMORY
        cdef double gap
        cdef Point place
        cdef Memory* hit
        cdef int i
        under = {}  # the circumcircle, with their places in the robot's frame
        for i in range(self._count):
            hit = &self._hits[i]
            place = into(&at, hit.x, hit.y)
            gap = sqrt(place.x * place.x + place.y * place.y) - circumradius
            hit.is_kept &= gap < near or (gap < FARTHEST and now - hit.seen_at < memory)
            if hit.is_kept and gap < 0:
                under[i] = place.x, place.y
        if under:
            depths = depth_in_body(robot, np.array(list(under.values())))
            for i, depth in zip(under, depths.tolist()):
                self._hits[i].is_kept = depth < DRIVEN_OVER

    cdef void _drop_doubles(self):
        """Of several in one grain, the newest stays."""
        cdef PointIndex grains = PointIndex(self._count, GRAIN)
        cdef Memory* hit
        cdef int i
        for i in reversed(range(self._count)):
            hit = &self._hits[i]
            hit.is_kept = hit.is_kept and grains.in_same_square(hit.x, hit.y) < 0
            if hit.is_kept:
                grains.add(hit.x, hit.y)

    cdef void _compact(self) noexcept:
        cdef int count = 0, i
        for i in range(self._count):
            if self._hits[i].is_kept:
                self._hits[count] = self._hits[i]
                count += 1
        self._count = count

    cdef void _list_points(self):
        self.points = np.empty((self._count, 2))
        cdef double[:, ::1] rows = self.points
        cdef int i
        for i in range(self._count):
            rows[i, 0] = self._hits[i].x
            rows[i, 1] = self._hits[i].y
