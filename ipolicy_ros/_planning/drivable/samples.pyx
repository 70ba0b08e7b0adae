"""The samples: a tree that leads to the goal, and an index to find those near a pose."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, ceil, fabs
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from ..._model.motion cimport column_of, distance_squared, make_pose, row_of
from .buckets cimport bucket_at, make_buckets
from ..._util.growth cimport make_room

BYTES_PER_SAMPLE = sizeof(Sample)
# What `export` gives and `load` takes. Successors come before the samples that lead to them.
# Saved policies hold these records, so they must not change.
RECORD = np.dtype(
    [("pose", "<f8", 3), ("cost", "<f8"), ("surcharge", "<f4"), ("successor", "<i4")]
)
GEARED_RECORD = np.dtype([*RECORD.descr, ("gear", "<i1")])  # where a change of gear has a price

cdef double SEARCH_RADIUS = 3  # How far neighbours are looked for, in spacings.
cdef int CROWDED = 12  # samples in the average bucket, above which the buckets are halved
cdef int SPARE = 8  # slots that one step of the planner may need
cdef double FINEST = 6  # buckets to a spacing. With more, a search meets mostly empty ones.
cdef double LARGEST = 1e10  # metres or seconds in a loaded sample. Squares of it are still finite.
cdef double LARGEST_YAW = 4  # radians in a loaded sample: a little over pi
MOST_SAMPLES = 2**30  # Their indices are ints.


cdef gears_of(records):
    return records["gear"] if "gear" in records.dtype.names else np.zeros(len(records), np.int8)


@cython.final
cdef class Samples:
    """`spacing` is the usual distance between samples, in metres.

    In the search for neighbours, a radian of heading counts as `heading_weight` metres.
    """

    def __init__(self, Body body, double spacing, double heading_weight):
        self.heading_weight = heading_weight
        self._unused = NONE
        self.limit = MOST_SAMPLES
        self.move_to(body, spacing)

    def __dealloc__(self):
        free(self.at)
        free(self._heads)

    def move_to(self, Body body, double spacing):
        """Index the samples over a map of another size or place."""
        self._body = body
        self.spacing = spacing
        if not self._index(self.spacing):
            raise MemoryError

    def copy(self):
        cdef Samples twin = Samples.__new__(Samples)
        cdef size_t head_bytes = self._buckets.rows * self._buckets.columns * sizeof(int)
        twin.at = <Sample*>malloc((self.slots + 1) * sizeof(Sample))
        twin._heads = <int*>malloc(head_bytes)
        if twin.at == NULL or twin._heads == NULL:
            raise MemoryError
        memcpy(twin.at, self.at, self.slots * sizeof(Sample))
        memcpy(twin._heads, self._heads, head_bytes)
        twin.slots = self.slots
        twin.count = self.count
        twin._capacity = self.slots
        twin.spacing = self.spacing
        twin.heading_weight = self.heading_weight
        twin._unused = NONE
        twin._body = self._body
        twin._buckets = self._buckets
        twin._side = self._side
        return twin

    def table(self):
        """Rows (x, y, yaw, seconds to go) of the samples."""
        cdef double[:, ::1] rows = np.empty((self.count, 4))
        cdef int row = 0
        cdef int i
        for i in range(self.slots):
            if self.at[i].pins != NONE:
                rows[row, 0] = self.at[i].pose.x
                rows[row, 1] = self.at[i].pose.y
                rows[row, 2] = self.at[i].pose.yaw
                rows[row, 3] = self.at[i].value - self.surcharge_from(i)
                row += 1
        return np.asarray(rows)

    def export(self, kind=RECORD):
        records = np.empty(self.count, kind)
        cdef signed char[:] gears = gears_of(records)
        cdef double[:, :] poses = records["pose"]
        cdef double[:] costs = records["cost"]
        cdef float[:] surcharges = records["surcharge"]
        cdef int[:] successors = records["successor"]
        cdef int[::1] order = np.empty(self.count, np.intc)
        cdef int row = 0
        cdef int filled = 0
        cdef int i
        for i in range(self.slots):
            if self.at[i].pins != NONE and self.at[i].successor == NONE:
                order[filled] = i
                successors[filled] = NONE
                filled += 1
        while row < filled:
            i = order[row]
            poses[row, 0] = self.at[i].pose.x
            poses[row, 1] = self.at[i].pose.y
            poses[row, 2] = self.at[i].pose.yaw
            gears[row] = self.at[i].pose.gear
            costs[row] = self.at[i].cost
            surcharges[row] = self.at[i].surcharge
            i = self.at[i].child
            while i != NONE:
                order[filled] = i
                successors[filled] = row
                filled += 1
                i = self.at[i].next_sibling
            row += 1
        return records

    def load(self, records):
        """Fill an empty store. Raise ValueError unless the records form a tree."""
        cdef const double[:, :] poses = records["pose"]
        cdef const double[:] costs = records["cost"]
        cdef const float[:] surcharges = records["surcharge"]
        cdef const int[:] successors = records["successor"]
        cdef const signed char[:] gears = gears_of(records)
        cdef Pose pose
        cdef int i
        for i in range(poses.shape[0]):
            pose = make_pose(poses[i, 0], poses[i, 1], poses[i, 2])
            pose.gear = gears[i]
            if not (
                fabs(pose.x) + fabs(pose.y) < LARGEST
                and 0 <= surcharges[i] <= <float>costs[i] < LARGEST
                and costs[i] >= 0
                and -1 <= pose.gear <= 1
                and NONE <= successors[i] < i
                and (successors[i] == NONE or fabs(poses[i, 2]) < LARGEST_YAW)
            ):
                raise ValueError(f"sample {i} is not part of a tree of finite poses")
            if not self.reserve():
                raise MemoryError
            self.add(&pose, successors[i], costs[i], surcharges[i])

    cdef bint reserve(self) noexcept nogil:
        """Make room for one step of the planner. Pointers into `at` do not outlive this call."""
        if self.count > CROWDED * self._occupied and self._side > self.spacing / FINEST:
            self._index(self._side / 2)
        return self.count + SPARE <= self.limit and make_room(
            <void**>&self.at, &self._capacity, self.slots + SPARE, sizeof(Sample)
        )

    cdef int add(
        self, const Pose* pose, int successor, double cost, double surcharge
    ) noexcept nogil:
        cdef int i = self._unused
        if i == NONE:
            i = self.slots
            self.slots += 1
        else:
            self._unused = self.at[i].next_in_bucket
        self.count += 1
        self.at[i] = Sample(
            pose=pose[0], value=cost, cost=cost, surcharge=surcharge, successor=NONE, child=NONE,
            next_sibling=NONE, previous_sibling=NONE, next_in_bucket=NONE, pins=0,
        )
        if successor != NONE:
            self._adopt(i, successor)
            self.at[i].value = cost + self.at[successor].value
        self._file(i)
        return i

    cdef void remove(self, int i) noexcept nogil:
        """Free a sample to which no other leads."""
        cdef int bucket = bucket_at(&self._buckets, self.at[i].pose.x, self.at[i].pose.y)
        cdef int* head = &self._heads[bucket]
        cdef int* link = head
        while link[0] != i:
            link = &self.at[link[0]].next_in_bucket
        link[0] = self.at[i].next_in_bucket
        self._occupied -= head[0] == NONE
        self._detach(i)
        self.at[i].value = INFINITY
        self.at[i].pins = NONE
        self.at[i].next_in_bucket = self._unused
        self._unused = i
        self.count -= 1

    cdef void attach(self, int i, int successor, double cost, double surcharge) noexcept nogil:
        """Give a sample another edge."""
        self._detach(i)
        self._adopt(i, successor)
        self.at[i].cost = cost
        self.at[i].surcharge = surcharge
        self.back_up(i)

    cdef void back_up(self, int i) noexcept nogil:
        """Recompute the value of a sample, and of all that lead through it."""
        cdef Sample* at = self.at
        cdef int j = i
        while True:
            at[j].value = at[j].cost + (0 if at[j].successor == NONE else at[at[j].successor].value)
            if at[j].child != NONE:
                j = at[j].child
                continue
            while j != i and at[j].next_sibling == NONE:
                j = at[j].successor
            if j == i:
                return
            j = at[j].next_sibling

    cdef double surcharge_from(self, int i) noexcept nogil:
        """The part of a sample's value which is not time. That of NONE is 0."""
        cdef double total = 0
        while i != NONE:
            total += self.at[i].surcharge
            i = self.at[i].successor
        return total

    cdef void _adopt(self, int i, int successor) noexcept nogil:
        cdef int sibling = self.at[successor].child
        self.at[i].successor = successor
        self.at[successor].child = i
        self.at[i].next_sibling = sibling
        self.at[i].previous_sibling = NONE
        if sibling != NONE:
            self.at[sibling].previous_sibling = i

    cdef void _detach(self, int i) noexcept nogil:
        cdef Sample* sample = &self.at[i]
        if sample.next_sibling != NONE:
            self.at[sample.next_sibling].previous_sibling = sample.previous_sibling
        if sample.previous_sibling != NONE:
            self.at[sample.previous_sibling].next_sibling = sample.next_sibling
        elif sample.successor != NONE:
            self.at[sample.successor].child = sample.next_sibling
        sample.successor = NONE
        sample.next_sibling = NONE
        sample.previous_sibling = NONE

    cdef bint _index(self, double side) noexcept nogil:
        cdef Buckets buckets = make_buckets(
            self._body.frame, self._body.clearance.columns, self._body.clearance.rows,
            side / self._body.cell,
        )
        cdef size_t size = <size_t>buckets.rows * buckets.columns * sizeof(int)
        cdef int* heads = <int*>malloc(size)
        cdef int i
        if heads == NULL:
            return False
        free(self._heads)
        memset(heads, 0xFF, size)  # NONE in every bucket
        self._heads = heads
        self._buckets = buckets
        self._side = side
        self._occupied = 0
        for i in range(self.slots):
            if self.at[i].pins != NONE:
                self._file(i)
        return True

    cdef void _file(self, int i) noexcept nogil:
        cdef int bucket = bucket_at(&self._buckets, self.at[i].pose.x, self.at[i].pose.y)
        cdef int* head = &self._heads[bucket]
        self._occupied += head[0] == NONE
        self.at[i].next_in_bucket = head[0]
        head[0] = i

    cdef double separation(self, const Pose* a, const Pose* b) noexcept nogil:
        """The squared distance by which neighbours are ranked."""
        cdef double turned = 2 - 2 * (a.c * b.c + a.s * b.s)
        cdef double weight = self.heading_weight * self.heading_weight
        return distance_squared(a, b) + (weight * turned if turned > 0 else 0)

    cdef int nearest(self, const Pose* pose, int wanted, int* found) noexcept nogil:
        """List up to `wanted` samples with a way to the goal, nearest first. Return how many."""
        cdef double ranks[MOST_NEIGHBOURS]
        cdef double x = column_of(&self._buckets.frame, pose.x, pose.y)
        cdef double y = row_of(&self._buckets.frame, pose.x, pose.y)
        cdef double worst = INFINITY
        cdef double dx, dy, rank
        cdef int columns = self._buckets.columns, rows = self._buckets.rows
        cdef int count = 0
        cdef int ring, row, column, i, k
        if not (0 <= x < columns + 1 and 0 <= y < rows + 1):
            return 0
        for ring in range(<int>ceil(SEARCH_RADIUS * self.spacing / self._side) + 1):
            if ring > 1 and (ring - 1) * (ring - 1) * self._side * self._side >= worst:
                break
            for row in range(max(<int>y - ring, 0), min(<int>y + ring + 1, rows)):
                dy = max(row - y, y - row - 1, 0)
                column = <int>x - ring
                while column <= <int>x + ring:
                    dx = max(column - x, x - column - 1, 0)
                    i = NONE
                    if 0 <= column < columns and (dx * dx + dy * dy) * self._side**2 < worst:
                        i = self._heads[row * columns + column]
                    while i != NONE:
                        rank = self.separation(pose, &self.at[i].pose)
                        if rank < worst and self.at[i].value < INFINITY:
                            count = min(count + 1, wanted)
                            k = count - 1
                            while k > 0 and ranks[k - 1] > rank:
                                ranks[k] = ranks[k - 1]
                                found[k] = found[k - 1]
                                k -= 1
                            ranks[k] = rank
                            found[k] = i
                            if count == wanted:
                                worst = ranks[count - 1]
                        i = self.at[i].next_in_bucket
                    column += 1 if abs(row - <int>y) == ring else 2 * ring
        return count

    def neighbours(self, pose, int wanted):
        """`nearest`, as rows (x, y, yaw)."""
        cdef int found[MOST_NEIGHBOURS]
        cdef Pose at = make_pose(pose[0], pose[1], pose[2])
        cdef int count = self.nearest(&at, min(wanted, <int>MOST_NEIGHBOURS), found)
        cdef int i
        poses = [self.at[found[i]].pose for i in range(count)]
        return [(one["x"], one["y"], one["yaw"]) for one in poses]
