"""The fewest hops from each sample to the inflated goal, kept exact as hops come and go."""

cimport cython
from libc.stdlib cimport free

from ..._util.growth cimport make_room
from .one_hop cimport Links

cdef int NONE = -1


@cython.final
cdef class HopCounts:
    def __init__(self, OneHop graph, int most):
        self.graph = graph
        self.most = most
        self._head = NONE

    def __dealloc__(self):
        free(self.at)

    def use(self, draws):
        self._goal_gaps = draws.goal_gaps
        self._goal_reach = draws.goal_reach

    cdef bint in_goal(self, int x) noexcept nogil:
        return self._goal_gaps[x] <= self._goal_reach[self.graph.k]

    cdef bint update(self) noexcept nogil:
        """Catch up with one iteration of the graph. Return False if memory is out."""
        cdef int new = self.graph.k
        cdef int x
        cdef Count* count
        if not make_room(<void**>&self.at, &self._capacity, new + 1, sizeof(Count)):
            return False
        self.at[new] = Count(self.most + 1, Hop(NONE, 0), NONE, False)
        self._queue(new)
        for x in range(new):
            count = &self.at[x]
            if count.hops == 0:
                if not (self.in_goal(x) and self.graph.is_free(x)):
                    self._queue(x)
            elif count.hops <= self.most and not self.graph.holds(x, &count.first):
                self._queue(x)
        while self._head != NONE:
            x = self._head
            self._head = self.at[self._head].next_queued
            self.at[x].queued = False
            self._recount(x)
        return True

    cdef void _queue(self, int x) noexcept nogil:
        if self.at[x].queued:
            return
        self.at[x].queued = True
        self.at[x].next_queued = NONE
        if self._head == NONE:
            self._head = x
        else:
            self.at[self._tail].next_queued = x
        self._tail = x

    cdef void _recount(self, int x) noexcept nogil:
        """One Bellman step. If it changes the count, queue the samples that this may affect."""
        cdef Links* links = &self.graph.links[x]
        cdef Count* count = &self.at[x]
        cdef Hop* hop
        cdef int before = count.hops
        cdef int best = self.most + 1
        cdef int i, source
        if self.graph.is_free(x) and self.in_goal(x):
            best = 0
        elif self.graph.is_free(x):
            for i in range(links.hop_count - 1, -1, -1):
                hop = &links.hops[i]
                if hop.target == x or self.at[hop.target].hops + 1 >= best:
                    continue
                if self.graph.holds(x, hop):
                    best = self.at[hop.target].hops + 1
                    count.first = hop[0]
                else:
                    links.hop_count -= 1
                    hop[0] = links.hops[links.hop_count]
        # A longer way would repeat a sample: these are cut off, and only count each other up.
        count.hops = best if best <= self.graph.k else self.most + 1
        for i in range(links.source_count if count.hops != before else 0):
            source = links.sources[i]
            if self.at[source].first.target == x or self.at[source].hops > count.hops + 1:
                self._queue(source)
