"""The robot's latest poses, and those in between. Times are in seconds, and yaws are unwrapped."""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memmove

from ..._util.growth cimport make_room


@cython.final
cdef class PoseLog:
    """It is never empty."""

    def __init__(self, double time, pose):
        self.append(time, pose)

    def __dealloc__(self):
        free(self._rows)

    def append(self, double time, pose):
        """It is later than all before it."""
        if self._end == self._capacity and self._first:
            self._end -= self._first
            memmove(self._rows, self._rows + self._first, self._end * sizeof(Stamped))
            self._first = 0
        if not make_room(<void**>&self._rows, &self._capacity, self._end + 1, sizeof(Stamped)):
            raise MemoryError
        self._rows[self._end] = Stamped(time, pose[0], pose[1], pose[2])
        self._foreseen = self._rows[self._end]
        self._end += 1

    def foresee(self, double time, pose):
        """Where the robot will be, until the next `append`."""
        self._foreseen = Stamped(time, pose[0], pose[1], pose[2])

    def drop_before(self, double time):
        while self._first + 1 < self._end and self._rows[self._first].time < time:
            self._first += 1

    def pose_at(self, double time):
        cdef Stamped row = self.at(time)
        return row.x, row.y, row.yaw

    def turn_between(self, double start, double end):
        """The radians from the least yaw to the greatest."""
        cdef double least = min(self.at(start).yaw, self.at(end).yaw)
        cdef double most = max(self.at(start).yaw, self.at(end).yaw)
        cdef int i
        for i in range(self._first, self._end):
            if start < self._rows[i].time < end:
                least = min(least, self._rows[i].yaw)
                most = max(most, self._rows[i].yaw)
        return most - least

    cdef Stamped at(self, double time) noexcept:
        """Before the oldest and after the foreseen one, the robot stands."""
        cdef int low = self._first, high = self._end
        cdef int middle
        if not time > self._rows[low].time:
            return self._rows[low]
        if time >= self._foreseen.time:
            return self._foreseen
        while high - low > 1:
            middle = (low + high) // 2
            if self._rows[middle].time <= time:
                low = middle
            else:
                high = middle
        cdef const Stamped* a = &self._rows[low]
        cdef const Stamped* b = &self._rows[high] if high < self._end else &self._foreseen
        cdef double share = (time - a.time) / (b.time - a.time)
        return Stamped(
            time,
            a.x + share * (b.x - a.x),
            a.y + share * (b.y - a.y),
            a.yaw + share * (b.yaw - a.yaw),
        )
