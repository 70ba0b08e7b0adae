"""What the beams have shown of each place around the robot: hits, misses and silence."""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor, isfinite, sqrt
from libc.stdlib cimport calloc, free

from ..._model.motion cimport Point, into, make_pose
from ..sensors.surfaces cimport Surfaces
from .fan_raster cimport SIDE

import numpy as np

from ..sensors import tolerances
from .place import Place

cdef double PLACE_ERROR = tolerances.PLACE_ERROR
cdef double BEARING_ERROR = tolerances.BEARING_ERROR
cdef double STANDING = tolerances.STANDING
# A hit outweighs so many beams that pass, as what is thin, dark or low does not answer each time.
cdef double HIT_WEIGHT = 3
cdef double SURELY_FREE = -0.25 / HIT_WEIGHT  # by more than one turn of a slow lidar
cdef double STALE = 10  # seconds, in which odometry drifts by more than the errors above
# The body's rim is left out by this many metres. Beside a wall, noise hides the free space there,
# and the wall's own hits guard it.
cdef double RIM = 0.02
cdef int LAST_CELL = 2**30  # from the origin: 20,000 km, with room in an int for the body around it

cdef enum:  # the fans of one observation
    TOO_NEAR = 1
    FREE = 2
    PASSED = 4  # free beyond doubt of the beams' errors
    MISSED = 8  # and that by beams that met something further on

cdef uint8_t UNKNOWN = Place.UNKNOWN, QUIET = Place.QUIET, EMPTY = Place.EMPTY, TAKEN = Place.TAKEN


@cython.final
cdef class EvidenceGrid:
    """In the local frame. Cells far apart share a slot, so the grid follows the robot.

    `discs`, rows (x, y, radius), are the robot's body. Sensors are numbered from 0. One may look
    over what another sees, so only the sensor that hit a cell can tell that it is empty again.
    """

    def __init__(self, const double[:, ::1] discs, double circumradius, double cell, double radius):
        self._discs = discs
        self._circumradius = circumradius
        self.cell = cell
        self.radius = min(radius, cell * (SIDE // 2 - 3))
        self._raster = FanRaster()
        self._slots = <Evidence*>calloc(SIDE * SIDE, sizeof(Evidence))
        self._hit_times = <HitTimes*>calloc(SIDE * SIDE, sizeof(HitTimes))
        if self._slots == NULL or self._hit_times == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self._slots)
        free(self._hit_times)

    def add_beams(self, observation, int sensor, double seconds):
        """The space that they passed through. The observation stands for so many `seconds`."""
        cdef double now = observation.time
        cdef double x = observation.pose[0] / self.cell, y = observation.pose[1] / self.cell
        if not (fabs(x) < LAST_CELL and fabs(y) < LAST_CELL and isfinite(observation.pose[2])):
            return
        cdef int left = <int>floor(x) - SIDE // 2, bottom = <int>floor(y) - SIDE // 2
        cdef FanRaster raster = self._raster
        reach = np.minimum(observation.free, self.radius)
        cdef int aside = <int>ceil(BEARING_ERROR / fabs(observation.step))
        raster.begin(
            x - left - 0.5, y - bottom - 0.5, observation.pose[2], observation.step, len(reach)
        )
        raster.draw(np.fmin(observation.near, reach), self.cell, TOO_NEAR)
        raster.draw(reach, self.cell, FREE)
        raster.draw(surely_passed(reach, aside), self.cell, PASSED)
        raster.draw(surely_passed(reach * ~observation.silent, aside), self.cell, MISSED)

        cdef uint16_t bit = bit_of(sensor)
        cdef uint8_t fans
        cdef uint8_t* toggles
        cdef int first, column, row
        with nogil:
            for row in range(SIDE):
                toggles = raster.row(row)
                fans = 0
                first = 0
                for column in range(raster.firsts[row], raster.ends[row]):
                    if not toggles[column]:
                        continue
                    if fans & (TOO_NEAR | FREE) == FREE:
                        self._pass_along(
                            bottom + row, left + first, left + column, fans, bit, seconds, now
                        )
                    fans ^= toggles[column]
                    toggles[column] = 0
                    first = column

    def add_hits(self, observation, int sensor, double seconds):
        """Each counts for all the cells in which the thing may really be."""
        cdef double now = observation.time
        cdef Surfaces surfaces = observation.surfaces
        cdef uint16_t bit = bit_of(sensor)
        cdef double x, y, slack
        cdef Evidence* cell
        cdef HitTimes* times
        cdef Py_ssize_t i
        cdef int column, row
        for i in range(surfaces.hit_count):
            if not surfaces.hits[i].range < self.radius:
                continue
            x = surfaces.hits[i].x
            y = surfaces.hits[i].y
            slack = PLACE_ERROR + BEARING_ERROR * surfaces.hits[i].range - self.cell / 2
            for row in range(index_of(y - slack, self.cell), index_of(y + slack, self.cell) + 1):
                for column in range(
                    index_of(x - slack, self.cell), index_of(x + slack, self.cell) + 1
                ):
                    cell = self._claim(column, row)
                    times = &self._hit_times[cell - self._slots]
                    if times.last != now:
                        hit(cell, times, bit, seconds, now)

    def add_body(self, pose, double now):
        """Where the robot stands, nothing else does."""
        cdef Pose at = make_pose(pose[0], pose[1], pose[2])
        cdef int half = 1 + <int>(self._circumradius / self.cell)
        cdef int middle_column = index_of(at.x, self.cell)
        cdef int middle_row = index_of(at.y, self.cell)
        cdef int column, row
        for row in range(middle_row - half, middle_row + half + 1):
            for column in range(middle_column - half, middle_column + half + 1):
                if self._is_under_body(&at, column, row):
                    self._claim(column, row).free_at = now

    def judge(self, const double[:, ::1] points, int sensor, double now):
        """The `Place` at each point, as far as that sensor can tell."""
        places = np.full(points.shape[0], UNKNOWN, np.uint8)
        cdef uint8_t[::1] found = places
        cdef const Evidence* cell
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            cell = self._find(index_of(points[i, 0], self.cell), index_of(points[i, 1], self.cell))
            if cell == NULL or now - cell.weighed_at > STALE:
                continue
            if cell.occupancy >= STANDING:
                found[i] = TAKEN
            elif cell.occupancy <= SURELY_FREE and cell.passed_by & bit_of(sensor):
                found[i] = EMPTY if cell.missed_by & bit_of(sensor) else QUIET
        return places

    def clearance(self, double x, double y, double most, double before, double now):
        """Metres, up to `most`, to the nearest place that was hit lately, and first `before`."""
        cdef double least = most * most
        cdef double dx, dy
        cdef const HitTimes* times
        cdef int column, row
        for row in range(index_of(y - most, self.cell), index_of(y + most, self.cell) + 1):
            for column in range(index_of(x - most, self.cell), index_of(x + most, self.cell) + 1):
                times = &self._hit_times[slot_of(column, row)]
                if times.first < before and now - times.last < STALE and self._find(column, row):
                    dx = (column + 0.5) * self.cell - x
                    dy = (row + 0.5) * self.cell - y
                    least = min(least, dx * dx + dy * dy)
        return sqrt(least)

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
        cdef Point place = into(frame, pose.x, pose.y)
        cdef Pose at = make_pose(place.x, place.y, pose.yaw - frame.yaw)
        cdef int half = 1 + <int>(self._circumradius / self.cell)
        cdef int middle_column = index_of(at.x, self.cell)
        cdef int middle_row = index_of(at.y, self.cell)
        cdef const Evidence* cell
        cdef int column, row
        for row in range(middle_row - half, middle_row + half + 1):
            for column in range(middle_column - half, middle_column + half + 1):
                cell = self._find(column, row)
                if cell != NULL and cell.free_at > self._since:
                    continue
                if self._is_under_body(&at, column, row):
                    return False
        return True

    cdef Evidence* _find(self, int column, int row) noexcept nogil:
        """NULL if nothing is known of that cell."""
        cdef Evidence* cell = &self._slots[slot_of(column, row)]
        return cell if cell.tile == tile_of(column, row) else NULL

    cdef Evidence* _claim(self, int column, int row) noexcept nogil:
        """The cell takes its slot over, if another has it."""
        cdef Evidence* cell = &self._slots[slot_of(column, row)]
        if cell.tile != tile_of(column, row):
            cell[0] = Evidence(tile_of(column, row), 0, 0, 0, 0, -INFINITY, -INFINITY)
            self._hit_times[slot_of(column, row)] = HitTimes(-INFINITY, -INFINITY)
        return cell

    cdef void _pass_along(
        self, int row, int first, int end, uint8_t fans, uint16_t bit, double seconds, double now
    ) noexcept nogil:
        """For a run of free cells that lie in the same fans."""
        cdef double weight = seconds / HIT_WEIGHT
        cdef Evidence* cell
        cdef int column
        for column in range(first, end):
            cell = self._claim(column, row)
            cell.free_at = now
            if fans & PASSED:
                pass_through(cell, bit, fans & MISSED, weight, now)

    cdef bint _is_under_body(self, const Pose* pose, int column, int row) noexcept nogil:
        """Whether a cell's centre is. The small discs in a polygon's corners are all rim."""
        cdef Point centre = into(pose, (column + 0.5) * self.cell, (row + 0.5) * self.cell)
        cdef double radius, x, y
        cdef Py_ssize_t i
        for i in range(self._discs.shape[0]):
            radius = max(0, self._discs[i, 2] - RIM)
            x = centre.x - self._discs[i, 0]
            y = centre.y - self._discs[i, 1]
            if x * x + y * y < radius * radius:
                return True
        return False


cdef inline int index_of(double metres, double cell) noexcept nogil:
    """What lies beyond the last cell, or nowhere, is in the last one."""
    cdef double index = floor(metres / cell)
    return <int>index if fabs(index) < LAST_CELL else LAST_CELL


cdef inline uint32_t slot_of(uint32_t column, uint32_t row) noexcept nogil:
    return row % SIDE * SIDE + column % SIDE


cdef inline uint32_t tile_of(uint32_t column, uint32_t row) noexcept nogil:
    """It is never 0, and repeats only after hundreds of kilometres."""
    return (row // SIDE) << 17 | (column // SIDE & 0xFFFF) << 1 | 1


cdef inline uint16_t bit_of(int sensor) noexcept nogil:
    """More than 16 sensors share bits."""
    return 1 << sensor % 16


cdef inline void hit(
    Evidence* cell, HitTimes* times, uint16_t bit, double seconds, double now
) noexcept nogil:
    refresh(cell, now)
    cell.occupancy = min(cell.occupancy + seconds, 2 * STANDING)
    cell.hit_by = bit
    if now - times.last > STALE:
        times.first = now
    times.last = now
    if cell.occupancy >= 0:
        cell.passed_by = 0
        cell.missed_by = 0


cdef inline void pass_through(
    Evidence* cell, uint16_t bit, bint is_miss, double weight, double now
) noexcept nogil:
    if cell.occupancy > 0 and cell.hit_by != bit and now - cell.weighed_at <= STALE:
        return
    refresh(cell, now)
    cell.occupancy = max(cell.occupancy - weight, -STANDING / 2)
    cell.passed_by |= bit
    if is_miss:
        cell.missed_by |= bit


cdef inline void refresh(Evidence* cell, double now) noexcept nogil:
    if now - cell.weighed_at > STALE:
        cell.occupancy = 0
        cell.passed_by = 0
        cell.missed_by = 0
    cell.weighed_at = now


cdef double[::1] surely_passed(const double[::1] ranges, int aside):
    """For each beam, how far it and so many on each side went, less the error of a hit."""
    cdef Py_ssize_t count = ranges.shape[0]
    cdef double[::1] least = np.empty(count)
    cdef double shortest
    cdef Py_ssize_t i, j
    for i in range(count):
        shortest = INFINITY
        for j in range(max(0, i - aside), min(count, i + aside + 1)):
            shortest = min(shortest, ranges[j])
        least[i] = shortest - 2 * PLACE_ERROR
    return least
