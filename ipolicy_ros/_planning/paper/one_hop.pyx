"""The one-hop neighbours F(x), by the computation-saving query of Algorithm 4.

Sample k is added in iteration k. The paper checks every hop in every iteration. Here a hop is
checked when it is needed, and only for the iterations in which it could have failed, which gives
the same sets. States and velocities are in the system's scaled coordinates.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdlib cimport free
from libc.string cimport memset

from ..._model.motion cimport Pose, clip
from ..._util.growth cimport make_room

DIMENSION_LIMIT = MOST_DIMENSIONS
cdef double NEVER_ZERO = 1e-300  # added to a divisor
cdef double TRUSTED_SLACK = 0.999  # The rest covers the odometer's rounding.


@cython.final
cdef class OneHop:
    """A sample's velocities are `centres` points, each widened by orthogonal axes and a `ball`.

    A period of infinity is none. Hops that touch `walls` are dropped, unless it is None.
    """

    def __init__(self, periods, scale, int centres, double ball, double max_speed, Body walls):
        self._periods = periods
        self._scale = scale
        self._walls = walls
        self.k = -1
        self._centres = centres
        self._ball = ball
        self._max_speed = max_speed

    def __dealloc__(self):
        cdef int x
        for x in range(self.k + 1 if self.links != NULL else 0):
            free(self.links[x].hops)
            free(self.links[x].sources)
        free(self.links)

    def use(self, draws):
        """Take the samples and resolutions of all iterations so far, and of some to come."""
        self._states = draws.states
        self._velocities = draws.velocities
        self._speeds = draws.speeds
        self._depths = draws.depths
        self._epsilon = draws.epsilon
        self._rho = draws.rho
        self._d = draws.least_d
        self._odometer = draws.odometer

    def neighbours(self, int x):
        self.prune(x)
        return sorted([hop.target for hop in self.links[x].hops[: self.links[x].hop_count]])

    cdef bint add_next(self) noexcept nogil:
        """Link the next sample both ways. Return False if memory is out."""
        cdef double offset[MOST_DIMENSIONS]
        cdef double apart, reach
        cdef int new = self.k + 1
        cdef int x, i
        if not make_room(<void**>&self.links, &self._capacity, new + 1, sizeof(Links)):
            return False
        memset(&self.links[new], 0, sizeof(Links))
        self.k = new
        for x in range(new + 1):
            apart = self._offset(new, x, offset)
            reach = self._epsilon[new] * max(self._speeds[x], self._speeds[new]) + self._rho[new]
            if apart > reach * reach or not self.is_free(x):
                continue
            if self._slack(new, offset, new) >= 0 and not self._link(new, x):
                return False
            for i in range(self._states.shape[1]):
                offset[i] = -offset[i]
            if x != new and self._slack(x, offset, new) >= 0 and not self._link(x, new):
                return False
        return True

    cdef bint _link(self, int x, int target) noexcept nogil:
        cdef Links* near = &self.links[x]
        cdef Links* far = &self.links[target]
        if not (
            make_room(<void**>&near.hops, &near.hop_capacity, near.hop_count + 1, sizeof(Hop))
            and make_room(
                <void**>&far.sources, &far.source_capacity, far.source_count + 1, sizeof(int)
            )
        ):
            return False
        near.hops[near.hop_count] = Hop(target, 0)
        far.sources[far.source_count] = x
        near.hop_count += 1
        far.source_count += 1
        self.bytes += (sizeof(Hop) + sizeof(int)) * 3 // 2  # with the lists' spare room
        return True

    cdef bint is_free(self, int x) noexcept nogil:
        """Whether a sample is still in the inflated free space."""
        return self._depths[x] <= self._d[self.k]

    cdef bint holds(self, int x, Hop* hop) noexcept nogil:
        """Whether a hop from `x` has passed the check of every iteration since it was made."""
        cdef double offset[MOST_DIMENSIONS]
        cdef double slack
        if not self.is_free(hop.target):
            return False
        if hop.due > self.k:
            return True
        if hop.due == 0:
            if self._crosses(x, hop.target):
                return False
            hop.due = max(x, hop.target) + 1
        self._offset(x, hop.target, offset)
        while hop.due <= self.k:
            slack = self._slack(x, offset, hop.due)
            if slack < 0:
                return False
            hop.due = self._first_in_doubt(x, hop.due, slack)
        return True

    cdef void prune(self, int x) noexcept nogil:
        """Leave exactly F(x) in a sample's hops."""
        cdef Links* links = &self.links[x]
        cdef int kept = 0
        cdef int i
        for i in range(links.hop_count):
            if self.holds(x, &links.hops[i]):
                links.hops[kept] = links.hops[i]
                kept += 1
        links.hop_count = kept

    cdef double _offset(self, int x, int target, double* offset) noexcept nogil:
        """The shorter way round in each coordinate. Return its squared length."""
        cdef double squared = 0
        cdef double step
        cdef int i
        for i in range(self._states.shape[1]):
            step = self._states[target, i] - self._states[x, i]
            if 2 * fabs(step) > self._periods[i]:
                step += -self._periods[i] if step > 0 else self._periods[i]
            offset[i] = step
            squared += step * step
        return squared

    cdef double _slack(self, int x, const double* offset, int k) noexcept nogil:
        """How far inside x + epsilon f(x, U) + rho B the offset lies. Negative outside."""
        cdef double miss[MOST_DIMENSIONS]
        cdef double epsilon = self._epsilon[k]
        cdef double least = INFINITY
        cdef double along, length, squared
        cdef const double* axis
        cdef int dimensions = self._states.shape[1]
        cdef int centre, row, i
        for centre in range(self._centres):
            for i in range(dimensions):
                miss[i] = offset[i] - epsilon * self._velocities[x, centre, i]
                while 2 * fabs(miss[i]) > self._periods[i]:
                    miss[i] += -self._periods[i] if miss[i] > 0 else self._periods[i]
            for row in range(self._centres, self._velocities.shape[1]):
                axis = &self._velocities[x, row, 0]
                along = 0
                length = NEVER_ZERO
                for i in range(dimensions):
                    along += miss[i] * axis[i]
                    length += axis[i] * axis[i]
                along = clip(along / length, -epsilon, epsilon)
                for i in range(dimensions):
                    miss[i] -= along * axis[i]
            squared = 0
            for i in range(dimensions):
                squared += miss[i] * miss[i]
            least = min(least, squared)
        return self._rho[k] + epsilon * self._ball - sqrt(least)

    cdef int _first_in_doubt(self, int x, int k, double slack) noexcept nogil:
        """The odometer adds up M |change of epsilon| + |change of rho|, which bounds lost slack."""
        cdef double excess = max(1, self._speeds[x] / self._max_speed)
        cdef double safe = self._odometer[k] + TRUSTED_SLACK * slack / excess
        cdef int low = k + 1, high = self._odometer.shape[0]
        cdef int middle
        while low < high:
            middle = (low + high) // 2
            if self._odometer[middle] < safe:
                low = middle + 1
            else:
                high = middle
        return low

    cdef bint _crosses(self, int x, int target) noexcept nogil:
        cdef Pose a, b
        if self._walls is None:
            return False
        a = Pose(0, 0, 0, 1, 0, 0)
        a.x = self._states[x, 0] / self._scale[0]
        a.y = self._states[x, 1] / self._scale[1]
        b = a
        b.x = self._states[target, 0] / self._scale[0]
        b.y = self._states[target, 1] / self._scale[1]
        return not self._walls.incircle_passes(&a, &b, 0)
