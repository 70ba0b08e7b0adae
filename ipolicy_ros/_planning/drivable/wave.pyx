"""Dijkstra's wave over the landmarks, which makes the first policy and spreads large changes.

Each landmark becomes a sample with the heading of the flow through it, once for each gear. The
map is searched for landmarks only where the wave gets to.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, NAN, sqrt
from libc.stdlib cimport free

from ..._world.motion cimport distance_squared, make_pose, place
from .buckets cimport block_around, bucket_at, make_buckets
from .edges cimport QUICK, Rules
from ..growth cimport make_room
from .heap cimport Entry
from .landmarks cimport Landmarks, find_landmarks
from .lookup cimport Candidates, Link
from .samples cimport MOST_NEIGHBOURS, NONE, Sample

cdef int UNOPENED = -2
cdef int NEIGHBOURS = 4  # Few: the sample that made the offer is nearly always the right lead.


@cython.final
cdef class Wave:
    def __init__(self, Lookup lookup):
        body = lookup.edges.body
        self.lookup = lookup
        self.samples = lookup.samples
        self.queue = Heap()
        self._unused = NONE
        self.side = max(1, round(self.samples.spacing / body.cell))
        self.squares = make_buckets(
            body.frame, body.clearance.columns, body.clearance.rows, self.side
        )
        self._first_seed = np.full(self.squares.rows * self.squares.columns, UNOPENED, np.intc)
        self.opened = np.empty(self.squares.rows * self.squares.columns, np.intc)
        # A smaller gain is left to refinement. An offer ignores turning, so it may be this far out.
        self._worthwhile = 1 / lookup.edges.steering.turn_rate

    def __dealloc__(self):
        free(self.seeds)

    cdef void offer(self, int sample) noexcept nogil:
        """Queue the landmarks around a sample to which it brings a way, or a much better one."""
        cdef const Pose* pose = &self.samples.at[sample].pose
        cdef int block[9]
        cdef int i, seed
        for i in range(block_around(&self.squares, bucket_at(&self.squares, pose.x, pose.y), block)):
            if self._first_seed[block[i]] == UNOPENED:
                self.opened[self.opened_count] = block[i]
                self.opened_count += 1
                self._open(block[i])
            seed = self._first_seed[block[i]]
            while seed != NONE:
                self._offer_to(seed, sample)
                seed = self.seeds[seed].next

    cdef void _offer_to(self, int i, int sample) noexcept nogil:
        cdef Seed* seed = &self.seeds[i]
        cdef const Pose* pose = &self.samples.at[sample].pose
        cdef double key = self.samples.at[sample].value
        cdef double to_beat = seed.key
        cdef double speed = self.lookup.edges.steering.top_speed
        cdef bint is_linked = seed.samples[0] != NONE or seed.samples[1] != NONE
        if is_linked and not seed.queued:
            if self.spares_orphans and self._value(seed) == INFINITY:
                return
            to_beat = min(to_beat, self._value(seed)) - self._worthwhile
        if key >= to_beat:
            return
        if self.lookup.edges.pace.has_zones:
            speed = min(speed, self.lookup.edges.pace.limit_at(seed.pose.x, seed.pose.y))
        key += sqrt(distance_squared(pose, &seed.pose)) / speed
        if key >= to_beat:
            return
        if not self.lookup.edges.body.core_passes(&seed.pose, pose, self.lookup.edges.padding):
            return
        if seed.refusals > 3 and seed.refusals & (seed.refusals - 1):
            seed.refusals += 1  # A landmark that keeps failing is tried ever more rarely.
        elif self.queue.push(key, i):
            seed.key = key
            seed.offerer = sample
            seed.queued = True

    cdef void step(self) noexcept nogil:
        """Link the queued landmark that is nearest to the goal."""
        cdef Entry entry = self.queue.pop()
        while not (self.seeds[entry.item].queued and self.seeds[entry.item].key == entry.key):
            if self.queue.count == 0:
                return
            entry = self.queue.pop()
        cdef Seed* seed = &self.seeds[entry.item]
        cdef Rules rules = self.lookup.edges.rules(QUICK)
        cdef Candidates candidates
        cdef Link link
        cdef Pose pose
        cdef int best = NONE
        cdef int added
        cdef double limit = self._value(seed)
        seed.queued = False
        candidates.count = 0
        self.lookup.nominate(seed.offerer, &candidates)
        self.lookup.nominate_near(&seed.pose, NEIGHBOURS * self.lookup.edges.steering.gears, &candidates)
        for rules.gear in range(self.lookup.edges.steering.gears):
            link.value = limit
            if not self.lookup.improve(&seed.pose, &candidates, 0, rules, &link):
                continue
            pose = make_pose(seed.pose.x, seed.pose.y, link.way.yaw)
            added = self.samples.add(&pose, link.target, link.cost)
            self._hold(seed, rules.gear, added)
            if best == NONE or link.value < self.samples.at[best].value:
                best = added
            if self.lookup.edges.is_nimble:  # The other gear must beat turning round.
                limit = min(limit, link.value + M_PI / self.lookup.edges.steering.turn_rate)
        if best != NONE:
            seed.refusals = 0
            self.offer(best)
        elif self._value(seed) == INFINITY:
            seed.key = INFINITY
            seed.refusals += 1

    cdef bint is_stalled(self, int seed) noexcept nogil:
        """Whether the wave got to this landmark, but the robot has no way from it yet."""
        return self.seeds[seed].refusals > 0

    cdef void reopen(self, int square) noexcept nogil:
        """Look for a square's landmarks again, after the map has changed."""
        cdef int i = self._first_seed[square]
        cdef Seed* seed
        if i == UNOPENED:
            return
        while i != NONE:
            seed = &self.seeds[i]
            self._hold(seed, 0, NONE)
            self._hold(seed, 1, NONE)
            seed.queued = False
            seed.refusals = 0
            seed.next, self._unused, i = self._unused, i, seed.next
        self._open(square)

    cdef void invite(self, int square, int count) noexcept nogil:
        """Have the `count` samples nearest to a square repeat their offers."""
        cdef int found[MOST_NEIGHBOURS]
        cdef Pose centre = Pose(0, 0, NAN, NAN, NAN)
        cdef int row = square // self.squares.columns, column = square % self.squares.columns
        cdef int i
        place(&self.squares.frame, column + 0.5, row + 0.5, &centre)
        for i in range(self.samples.nearest(&centre, count, found)):
            self.offer(found[i])

    cdef void release_orphans(self) noexcept nogil:
        """Let go of the samples whose way is cut, and forget the offers that were made."""
        cdef Seed* seed
        cdef int i, gear
        for i in range(self.seed_count):
            seed = &self.seeds[i]
            if not seed.queued:
                seed.key = INFINITY
            for gear in range(2):
                if seed.samples[gear] != NONE and self.samples.at[seed.samples[gear]].value == INFINITY:
                    self._hold(seed, gear, NONE)

    cdef void _open(self, int square) noexcept nogil:
        cdef Landmarks found
        cdef Seed* seed
        cdef int i, slot
        find_landmarks(
            self.lookup.edges.body, self.lookup.edges.padding,
            square % self.squares.columns * self.side, square // self.squares.columns * self.side,
            self.side, &found,
        )
        self._first_seed[square] = NONE
        if not make_room(
            <void**>&self.seeds, &self._capacity, self.seed_count + found.count, sizeof(Seed)
        ):
            return
        for i in range(found.count):
            slot = self._unused
            if slot == NONE:
                slot = self.seed_count
                self.seed_count += 1
            else:
                self._unused = self.seeds[slot].next
            seed = &self.seeds[slot]
            seed.pose = Pose(0, 0, NAN, NAN, NAN)
            place(&self.lookup.edges.body.frame, found.x[i], found.y[i], &seed.pose)
            seed.key = INFINITY
            seed.refusals = 0
            seed.queued = False
            seed.offerer = seed.samples[0] = seed.samples[1] = NONE
            seed.next = self._first_seed[square]
            self._first_seed[square] = slot

    cdef double _value(self, const Seed* seed) noexcept nogil:
        cdef double value = INFINITY
        cdef int gear
        for gear in range(2):
            if seed.samples[gear] != NONE:
                value = min(value, self.samples.at[seed.samples[gear]].value)
        return value

    cdef void _hold(self, Seed* seed, int gear, int sample) noexcept nogil:
        cdef Sample* at = self.samples.at
        if seed.samples[gear] != NONE:
            at[seed.samples[gear]].pins -= 1
        if sample != NONE:
            at[sample].pins += 1
        seed.samples[gear] = sample
