"""A search from a car that has no way, along short arcs, until one edge leads into the tree.

The wave gives each place one heading, and a car cannot turn to that where it stands. So this is
Hybrid A* without a heuristic, whose goal is the whole tree. What it finds becomes samples.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, fabs, floor
from libc.stdlib cimport free

from ..._model.motion cimport Segment, advance, distance_squared, wrap
from ..._util.growth cimport make_room
from .edges cimport EXHAUSTIVE, QUICK, Rules
from .lookup cimport Candidates
from .samples cimport NONE

cdef int MOST_NODES = 40_000  # They fill a large room.
cdef int HASH_SLOTS = 1 << 17  # three for each
cdef double STRIDE = 0.5  # least turning radii, in an arc
cdef int HALVINGS = 2  # of an arc that is blocked
cdef double CELL = 0.7  # of an arc's length or turn, so that it ends in another cell
cdef double WITHIN_LOCK = 0.999  # or rounding may put the arc out of an edge's reach
cdef double CUSP = 2  # strides that a change of gear counts for
cdef double SAME_START = 0.15  # strides, within which a pose has only been jostled by noise
cdef int NEIGHBOURS = 4  # Few, since the next node soon tries others.


@cython.final
cdef class LatticeSearch:
    def __init__(self, Lookup lookup):
        self.lookup = lookup
        self.edges = lookup.edges
        self.queue = Heap()
        self._cells = np.zeros(HASH_SLOTS, np.uint64)

    def __dealloc__(self):
        free(self._nodes)

    cdef bint is_from(self, const Pose* start) noexcept nogil:
        """Whether it is under way from there."""
        cdef double turn = SAME_START * STRIDE
        return (
            self.queue.count > 0
            and distance_squared(start, &self._nodes[0].pose)
            < (turn * self.edges.steering.least_radius) ** 2
            and fabs(wrap(start.yaw - self._nodes[0].pose.yaw)) < turn
        )

    cdef void begin(self, const Pose* start) noexcept nogil:
        self._cells[:] = 0
        self._count = 0
        self.queue.count = 0
        self._add(Node(start[0], 0, NONE))

    cdef int step(self) noexcept nogil:
        """Try the queue's first node. Return the new sample nearest to the start, or NONE."""
        cdef int node = self.queue.pop().item
        cdef Pose pose = self._nodes[node].pose
        cdef Candidates candidates
        cdef Link link
        cdef int sample
        link.value = INFINITY
        pose.gear = 0  # As a sample, it gets the gear that it leaves in.
        candidates.count = 0
        self.lookup.nominate_near(&pose, NEIGHBOURS, &candidates)
        if node and self.lookup.improve(&pose, &candidates, 0, self.edges.rules(QUICK), &link):
            sample = self._graft(node, &link)
            if sample != NONE:
                self.queue.count = 0
                return sample
        self._expand(node)
        return NONE

    cdef void _expand(self, int node) noexcept nogil:
        cdef Node parent = self._nodes[node]
        cdef double radius = self.edges.steering.least_radius
        cdef double stride = STRIDE * radius
        cdef double padding = self.edges.padding
        cdef double metres
        cdef Segment arc
        cdef Pose end
        cdef int i, gear, side, halvings
        if node == 0:  # It may start inside its padding.
            padding = max(0, self.edges.body.margin(&parent.pose, padding) / 2)
        for i in range(self.edges.steering.gears):
            gear = 1 - 2 * i
            metres = parent.metres + stride * (1 + CUSP * (parent.pose.gear == -gear))
            for side in range(-1, 2):
                for halvings in range(HALVINGS + 1):
                    arc = Segment(gear, side * WITHIN_LOCK / radius, stride / (1 << halvings))
                    end = parent.pose
                    advance(&end, arc.v, arc.w, arc.t)
                    end.gear = gear
                    if not self.edges.body.fits(&end, self.edges.padding):
                        continue
                    if self.edges.body.sweeps(&parent.pose, &arc, padding):
                        if self._claim(&end, arc.t):
                            self._add(Node(end, metres, node))
                        break

    cdef bint _claim(self, const Pose* pose, double stride) noexcept nogil:
        """Take the pose's cell in the grid that suits such a stride. False if it was taken."""
        cdef double side = CELL * stride
        cdef double turn = side / self.edges.steering.least_radius
        cdef double[4] indices = [pose.x / side, pose.y / side, (pose.yaw + M_PI) / turn, 1 / turn]
        cdef uint64_t key = 1
        cdef int i
        for i in range(4):
            key = (key + <uint64_t><long long>floor(indices[i])) * 0x9E3779B97F4A7C15ULL
            key ^= key >> 32
        i = key % HASH_SLOTS
        while self._cells[i] != 0 and self._cells[i] != key:
            i = (i + 1) % HASH_SLOTS
        if self._cells[i] == key or self._count >= MOST_NODES:
            return False
        self._cells[i] = key
        return True

    cdef void _add(self, Node node) noexcept nogil:
        if make_room(<void**>&self._nodes, &self._capacity, self._count + 1, sizeof(Node)):
            self._nodes[self._count] = node
            self._count += self.queue.push(node.metres, self._count)

    cdef int _graft(self, int node, Link* link) noexcept nogil:
        """Add a linked node and those before it, but for the start. NONE if one has no edge."""
        cdef Rules rules = self.edges.rules(EXHAUSTIVE)
        cdef Pose pose, before
        cdef int sample
        while self.lookup.samples.reserve():
            pose = self.edges.departing(&self._nodes[node].pose, &link.way)
            sample = self.lookup.samples.add(&pose, link.target, link.cost, link.way.surcharge)
            node = self._nodes[node].parent
            if node == 0:
                self.lookup.samples.at[sample].pins = 1  # Nothing leads through it yet.
                return sample
            before = self._nodes[node].pose
            before.gear = 0
            link.target = sample
            link.cost = self.edges.link(&before, &pose, INFINITY, rules, &link.way)
            if link.cost == INFINITY:
                break
        return NONE
