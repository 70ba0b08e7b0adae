"""iPolicy's loop: sample, connect, and back up the values that changed.

A sample stays only while a route leads through it, or while it is the only one of its
neighbourhood. The policy so stays small, however long it is refined.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, NAN, sqrt

from ..._world.chance cimport below, uniform
from ..._world.motion cimport Manoeuvre, any_heading, clip, make_pose, wrap
from ..._world.region cimport Target
from .edges cimport QUICK, THOROUGH, Rules
from .lookup cimport Candidates, Link
from .samples cimport MOST_NEIGHBOURS, NONE, Sample

# Routes end within this share of the goal's tolerances. The rest is for the robot's errors.
cdef double AIM = 0.5
GOAL_AIM = AIM
cdef double GAIN = 5e-4  # seconds that a change must save


@cython.final
cdef class Refiner:
    def __init__(self, Lookup lookup, seed):
        self.sampler = Sampler(seed)
        self.focus = NONE
        self.use(lookup, Wave(lookup))

    def use(self, Lookup lookup, Wave wave):
        """Go on with the same samples on another map."""
        self.lookup = lookup
        self.samples = lookup.samples
        self.edges = lookup.edges
        self.wave = self.sampler.wave = wave
        self.sampler.edges = lookup.edges
        wave.lookup = lookup

    @property
    def is_spreading(self):
        """Whether the wave is still under way."""
        return self.wave.queue.count > 0

    def add_goal_pose(self, double x, double y, double yaw):
        """Add a sample of value 0, unless it is there already. A NaN yaw is any heading."""
        cdef Pose pose = make_pose(x, y, yaw)
        cdef int i
        if self.samples.nearest(&pose, 1, &i) and self.samples.at[i].value == 0:
            if self.samples.separation(&pose, &self.samples.at[i].pose) < 1e-12 and not (
                abs(self.samples.at[i].pose.yaw - pose.yaw) > 1e-9
            ):
                return
        if self.samples.reserve():
            i = self.samples.add(&pose, NONE, 0)
            self.samples.at[i].pins = 1
            self.wave.offer(i)

    def focus_on(self, pose):
        """Spend half of the effort on the route from `pose`, or on no route if it is None."""
        if self.focus != NONE:
            self.samples.at[self.focus].pins -= 1
        self.focus = NONE
        self._has_focus = pose is not None
        if self._has_focus:
            self._focus_pose = make_pose(pose[0], pose[1], pose[2])

    def draw(self, long long count):
        """Take `count` steps. Return False if the sample store is full."""
        with nogil:
            while count > 0 and self.samples.reserve():
                self._draw()
                self.drawn += 1
                count -= 1
        return count == 0

    cdef void _draw(self) noexcept nogil:
        if self.wave.queue.count > 0:
            self.wave.step()
            return
        if self.samples.count == 0:
            return
        if self._has_focus and self.focus == NONE and self.drawn % 16 == 0:
            self._link_focus()
            return
        cdef double choice = uniform(&self.sampler.state)
        cdef double exploring = 0.1 if self.edges.is_nimble else 0.3
        if choice < exploring:
            self._explore_somewhere()
        elif choice < exploring + 0.25:
            self._revisit()
        elif self.focus != NONE and below(&self.sampler.state, 2):
            self._shorten(self.focus)
        else:
            self._shorten(self._any_sample())

    cdef int _any_sample(self) noexcept nogil:
        cdef int i
        while True:
            i = below(&self.sampler.state, self.samples.slots)
            if self.samples.at[i].pins != NONE:
                return i

    cdef void _link_focus(self) noexcept nogil:
        cdef Candidates candidates
        cdef Link link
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
                self.focus = self.samples.add(&self._focus_pose, link.target, link.cost)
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
        self.samples.attach(i, link.target, link.cost)
        return True

    cdef void _explore_somewhere(self) noexcept nogil:
        cdef int kind = below(&self.sampler.state, 2 if self.edges.is_nimble else 4)
        cdef int i
        cdef Pose pose
        if self._has_focus and self.focus == NONE and below(&self.sampler.state, 4) == 0:
            self._explore(self.sampler.near(&self._focus_pose, 8 * self.samples.spacing), 0.5)
        elif kind < 2:
            pose = self.sampler.anywhere()
            self._explore(make_pose(pose.x, pose.y, NAN) if kind else pose, 1)
        else:
            i = self._any_sample()
            if kind == 3 and self.wave.seed_count > 0:  # Look for a place where the wave stalled.
                for _ in range(32):
                    kind = below(&self.sampler.state, self.wave.seed_count)
                    if self.wave.is_stalled(kind):
                        pose = self.sampler.near(&self.wave.seeds[kind].pose, self.samples.spacing)
                        pose = make_pose(pose.x, pose.y, 2 * M_PI * uniform(&self.sampler.state))
                        self.samples.nearest(&pose, 1, &i)
                        break
            if not any_heading(&self.samples.at[i].pose):
                self._explore(self.sampler.behind(&self.samples.at[i].pose), 1)

    cdef void _explore(self, Pose pose, double fineness) noexcept nogil:
        """Connect a new sample to its neighbours, both ways."""
        cdef Rules rules = self.edges.rules(QUICK)
        cdef Candidates candidates
        cdef int found[MOST_NEIGHBOURS]
        cdef Link link
        if any_heading(&pose):
            rules.gear = below(&self.sampler.state, self.edges.steering.gears)
            if not self.edges.body.core_passes(&pose, &pose, rules.padding):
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
        pose = make_pose(pose.x, pose.y, link.way.yaw)
        # The distance at which a sample counts as new shrinks, so samples end up dense everywhere.
        self.explored += 1
        cdef double apart = fineness * self.samples.spacing * (
            1 + <double>self.explored / self.wave.opened_count
        ) ** (-1.0 / 6)
        cdef bint is_new = self.samples.count < 0.8 * self.samples.limit
        cdef int added = self.samples.add(&pose, link.target, link.cost)
        for i in range(count):
            self._reroute(found[i], added)
            if self.samples.separation(&pose, &self.samples.at[found[i]].pose) < 0.5 * apart * apart:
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
        cdef bint splits = below(&self.sampler.state, 3) == 0
        cdef Pose pose = self.sampler.along(&at[start].pose, &at[old].pose) if splits else at[old].pose
        pose = self.sampler.near(&pose, max(self.samples.spacing, self.edges.steering.radius))
        cdef Candidates candidates
        cdef Link link
        if at[old].successor == NONE and not splits:
            added = self._add_at_goal(pose, old)
        else:
            if self.edges.body.is_round and below(&self.sampler.state, 3):
                self.sampler.graze(&pose)
            if not self.edges.body.fits(&pose, self.edges.padding):
                return
            link.value = at[start].value - self.edges.steering.least_time(&at[start].pose, &pose)
            if earlier != NONE:
                link.value = max(
                    link.value,
                    at[earlier].value - self.edges.steering.least_time(&at[earlier].pose, &pose),
                )
            candidates.count = 0
            self.lookup.nominate(old, &candidates)
            if not self.lookup.improve(&pose, &candidates, 0, self.edges.rules(QUICK), &link):
                return
            added = self.samples.add(&pose, link.target, link.cost)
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
        cdef double turn = AIM * goal.yaw_tolerance
        cdef double shrink = min(1, AIM * goal.xy_tolerance / sqrt(dx * dx + dy * dy + 1e-24))
        cdef double yaw = goal.yaw + clip(wrap(pose.yaw - goal.yaw), -turn, turn)
        pose = make_pose(goal.x + shrink * dx, goal.y + shrink * dy, yaw)
        return self.samples.add(&pose, NONE, 0)  # An edge to it checks it for collision.

    cdef bint _reroute(self, int i, int through) noexcept nogil:
        """Lead sample `i` to sample `through`, if that is quicker."""
        cdef const Sample* at = self.samples.at
        cdef Manoeuvre way
        cdef double cost = self.edges.link(
            &at[i].pose, &at[through].pose, at[i].value - at[through].value - GAIN,
            self.edges.rules(QUICK), &way,
        )
        if cost < INFINITY:
            self.samples.attach(i, through, cost)
        return cost < INFINITY
