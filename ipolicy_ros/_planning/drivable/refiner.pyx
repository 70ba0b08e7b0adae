"""Refinement of the tree: sample, connect, and back up the values that changed.

A sample stays only while a route leads through it, or while it is the only one of its
neighbourhood. The policy so stays small, however long it is refined.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, NAN, sqrt

from ..._util.random_numbers cimport below, uniform
from ..._model.motion cimport Manoeuvre, any_heading, clip, distance_squared, make_pose, wrap
from ..._model.goal_region cimport Target
from .edges cimport QUICK, THOROUGH, Rules
from .lookup cimport Candidates, Link
from .samples cimport MOST_NEIGHBOURS, NONE, Sample

# Routes end within this share of the goal's tolerances. The rest is for the robot's errors.
cdef double AIM = 0.5
cdef double CAR_AIM = 0.15  # It cannot correct them on the spot.
cdef double GAIN = 5e-4  # seconds that a change must save

# The share of the steps that each kind of work gets. The rest shortens routes, which gains most.
# A robot that cannot turn everywhere needs new samples at many headings, so it explores more.
cdef double FREE_EXPLORING = 0.1
cdef double CONFINED_EXPLORING = 0.3
cdef double REVISITING = 0.25

# While the focus has no way:
cdef double FOCUS_IN_REACH = 3  # spacings from a sample of the wave, within which it may lead there
cdef int FOCUS_RETRY = 16  # steps between tries to link it, each a wide search
cdef int SEARCH_TURNS = 2  # A car's search takes all but one in so many steps,
cdef int SEARCH_PATIENCE = 16  # and makes those tries so much rarer.
cdef int AROUND_FOCUS = 4  # one in so many new samples is put around it,
cdef double FOCUS_SPACINGS = 8  # up to this far away,
cdef double FOCUS_FINENESS = 0.5  # and they are kept at this share of the usual distance

cdef int STALL_SEARCH = 32  # landmarks to look at for one where the wave stalled
cdef int SPLITTING = 3  # One in so many variants adds a sample to an edge, and the rest move one.
cdef int NOT_GRAZING = 3  # One in so many stays off the wall, since not every optimum touches it.
# The distance at which a sample counts as new falls as this power of the samples for each square.
# That is half the rate at which they fill three dimensions, so ever fewer of them are kept.
cdef double THINNING = -1.0 / 6
cdef double CROWDING = 0.5  # of that distance's square, within which a neighbour makes it old
cdef double PINNED_SHARE = 0.8  # of the store. The rest is kept for samples that routes need.
cdef double SAME_PLACE = 1e-12  # square metres
cdef double SAME_HEADING = 1e-9  # radians
cdef double NEVER_ZERO = 1e-24  # added to a squared divisor

cdef enum Exploration:  # A robot that turns freely needs only the first two.
    ANY_POSE
    ANY_PLACE  # at the heading of the flow there
    BEHIND_A_SAMPLE
    BEHIND_A_STALL
    EXPLORATIONS


cpdef double goal_aim(bint is_car) noexcept nogil:
    return CAR_AIM if is_car else AIM


@cython.final
cdef class Refiner:
    def __init__(self, Lookup lookup, seed):
        self.sampler = Sampler(seed)
        self.focus = NONE
        self.use(lookup, Wave(lookup))

    def use(self, Lookup lookup, Wave wave):
        """Go on without a focus on another map, with the same samples or a store of others."""
        self._release_focus()  # Its index means nothing in another store.
        self.lookup = lookup
        self.samples = lookup.samples
        self.edges = lookup.edges
        self.wave = wave
        self.sampler.wave = wave
        self.sampler.edges = lookup.edges
        wave.lookup = lookup
        self.search = LatticeSearch(lookup) if lookup.edges.steering.steers else None
        self.focus_on(None)

    @property
    def is_spreading(self):
        """Whether the wave is still under way."""
        return self.wave.queue.count > 0

    def add_goal_pose(self, double x, double y, double yaw):
        """Add a sample of value 0, unless it is there already. A NaN yaw is any heading."""
        cdef Pose pose = make_pose(x, y, yaw)
        cdef int i
        if self.samples.nearest(&pose, 1, &i) and self.samples.at[i].value == 0:
            if self.samples.separation(&pose, &self.samples.at[i].pose) < SAME_PLACE and not (
                abs(self.samples.at[i].pose.yaw - pose.yaw) > SAME_HEADING
            ):
                return
        if self.samples.reserve():
            i = self.samples.add(&pose, NONE, 0, 0)
            self.samples.at[i].pins = 1
            self.wave.offer(i)

    def focus_on(self, pose):
        """Spend half of the effort on the route from `pose`, or on no route if it is None.

        While that pose has no way, the wave heads for it, until it `has_reached_focus`.
        """
        self._release_focus()
        self._has_focus = pose is not None
        if self._has_focus:
            self._focus_pose = make_pose(pose[0], pose[1], pose[2])
        self.has_reached_focus = False
        self._is_searching = False
        if self._has_focus and self.wave.queue.count > 0 and not self._focus_has_way():
            self.wave.aim_at(&self._focus_pose)
        else:
            self.wave.aim_at(NULL)

    cdef void _release_focus(self) noexcept:
        if self.focus != NONE:
            self.samples.at[self.focus].pins -= 1
        self.focus = NONE

    def draw(self, long long count):
        """Take `count` steps. Return False if the sample store is full."""
        with nogil:
            while count > 0 and self.samples.reserve():
                self._draw()
                self.drawn += 1
                count -= 1
        return count == 0

    cdef void _draw(self) noexcept nogil:
        if self._is_searching and self.drawn % SEARCH_TURNS:
            self._search_from_focus()
            return
        if self.wave.queue.count > 0:
            self._spread()
            return
        if self.samples.count == 0:
            return
        cdef int retry = FOCUS_RETRY * (SEARCH_PATIENCE if self._is_searching else 1)
        if self._has_focus and self.focus == NONE and self.drawn % retry == 0:
            self._link_focus()
            if self.focus == NONE:
                self._note_lost_focus()
            return
        if self._is_searching:
            self._shunt_outwards()
            return
        cdef double choice = uniform(&self.sampler.state)
        cdef double exploring = FREE_EXPLORING if self.edges.turns_freely else CONFINED_EXPLORING
        if choice < exploring:
            self._explore_somewhere()
        elif choice < exploring + REVISITING:
            self._revisit()
        elif self.focus != NONE and below(&self.sampler.state, 2):
            self._shorten(self.focus)
        else:
            self._shorten(self._any_sample())

    cdef void _spread(self) noexcept nogil:
        cdef int added = self.wave.step()
        if added == NONE or not self.wave.is_aimed:
            return
        cdef double apart = distance_squared(&self.samples.at[added].pose, &self._focus_pose)
        if apart >= (FOCUS_IN_REACH * self.samples.spacing) ** 2 or self._is_searching:
            return
        if self._focus_has_way():
            self.has_reached_focus = True
            self.wave.aim_at(NULL)
        else:
            self._note_lost_focus()

    cdef void _note_lost_focus(self) noexcept nogil:
        if self.search is None:
            return
        if not self.search.is_from(&self._focus_pose):
            self.search.begin(&self._focus_pose)
        self._is_searching = self.search.queue.count > 0

    cdef void _search_from_focus(self) noexcept nogil:
        cdef int sample = self.search.step()
        self._is_searching = self.search.queue.count > 0 and self.focus == NONE
        if sample != NONE and self._focus_has_way():
            self.has_reached_focus = True
            self.wave.aim_at(NULL)
        while sample != NONE:
            self.wave.offer(sample)
            sample = self.samples.at[sample].successor

    cdef void _shunt_outwards(self) noexcept nogil:
        """The tree may be confined too, as in a parking gap. Grow it at its rim, as an RRT does."""
        cdef Pose pose = self.sampler.anywhere()
        cdef int i
        if self.samples.nearest(&pose, 1, &i) and not any_heading(&self.samples.at[i].pose):
            self._explore(self.sampler.shunt_to(&self.samples.at[i].pose), FOCUS_FINENESS)

    cdef bint _focus_has_way(self) noexcept nogil:
        cdef Link link
        link.share = 1
        return self.lookup.query(&self._focus_pose, INFINITY, &link)

    cdef int _any_sample(self) noexcept nogil:
        cdef int i
        while True:
            i = below(&self.sampler.state, self.samples.slots)
            if self.samples.at[i].pins != NONE:
                return i

    cdef void _link_focus(self) noexcept nogil:
        cdef Candidates candidates
        cdef Link link
        cdef Pose pose
        if not self.edges.body.fits(&self._focus_pose, self.edges.padding):
            # Inside the padding, the route that matters is that of the sample it leads out to.
            link.share = 0
            if self.lookup.query(&self._focus_pose, INFINITY, &link):
                self.focus = link.target
        else:
            link.value = INFINITY
            candidates.count = 0
            self.lookup.nominate_near(&self._focus_pose, MOST_NEIGHBOURS, &candidates)
            if self.lookup.improve(
                &self._focus_pose, &candidates, 0, self.edges.rules(THOROUGH), &link
            ):
                pose = self.edges.departing(&self._focus_pose, &link.way)
                self.focus = self.samples.add(&pose, link.target, link.cost, link.way.surcharge)
        cdef Sample* at = self.samples.at
        if self.focus != NONE:
            at[self.focus].pins += 1

    cdef void _revisit(self) noexcept nogil:
        """Back up the stalest sample, or free it if it is no longer needed."""
        self._cursor = (self._cursor + 1) % self.samples.slots
        cdef const Sample* sample = &self.samples.at[self._cursor]
        if sample.pins == 0 and sample.child == NONE:
            self.samples.remove(self._cursor)
        elif sample.pins != NONE and sample.successor != NONE:
            self.relink(self._cursor, sample.value - GAIN)

    cdef bint relink(self, int i, double limit) noexcept nogil:
        """Give a sample the best edge to its neighbourhood, if that beats `limit`."""
        cdef const Sample* sample = &self.samples.at[i]
        cdef Candidates candidates
        cdef Link link
        link.value = limit
        candidates.count = 0
        self.lookup.nominate(sample.successor, &candidates)
        self.lookup.nominate_near(&sample.pose, self.lookup.neighbours + 1, &candidates)
        if not self.lookup.improve(&sample.pose, &candidates, 0, self.edges.rules(QUICK), &link):
            return False
        self.samples.attach(i, link.target, link.cost, link.way.surcharge)
        return True

    cdef void _explore_somewhere(self) noexcept nogil:
        cdef int kinds = BEHIND_A_SAMPLE if self.edges.turns_freely else EXPLORATIONS
        cdef int kind = below(&self.sampler.state, kinds)
        cdef int i
        cdef Pose pose
        if self._has_focus and self.focus == NONE and below(&self.sampler.state, AROUND_FOCUS) == 0:
            pose = self.sampler.near(&self._focus_pose, FOCUS_SPACINGS * self.samples.spacing)
            self._explore(pose, FOCUS_FINENESS)
        elif kind == ANY_POSE:
            self._explore(self.sampler.anywhere(), 1)
        elif kind == ANY_PLACE:
            pose = self.sampler.anywhere()
            self._explore(make_pose(pose.x, pose.y, NAN), 1)
        else:
            i = self._any_sample()
            if kind == BEHIND_A_STALL and self.wave.landmark_count > 0:
                i = self._sample_near_a_stall(i)
            if not any_heading(&self.samples.at[i].pose):
                self._explore(self.sampler.behind(&self.samples.at[i].pose), 1)

    cdef int _sample_near_a_stall(self, int otherwise) noexcept nogil:
        """A sample near a landmark that the wave got to, but could not link."""
        cdef int landmark
        cdef int found = otherwise
        cdef Pose pose
        for _ in range(STALL_SEARCH):
            landmark = below(&self.sampler.state, self.wave.landmark_count)
            if self.wave.is_stalled(landmark):
                pose = self.sampler.near(&self.wave.landmarks[landmark].pose, self.samples.spacing)
                pose = make_pose(pose.x, pose.y, 2 * M_PI * uniform(&self.sampler.state))
                self.samples.nearest(&pose, 1, &found)
                break
        return found

    cdef void _explore(self, Pose pose, double fineness) noexcept nogil:
        """Connect a new sample to its neighbours, both ways."""
        cdef Rules rules = self.edges.rules(QUICK)
        cdef Candidates candidates
        cdef int found[MOST_NEIGHBOURS]
        cdef Link link
        if any_heading(&pose):
            rules.gear = below(&self.sampler.state, self.edges.steering.gears)
            if not self.edges.body.incircle_passes(&pose, &pose, rules.padding):
                return
        elif not self.edges.body.fits(&pose, rules.padding):
            return
        cdef int count = self.samples.nearest(&pose, self.lookup.neighbours, found)
        cdef int i
        link.value = INFINITY
        candidates.count = 0
        for i in range(count):
            self.lookup.nominate(found[i], &candidates)
        if not self.lookup.improve(&pose, &candidates, 0, rules, &link):
            return
        pose = self.edges.departing(&pose, &link.way)
        # The distance at which a sample counts as new shrinks, so samples end up dense everywhere.
        self.explored += 1
        cdef double apart = fineness * self.samples.spacing * (
            1 + <double>self.explored / self.wave.opened_count
        ) ** THINNING
        cdef double separation
        cdef bint is_new = self.samples.count < PINNED_SHARE * self.samples.limit
        cdef int added = self.samples.add(&pose, link.target, link.cost, link.way.surcharge)
        for i in range(count):
            self._reroute(found[i], added)
            separation = self.samples.separation(&pose, &self.samples.at[found[i]].pose)
            if separation < CROWDING * apart * apart:
                is_new = False
        self.samples.at[added].pins = is_new
        self.wave.offer(added)

    cdef void _shorten(self, int start) noexcept nogil:
        """Try a variant of one sample, or of one edge, of the route from `start`."""
        cdef const Sample* at = self.samples.at
        cdef int hops = 0
        cdef int i = start
        cdef int earlier = NONE
        while at[i].successor != NONE:
            hops = hops + 1
            i = at[i].successor
        if hops == 0:
            return
        for _ in range(below(&self.sampler.state, hops)):
            earlier = start
            start = at[start].successor
        cdef int old = at[start].successor
        cdef int added
        cdef bint splits = below(&self.sampler.state, SPLITTING) == 0
        cdef Pose pose = at[old].pose
        if splits:
            pose = self.sampler.along(&at[start].pose, &at[old].pose)
        pose = self.sampler.near(&pose, max(self.samples.spacing, self.edges.steering.radius))
        cdef Candidates candidates
        cdef Link link
        cdef bint hugs_walls
        if at[old].successor == NONE and not splits:
            added = self._add_at_goal(pose, old)
        else:
            hugs_walls = self.edges.body.is_round and not self.edges.cost.room
            if hugs_walls and below(&self.sampler.state, NOT_GRAZING):
                self.sampler.graze(&pose)
            if not self.edges.body.fits(&pose, self.edges.padding):
                return
            link.value = at[start].value - self.edges.cost.lower_bound(&at[start].pose, &pose)
            if earlier != NONE:
                link.value = max(
                    link.value,
                    at[earlier].value - self.edges.cost.lower_bound(&at[earlier].pose, &pose),
                )
            candidates.count = 0
            self.lookup.nominate(old, &candidates)
            if not self.lookup.improve(&pose, &candidates, 0, self.edges.rules(QUICK), &link):
                return
            pose = self.edges.departing(&pose, &link.way)
            added = self.samples.add(&pose, link.target, link.cost, link.way.surcharge)
        if added == NONE:
            return
        self._reroute(start, added)
        if earlier != NONE:
            self._reroute(earlier, added)
        if at[added].child == NONE:
            self.samples.remove(added)
            return
        i = at[old].child
        while i != NONE:  # What served one route through the old sample may serve the others.
            start = i
            i = at[i].next_sibling
            self._reroute(start, added)

    cdef int _add_at_goal(self, Pose pose, int root) noexcept nogil:
        """Add `pose`, pulled into the goal region around `root`, as a sample of value 0."""
        cdef const Target* goal = self.lookup.region.around(&self.samples.at[root].pose, 1)
        if goal == NULL:
            return NONE
        cdef double dx = pose.x - goal.x, dy = pose.y - goal.y
        cdef double aim = goal_aim(self.edges.steering.steers)
        cdef double turn = aim * goal.yaw_tolerance
        cdef double shrink = min(1, aim * goal.xy_tolerance / sqrt(dx * dx + dy * dy + NEVER_ZERO))
        cdef double yaw = goal.yaw + clip(wrap(pose.yaw - goal.yaw), -turn, turn)
        pose = make_pose(goal.x + shrink * dx, goal.y + shrink * dy, yaw)
        return self.samples.add(&pose, NONE, 0, 0)  # An edge to it checks it for collision.

    cdef bint _reroute(self, int i, int through) noexcept nogil:
        """Lead sample `i` to sample `through`, if that is quicker."""
        cdef const Sample* at = self.samples.at
        cdef Manoeuvre way
        cdef double cost = self.edges.link(
            &at[i].pose, &at[through].pose, at[i].value - at[through].value - GAIN,
            self.edges.rules(QUICK), &way,
        )
        if cost < INFINITY:
            self.samples.attach(i, through, cost, way.surcharge)
        return cost < INFINITY
