"""ValueIteration and BackProp: Algorithms 2 and 3. Values are times, and 1 - exp(-T) a view."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from .hop_counts cimport HopCounts
from .one_hop cimport Links, OneHop


@cython.final
cdef class Values:
    cdef OneHop graph
    cdef HopCounts counts
    cdef int P, m
    cdef const double[::1] _epsilon, _d
    cdef double[::1] _times
    cdef int[::1] _staleness
    cdef int[:, ::1] _frontiers  # this depth's samples, and the next one's
    cdef long long[::1] _seen  # the last frontier that held each sample
    cdef long long _frontier

    def __init__(self, OneHop graph, int P, int m):
        self.graph = graph
        self.counts = HopCounts(graph, m)
        self.P = P
        self.m = m
        self._times = np.zeros(0)
        self._staleness = np.zeros(0, np.intc)

    def use(self, draws):
        """Take the samples and resolutions of all iterations so far, and of some to come."""
        self.graph.use(draws)
        self.counts.use(draws)
        self._epsilon = draws.epsilon
        self._d = draws.d
        size = len(draws.d)
        self._times = np.resize(self._times, size)
        self._staleness = np.resize(self._staleness, size)
        self._frontiers = np.empty((2, size), np.intc)
        self._seen = np.zeros(size, np.longlong)

    def times(self):
        return np.array(self._times[: self.graph.k + 1])

    def iterate(self, int iterations):
        """The body of Algorithm 1's main loop."""
        cdef int new
        cdef bint fits = True
        with nogil:
            for _ in range(iterations):
                fits = self.graph.add_next() and self.counts.update()
                if not fits:
                    break
                new = self.graph.k
                self._times[new] = 0 if self.counts.in_goal(new) else INFINITY
                self._staleness[new] = self.P
                self.value_iteration()
        if not fits:
            raise MemoryError

    cdef void value_iteration(self) noexcept nogil:
        cdef int x
        for x in range(self.graph.k + 1):
            if self._staleness[x] == self.P and self.graph.is_free(x):
                self._times[x] = self.back_prop(x)
                self._staleness[x] = 0
            else:
                self._staleness[x] += 1

    cdef double back_prop(self, int x) noexcept nogil:
        """What the recursion returns, without recursing.

        It is the least of: a hop's cost for each hop of a way into the inflated goal; and m hops'
        cost plus the value where a walk of m hops ends. The first wins wherever it exists.
        """
        cdef double cost = self._epsilon[self.graph.k] - self._d[self.graph.k]
        if self.counts.at[x].hops <= self.m:
            return self.counts.at[x].hops * cost
        return self.m * cost + self._least_after_m_hops(x)

    cdef double _least_after_m_hops(self, int start) noexcept nogil:
        cdef int* here = &self._frontiers[0, 0]
        cdef int* there = &self._frontiers[1, 0]
        cdef int count = 1
        cdef int reached, again, depth, i, j, target
        cdef const Links* links
        cdef double least = INFINITY
        here[0] = start
        self._frontier += 2
        self._seen[start] = self._frontier
        for depth in range(self.m):
            self._frontier += 1
            reached = 0
            again = 0
            for i in range(count):
                self.graph.prune(here[i])
                links = &self.graph.links[here[i]]
                for j in range(links.hop_count):
                    target = links.hops[j].target
                    if self._seen[target] != self._frontier:
                        again += self._seen[target] == self._frontier - 1
                        self._seen[target] = self._frontier
                        there[reached] = target
                        reached += 1
            if reached == again == count:
                break  # Further hops lead to the same samples.
            here, there = there, here
            count = reached
        for i in range(count):
            least = min(least, self._times[here[i]])
        return least
