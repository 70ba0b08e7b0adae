"""Mend the samples after a change of the map, so that every value is again a true promise."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, ceil, hypot, sqrt

from ..._model.motion cimport Frame, Manoeuvre, Pose, any_heading, column_of, row_of
from .buckets cimport bucket_at
from .edges cimport EXHAUSTIVE, QUICK, Edges, Rules
from ..._util.heap cimport Entry, Heap
from .lookup cimport Candidates, Link
from .refiner cimport Refiner
from .samples cimport NONE, Sample, Samples
from .wave cimport Wave

cdef int INVITED = 12  # samples that call the wave to a square
cdef int REMEMBERED = 6  # ways round
cdef int STEPS_PER_SQUARE = 8  # of the wave, to get round a new obstacle before the mending
cdef double CELL_MARGIN = 2  # cells around the padded body, for the changed cells' own size
cdef double DEARER = 1e-6  # seconds. An edge whose cost rose by less has only been rounded.
cdef double MUCH_DEARER = 0.3  # seconds of surcharge. A smaller rise is left to refinement.
cdef double UNCHANGED = 1e-9  # seconds. Such an edge keeps its cost, so values stay as they were.
cdef double LONGEST_DETOUR = 4  # spacings. Beyond that, sampling again does better than mending.

cdef struct Box:  # a changed window, widened by the body and its room; in cells
    double left, right, bottom, top


@cython.final
cdef class Repair:
    """One repair. The refiner already uses the new map; `windows` are (rows, columns) in cells."""

    cdef readonly int checked  # edges
    cdef Refiner refiner
    cdef Samples samples
    cdef Edges edges
    cdef Wave wave
    cdef Heap broken  # samples whose own edge is blocked, by their former value
    cdef Candidates ways_round  # the latest samples that broken ones were led to
    cdef int noted
    cdef unsigned char[::1] emptied  # for each of the wave's squares, whether it lost a sample
    cdef double usual_delay  # seconds that going round has cost
    cdef Heap repriced  # samples whose own edge has another cost, by their former value
    cdef double[:, ::1] boxes  # each row is a `Box`

    def __init__(self, Refiner refiner, windows):
        self.refiner = refiner
        self.samples = refiner.samples
        self.edges = refiner.edges
        self.wave = refiner.wave
        self.broken = Heap()
        self.emptied = np.zeros(self.wave.squares.rows * self.wave.squares.columns, np.uint8)
        self.repriced = Heap()
        body = self.edges.body
        felt = max(self.edges.padding, self.edges.cost.reach)
        margin = (body.circumradius + felt) / body.cell + CELL_MARGIN
        sides = [(columns.start, columns.stop, rows.start, rows.stop) for rows, columns in windows]
        self.boxes = np.add(sides, (-margin, margin, -margin, margin))

    def run(self):
        cdef int i
        with nogil:
            self._check_edges()
            for i in range(self.boxes.shape[0]):
                self._go_round(self._box(i))
            self._mend()
            self._drop_orphans()

    def start_over(self):
        """After the grid has moved: check everything, and leave all else to a new wave."""
        cdef int i
        self.boxes = np.array([(-INFINITY, INFINITY, -INFINITY, INFINITY)])
        with nogil:
            self._check_edges()
            self._drop_orphans()
            for i in range(self.samples.slots):
                if self.samples.at[i].pins != NONE:
                    self.samples.at[i].pins = self.samples.at[i].successor == NONE
                    self.wave.offer(i)

    cdef void _check_edges(self) noexcept nogil:
        """Check every edge that may cross a window, and cut those that no longer hold."""
        cdef Rules rules = self.edges.rules(EXHAUSTIVE)
        cdef Sample* sample
        cdef Manoeuvre way
        cdef double cost
        cdef int i
        rules.padding -= self.edges.body.skin / 2  # An edge that is untouched must pass again.
        for i in range(self.samples.slots):
            sample = &self.samples.at[i]
            if sample.pins == NONE or not self._may_cross(sample):
                continue
            self.checked += 1
            if sample.successor == NONE:
                cost = sample.cost if self._can_stand(&sample.pose, rules.padding) else INFINITY
            else:
                cost = self._price_again(sample, rules, &way)
            if cost == INFINITY:
                self.broken.push(sample.value, i)
            if not abs(cost - sample.cost) < UNCHANGED:
                self.repriced.push(sample.value, i)
                sample.cost = cost
                if cost < INFINITY and sample.successor != NONE:
                    sample.surcharge = way.surcharge
        while self.repriced.count > 0:  # Nearest to the goal first, so each branch is walked once.
            i = self.repriced.pop().item
            sample = &self.samples.at[i]
            cost = 0 if sample.successor == NONE else self.samples.at[sample.successor].value
            if sample.value != sample.cost + cost:
                self.samples.back_up(i)

    cdef inline const Box* _box(self, int i) noexcept nogil:
        return <const Box*>&self.boxes[i, 0]

    cdef double _price_again(
        self, const Sample* sample, Rules rules, Manoeuvre* way
    ) noexcept nogil:
        """The edge's new cost, or infinity if it is blocked or there may now be a better one."""
        cdef const Pose* end = &self.samples.at[sample.successor].pose
        cdef double limit = sample.cost + (MUCH_DEARER if self.edges.cost.room else DEARER)
        if self.edges.cost.has_surcharges:
            rules.seconds = sample.cost - sample.surcharge  # The same manoeuvre, and only that.
        rules.effort = QUICK
        cdef double cost = self.edges.link(&sample.pose, end, limit, rules, way)
        if cost < INFINITY:
            return cost
        # An edge that is wrongly given up is mended, so only one that seems untouched gets more.
        if self.edges.turns_freely and not self.edges.body.incircle_passes(&sample.pose, end, 0):
            return INFINITY
        rules.effort = EXHAUSTIVE
        return self.edges.link(&sample.pose, end, limit, rules, way)

    cdef bint _can_stand(self, const Pose* pose, double padding) noexcept nogil:
        if any_heading(pose):
            return self.edges.body.incircle_passes(pose, pose, padding)
        return self.edges.body.fits(pose, padding)

    cdef bint _may_cross(self, const Sample* sample) noexcept nogil:
        """Whether a window meets the band around the edge's chord that holds its turns."""
        cdef const Frame* frame = &self.edges.body.frame
        cdef const Pose* a = &sample.pose
        cdef const Pose* b = a
        if sample.successor != NONE:
            b = &self.samples.at[sample.successor].pose
        cdef double ax = column_of(frame, a.x, a.y), ay = row_of(frame, a.x, a.y)
        cdef double bx = column_of(frame, b.x, b.y), by = row_of(frame, b.x, b.y)
        # No point of a curve of this length lies further from its chord than in this ellipse.
        cdef double seconds = sample.cost - sample.surcharge
        cdef double length = self.edges.cost.longest_way(seconds) * frame.cells_per_metre
        cdef double chord = (bx - ax) ** 2 + (by - ay) ** 2
        cdef double swing = sqrt(max(length * length - chord, 0)) / 2
        cdef int i
        for i in range(self.boxes.shape[0]):
            if meets_band(self._box(i), ax, ay, bx, by, swing):
                return True
        return False

    cdef void _go_round(self, const Box* box) noexcept nogil:
        """Find a window's new landmarks, and link them to the samples that are still valid."""
        cdef int side = self.wave.side
        cdef int columns = self.wave.squares.columns
        cdef int steps = 0
        cdef int row, column
        cdef int left = max(0, <int>(box.left / side))
        cdef int bottom = max(0, <int>(box.bottom / side))
        cdef int right = min(columns, <int>ceil(box.right / side))
        cdef int top = min(self.wave.squares.rows, <int>ceil(box.top / side))
        self.wave.spares_orphans = True
        for row in range(bottom, top):
            for column in range(left, right):
                self.wave.reopen(row * columns + column)
        for row in range(bottom, top):
            for column in range(left, right):
                self.wave.invite(row * columns + column, INVITED // 2)
                steps += STEPS_PER_SQUARE
        while steps > 0 and self.wave.queue.count > 0 and self.samples.reserve():
            self.wave.step()
            steps -= 1
        self.wave.spares_orphans = False

    cdef void _mend(self) noexcept nogil:
        """Lead each broken sample round the change. All that lead through it recover with it.

        A long detour turns the flow round, so there it is better to sample again.
        """
        cdef double across = 0
        cdef const Box* box
        cdef int i
        for i in range(self.boxes.shape[0]):
            box = self._box(i)
            across = max(across, hypot(box.right - box.left, box.top - box.bottom))
        cdef double detour = M_PI / self.edges.steering.turn_rate + min(
            across * self.edges.body.cell, LONGEST_DETOUR * self.samples.spacing
        ) / self.edges.steering.top_speed
        cdef const Sample* sample
        cdef Entry entry
        while self.broken.count > 0:
            entry = self.broken.pop()
            sample = &self.samples.at[entry.item]
            if sample.successor != NONE and self._can_stand(&sample.pose, self.edges.padding):
                if self._follow_others(entry):
                    continue
                if self.refiner.relink(entry.item, entry.key + detour):
                    self._note_way_round(sample.successor, sample.value - entry.key)
                    continue
            self._break_children(entry)

    cdef bint _follow_others(self, Entry entry) noexcept nogil:
        """Try the ways round that others took. That is far cheaper than a search."""
        cdef Link link
        link.value = entry.key + self.usual_delay
        if not self.refiner.lookup.improve(
            &self.samples.at[entry.item].pose, &self.ways_round, 0, self.edges.rules(QUICK), &link
        ):
            return False
        self.samples.attach(entry.item, link.target, link.cost, link.way.surcharge)
        return True

    cdef void _note_way_round(self, int sample, double delay) noexcept nogil:
        self.ways_round.items[self.noted % REMEMBERED] = sample
        self.noted += 1
        self.ways_round.count = min(self.noted, REMEMBERED)
        self.usual_delay = max(self.usual_delay, min(delay, 1 / self.edges.steering.turn_rate))

    cdef void _break_children(self, Entry entry) noexcept nogil:
        """A sample is lost, so those that lead to it must find their own way."""
        cdef int child = self.samples.at[entry.item].child
        while child != NONE:
            if self.samples.at[child].cost < INFINITY:
                self.broken.push(entry.key + self.samples.at[child].cost, child)
            child = self.samples.at[child].next_sibling

    cdef void _drop_orphans(self) noexcept nogil:
        """Free the samples without a way, and call the wave to where they were."""
        cdef Sample* at = self.samples.at
        cdef int i, orphan, successor, square
        self.wave.release_orphans()
        for i in range(self.samples.slots):
            orphan = i
            while (
                orphan != NONE and at[orphan].pins != NONE and at[orphan].value == INFINITY
                and at[orphan].child == NONE
            ):
                successor = at[orphan].successor
                square = bucket_at(&self.wave.squares, at[orphan].pose.x, at[orphan].pose.y)
                self.emptied[square] = True
                self.samples.remove(orphan)
                orphan = successor
        for i in range(self.emptied.shape[0]):
            if self.emptied[i]:
                self.wave.invite(i, INVITED)


cdef inline bint meets_band(
    const Box* box, double ax, double ay, double bx, double by, double swing
) noexcept nogil:
    """Whether the box comes within about `swing` of the line from a to b."""
    if (
        max(ax, bx) + swing < box.left or min(ax, bx) - swing > box.right
        or max(ay, by) + swing < box.bottom or min(ay, by) - swing > box.top
    ):
        return False
    cdef double half_x = (box.right - box.left) / 2, half_y = (box.top - box.bottom) / 2
    cdef double aside = (bx - ax) * (box.bottom + half_y - ay) - (by - ay) * (box.left + half_x - ax)
    return not abs(aside) > abs(bx - ax) * (half_y + swing) + abs(by - ay) * (half_x + swing)
