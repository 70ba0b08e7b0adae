"""Dijkstra's wave over the landmarks, which makes the first policy and spreads large changes.

Each landmark becomes a sample with the heading of the flow through it, once for each gear. The
map is searched for landmarks only where the wave gets to. Wherever a polygon has room to turn, it
is first tried as the disc that holds it, and refinement later moves it closer to the walls.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, NAN
from libc.stdlib cimport free

from ..._model.motion cimport distance_squared, place
from .buckets cimport BLOCK, block_around, bucket_at, make_buckets
from .edges cimport QUICK
from ..._util.growth cimport make_room
from ..._util.heap cimport Entry
from .landmarks cimport LandmarkPlaces, find_landmarks
from .lookup cimport Link
from .samples cimport MOST_NEIGHBOURS, NONE, Sample
from .steering cimport BACKWARDS, FORWARDS

cdef int UNOPENED = -2  # for a square's first landmark, where NONE means that it has none
cdef int FREE_REFUSALS = 3  # After these, a landmark is tried only at each power of two.
cdef int NEIGHBOURS = 4  # Few: the sample that made the offer is nearly always the right lead.
# In spacings. In the open, each edge would lead straight to the goal, so its check would cost in
# proportion to the map's length. The bends of shorter ones cost about 0.1% of the time to go.
cdef double LONGEST_EDGE = 10
# On the way still to go, while the wave is aimed. Ways cost about this much more than their bound.
cdef double EAGERNESS = 1.15
# A polygon's way as a disc will do if it needs no more radians of turning than this beyond the offer.
cdef double SPARE_TURN = 3
cdef double WIDEST_SQUARE = 1.5  # spacings, so that the next square's samples are still neighbours


@cython.final
cdef class Wave:
    def __init__(self, Lookup lookup):
        body = lookup.edges.body
        self.lookup = lookup
        self.samples = lookup.samples
        self.queue = Heap()
        self._unused = NONE
        side = self.samples.spacing
        if lookup.edges.steering.can_pivot:  # In the open it needs no more samples than its disc.
            padding = lookup.edges.padding
            side *= min(WIDEST_SQUARE, (body.circumradius + padding) / (body.half_width + padding))
        self.side = max(1, round(side / body.cell))
        self.squares = make_buckets(
            body.frame, body.clearance.columns, body.clearance.rows, self.side
        )
        self._first_landmark = np.full(self.squares.rows * self.squares.columns, UNOPENED, np.intc)
        self.opened = np.empty(self.squares.rows * self.squares.columns, np.intc)
        # A smaller gain is left to refinement. An offer ignores turning, so it may be this far out.
        self._worthwhile = 1 / lookup.edges.steering.turn_rate

    def __dealloc__(self):
        free(self.landmarks)

    cdef void offer(self, int sample) noexcept nogil:
        """Queue the landmarks around a sample to which it brings a way, or a much better one."""
        cdef const Pose* pose = &self.samples.at[sample].pose
        cdef int block[BLOCK]
        cdef int i, landmark
        cdef int square = bucket_at(&self.squares, pose.x, pose.y)
        for i in range(block_around(&self.squares, square, block)):
            if self._first_landmark[block[i]] == UNOPENED:
                self.opened[self.opened_count] = block[i]
                self.opened_count += 1
                self._open(block[i])
            landmark = self._first_landmark[block[i]]
            while landmark != NONE:
                self._offer_to(landmark, sample)
                landmark = self.landmarks[landmark].next

    cdef void _offer_to(self, int i, int sample) noexcept nogil:
        cdef Landmark* landmark = &self.landmarks[i]
        cdef const Pose* pose = &self.samples.at[sample].pose
        cdef double key = self.samples.at[sample].value
        cdef double to_beat = landmark.key
        cdef bint is_linked = (
            landmark.samples[FORWARDS] != NONE or landmark.samples[BACKWARDS] != NONE
        )
        if is_linked and not landmark.queued:
            if self.spares_orphans and self._value(landmark) == INFINITY:
                return
            to_beat = min(to_beat, self._value(landmark)) - self._worthwhile
        if key >= to_beat:
            return
        key += self.lookup.edges.cost.estimate(&landmark.pose, pose)
        if key >= to_beat:
            return
        cdef double padding = self.lookup.edges.padding
        if not self.lookup.edges.body.incircle_passes(&landmark.pose, pose, padding):
            return
        if landmark.refusals > FREE_REFUSALS and landmark.refusals & (landmark.refusals - 1):
            landmark.refusals += 1  # A landmark that keeps failing is tried ever more rarely.
        elif self._enqueue(i, key):
            landmark.offerer = sample

    cdef bint _enqueue(self, int i, double key) noexcept nogil:
        cdef Landmark* landmark = &self.landmarks[i]
        cdef double rank = key
        if self.is_aimed:
            rank += EAGERNESS * self.lookup.edges.cost.lower_bound(&landmark.pose, &self._aim)
        if not self.queue.push(rank, i):
            return False
        landmark.key = key
        landmark.rank = rank
        landmark.queued = True
        return True

    cdef void aim_at(self, const Pose* pose) noexcept nogil:
        """Head for a pose, as A* does; or with NULL, spread evenly again."""
        cdef int i
        if pose == NULL and not self.is_aimed:
            return
        self.is_aimed = pose != NULL
        if self.is_aimed:
            self._aim = pose[0]
        self.queue.count = 0
        for i in range(self.landmark_count):
            if self.landmarks[i].queued:
                self._enqueue(i, self.landmarks[i].key)

    cdef int step(self) noexcept nogil:
        """Link the queue's first landmark. Return its best new sample, or NONE."""
        cdef Entry entry = self.queue.pop()
        cdef Landmark* landmark = &self.landmarks[entry.item]
        while not (landmark.queued and landmark.rank == entry.key):  # A better offer replaced it.
            if self.queue.count == 0:
                return NONE
            entry = self.queue.pop()
            landmark = &self.landmarks[entry.item]
        cdef Rules rules = self.lookup.edges.rules(QUICK)
        cdef Candidates candidates
        cdef int best = NONE
        cdef double limit = self._value(landmark)
        cdef double about_as_offered
        landmark.queued = False
        self._nominate(landmark, &candidates)
        if not self.lookup.edges.turns_freely and self._can_turn_at(landmark):
            rules.as_disc = True
            about_as_offered = landmark.key + SPARE_TURN / self.lookup.edges.steering.turn_rate
            best = self._link(landmark, &candidates, min(limit, about_as_offered), rules)
            rules.as_disc = False
        if best == NONE:
            best = self._link(landmark, &candidates, limit, rules)
        if best != NONE:
            landmark.refusals = 0
            self.offer(best)
        elif self._value(landmark) == INFINITY:
            landmark.key = INFINITY
            landmark.refusals += 1
        return best

    cdef void _nominate(self, const Landmark* landmark, Candidates* out) noexcept nogil:
        cdef double longest = LONGEST_EDGE * self.samples.spacing
        cdef const Pose* pose
        cdef int count = 0
        cdef int i
        out.count = 0
        self.lookup.nominate(landmark.offerer, out)
        self.lookup.nominate_near(&landmark.pose, NEIGHBOURS * self.lookup.edges.steering.gears, out)
        for i in range(out.count):
            pose = &self.samples.at[out.items[i]].pose
            if distance_squared(&landmark.pose, pose) < longest * longest:
                out.items[count] = out.items[i]
                count += 1
        out.count = count

    cdef int _link(
        self, Landmark* landmark, const Candidates* candidates, double limit, Rules rules
    ) noexcept nogil:
        """Give it a sample for each gear that beats `limit`. Return the best, or NONE."""
        cdef Link link
        cdef Pose pose
        cdef int best = NONE
        cdef int added
        for rules.gear in range(self.lookup.edges.steering.gears):
            link.value = limit
            if not self.lookup.improve(&landmark.pose, candidates, 0, rules, &link):
                continue
            pose = self.lookup.edges.departing(&landmark.pose, &link.way)
            added = self.samples.add(&pose, link.target, link.cost, link.way.surcharge)
            self._hold(landmark, rules.gear, added)
            if best == NONE or link.value < self.samples.at[best].value:
                best = added
            if self._can_turn_at(landmark):  # The other gear must beat turning round.
                limit = min(limit, link.value + M_PI / self.lookup.edges.steering.turn_rate)
        return best

    cdef bint _can_turn_at(self, const Landmark* landmark) noexcept nogil:
        return self.lookup.edges.turns_freely or (
            self.lookup.edges.steering.can_pivot
            and self.lookup.edges.body.circumcircle_fits(&landmark.pose, self.lookup.edges.padding)
        )

    cdef bint is_stalled(self, int landmark) noexcept nogil:
        """Whether the wave got to this landmark, but the robot has no way from it yet."""
        return self.landmarks[landmark].refusals > 0

    cdef void reopen(self, int square) noexcept nogil:
        """Look for a square's landmarks again, after the map has changed."""
        cdef int i = self._first_landmark[square]
        cdef int following
        cdef Landmark* landmark
        if i == UNOPENED:
            return
        while i != NONE:
            landmark = &self.landmarks[i]
            self._hold(landmark, FORWARDS, NONE)
            self._hold(landmark, BACKWARDS, NONE)
            landmark.queued = False
            landmark.refusals = 0
            following = landmark.next
            landmark.next = self._unused
            self._unused = i
            i = following
        self._open(square)

    cdef void invite(self, int square, int count) noexcept nogil:
        """Have the `count` samples nearest to a square repeat their offers."""
        cdef int found[MOST_NEIGHBOURS]
        cdef Pose centre = Pose(0, 0, NAN, NAN, NAN, 0)
        cdef int row = square // self.squares.columns, column = square % self.squares.columns
        cdef int i
        place(&self.squares.frame, column + 0.5, row + 0.5, &centre)
        for i in range(self.samples.nearest(&centre, count, found)):
            self.offer(found[i])

    cdef void release_orphans(self) noexcept nogil:
        """Let go of the samples whose way is cut, and forget the offers that were made."""
        cdef Landmark* landmark
        cdef int i, gear, sample
        for i in range(self.landmark_count):
            landmark = &self.landmarks[i]
            if not landmark.queued:
                landmark.key = INFINITY
            for gear in range(FORWARDS, BACKWARDS + 1):
                sample = landmark.samples[gear]
                if sample != NONE and self.samples.at[sample].value == INFINITY:
                    self._hold(landmark, gear, NONE)

    cdef void _open(self, int square) noexcept nogil:
        cdef LandmarkPlaces found
        cdef Landmark* landmark
        cdef int i, slot
        find_landmarks(
            self.lookup.edges,
            square % self.squares.columns * self.side, square // self.squares.columns * self.side,
            self.side, &found,
        )
        self._first_landmark[square] = NONE
        cdef int needed = self.landmark_count + found.count
        if not make_room(<void**>&self.landmarks, &self._capacity, needed, sizeof(Landmark)):
            return
        for i in range(found.count):
            slot = self._unused
            if slot == NONE:
                slot = self.landmark_count
                self.landmark_count += 1
            else:
                self._unused = self.landmarks[slot].next
            landmark = &self.landmarks[slot]
            landmark.pose = Pose(0, 0, NAN, NAN, NAN, 0)
            place(&self.lookup.edges.body.frame, found.x[i], found.y[i], &landmark.pose)
            landmark.key = INFINITY
            landmark.refusals = 0
            landmark.queued = False
            landmark.offerer = NONE
            landmark.samples[FORWARDS] = NONE
            landmark.samples[BACKWARDS] = NONE
            landmark.next = self._first_landmark[square]
            self._first_landmark[square] = slot

    cdef double _value(self, const Landmark* landmark) noexcept nogil:
        cdef double value = INFINITY
        cdef int gear
        for gear in range(FORWARDS, BACKWARDS + 1):
            if landmark.samples[gear] != NONE:
                value = min(value, self.samples.at[landmark.samples[gear]].value)
        return value

    cdef void _hold(self, Landmark* landmark, int gear, int sample) noexcept nogil:
        cdef Sample* at = self.samples.at
        if landmark.samples[gear] != NONE:
            at[landmark.samples[gear]].pins -= 1
        if sample != NONE:
            at[sample].pins += 1
        landmark.samples[gear] = sample
