"""The faces of the mapped walls that a lidar would see, in its own frame. Lengths are in metres."""

cimport cython
from libc.math cimport INFINITY, M_PI, asin, atan2, cos, sin, sqrt

from ..._model.motion cimport Point, turned

cdef int NORMAL_RAYS = 4  # to each side, over which a wall's direction is taken. Cells are steps.
cdef double SAME_WALL = 0.45  # of the range, by which those rays' ends may lie apart, plus
cdef double SAME_WALL_METRES = 0.2
cdef double STEP = 2 * M_PI / RAYS
cdef double COSINES[RAYS]
cdef double SINES[RAYS]
for ray in range(RAYS):
    COSINES[ray] = cos(ray * STEP)
    SINES[ray] = sin(ray * STEP)


@cython.final
cdef class WallFaces:
    cdef void cast(self, Raycaster walls, const Pose* sensor, double farthest) noexcept:
        cdef double ranges[RAYS]
        cdef double c, s, x, y, length
        cdef Point ray
        cdef int i, before, after
        for i in range(RAYS):
            ray = turned(sensor, COSINES[i], SINES[i])
            ranges[i] = walls.range_along(sensor.x, sensor.y, ray.x, ray.y, farthest)
        for i in range(RAYS):
            if not 0 < ranges[i] < INFINITY:
                self._faces[i] = Face(INFINITY, INFINITY, 0, 0)
                continue
            # At a post or an edge there is no direction, and the face looks at the sensor.
            c = COSINES[i]
            s = SINES[i]
            self._faces[i] = Face(ranges[i] * c, ranges[i] * s, c, s)
            before = (i + RAYS - NORMAL_RAYS) % RAYS
            after = (i + NORMAL_RAYS) % RAYS
            x = ranges[after] * COSINES[after] - ranges[before] * COSINES[before]
            y = ranges[after] * SINES[after] - ranges[before] * SINES[before]
            length = sqrt(x * x + y * y)
            if 0 < length < SAME_WALL * ranges[i] + SAME_WALL_METRES:
                self._faces[i].normal_x = y / length
                self._faces[i].normal_y = -x / length

    cdef const Face* nearest(self, double x, double y, double most) noexcept:
        """NULL if none is within `most`. Only rays that pass so near the point are searched."""
        cdef double metres = sqrt(x * x + y * y)
        cdef int middle = 0, aside = RAYS // 2
        if most < metres < INFINITY:
            middle = <int>(atan2(y, x) / STEP)
            aside = <int>(asin(most / metres) / STEP) + 1
        cdef double least = most * most
        cdef double dx, dy
        cdef const Face* found = NULL
        cdef const Face* face
        cdef int i
        for i in range(middle - aside, middle + aside + 1):
            face = &self._faces[(i + RAYS) % RAYS]
            dx = face.x - x
            dy = face.y - y
            if dx * dx + dy * dy < least:
                least = dx * dx + dy * dy
                found = face
        return found
