"""The Bellman backup at one pose: the least edge cost plus value, over nearby samples.

A neighbour's successors are candidates too, so that routes bend only where they must.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, NAN, copysign, fabs, hypot

from ..._model.motion cimport Segment, any_heading, make_pose, wrap
from ..._model.goal_region cimport Target
from .edges cimport EXHAUSTIVE, THOROUGH
from .samples cimport NONE, Sample

cdef int LEAST_LOOKED_AT = 24  # Fewer may all lie on one side of a wall.
cdef int GENERATIONS = 3  # a neighbour, its successor, and that one's
# Neighbours for a backup. More are needed where headings matter, and again for a second gear.
cdef int FEW_NEIGHBOURS = 6
cdef int MANY_NEIGHBOURS = 12
cdef int REVERSE_NEIGHBOURS = 4
cdef double SPARE_SKINS = 3  # A way out of the padding may come this much nearer, for its checks.
cdef double LAST_RESORT = 0.6  # of the padding: a little over what the controller never gives up
cdef double STORED_ROUNDING = 1e-3  # seconds, and share of a cost. A surcharge is a single float.
cdef double INSIDE = 0.99  # of the heading's tolerance. A spin to its rim may miss by rounding.


@cython.final
cdef class Lookup:
    def __init__(self, Samples samples, Edges edges, GoalRegion region):
        self.samples = samples
        self.edges = edges
        self.region = region
        self.neighbours = FEW_NEIGHBOURS if edges.turns_freely else MANY_NEIGHBOURS
        self.neighbours += REVERSE_NEIGHBOURS * (edges.steering.gears - 1)

    cdef void nominate(self, int sample, Candidates* candidates) noexcept nogil:
        cdef int i
        for _ in range(GENERATIONS):
            if sample == NONE or self.samples.at[sample].value == INFINITY:
                return
            for i in range(candidates.count):
                if candidates.items[i] == sample:
                    break
            else:
                if candidates.count < MOST_CANDIDATES:
                    candidates.items[candidates.count] = sample
                    candidates.count += 1
            sample = self.samples.at[sample].successor

    cdef void nominate_near(self, const Pose* pose, int wanted, Candidates* out) noexcept nogil:
        cdef int found[MOST_NEIGHBOURS]
        cdef int i
        for i in range(self.samples.nearest(pose, wanted, found)):
            self.nominate(found[i], out)

    cdef bint improve(
        self, const Pose* pose, const Candidates* candidates, int first, Rules rules, Link* link
    ) noexcept nogil:
        """Try the candidates from `first` on, most promising first. Return whether one won."""
        cdef double bounds[MOST_CANDIDATES]
        cdef const Sample* sample
        cdef double cost
        cdef bint improved = False
        cdef int i, best
        for i in range(first, candidates.count):
            sample = &self.samples.at[candidates.items[i]]
            bounds[i] = sample.value + self.edges.cost.lower_bound(pose, &sample.pose)
        while first < candidates.count:
            best = first
            for i in range(first + 1, candidates.count):
                if bounds[i] < bounds[best]:
                    best = i
            if not bounds[best] < link.value:
                break
            bounds[best] = INFINITY
            sample = &self.samples.at[candidates.items[best]]
            cost = self.edges.link(pose, &sample.pose, link.value - sample.value, rules, &link.way)
            if cost < INFINITY:
                link.value = cost + sample.value
                link.cost = cost
                link.target = candidates.items[best]
                improved = True
        return improved

    cdef bint query(
        self, const Pose* pose, double limit, Link* link, double slack=0
    ) noexcept nogil:
        """Find the best way from any pose, if it costs less than `limit`.

        With a `slack`, in metres, its first edge may miss by that much. It is then no promise.
        """
        cdef Rules rules = self.edges.rules(THOROUGH)
        rules.slack = slack
        if not self._relax_padding(pose, &rules):
            return False
        link.value = limit
        cdef bint found = self._spin_at_goal(pose, rules, link)
        cdef Candidates candidates
        candidates.count = 0
        self.nominate_near(pose, max(LEAST_LOOKED_AT, 2 * self.neighbours), &candidates)
        found |= self.improve(pose, &candidates, 0, rules, link)
        if found or limit < INFINITY:
            return found
        cdef int tried = candidates.count
        self.nominate_near(pose, MOST_NEIGHBOURS, &candidates)
        if self.improve(pose, &candidates, tried, rules, link):
            return True
        if not self.edges.cost.room or self.edges.turns_freely:
            return False
        self._resort(&rules)
        return self.improve(pose, &candidates, 0, rules, link)

    cdef void _resort(self, Rules* rules) noexcept nogil:
        """Its padding must not strand a robot, as one that has parked with its nose to a wall."""
        rules.padding = min(rules.padding, LAST_RESORT * self.edges.padding)
        rules.effort = EXHAUSTIVE

    cdef double seconds_of(self, const Link* link) noexcept nogil:
        """How long the way takes that a query has found."""
        if not self.edges.cost.has_surcharges:
            return link.value
        return max(0, link.value - link.way.surcharge - self.samples.surcharge_from(link.target))

    cdef bint edge_from(self, int sample, Manoeuvre* way) noexcept nogil:
        """Make the edge of a sample that has a successor again. False if it is no longer clear."""
        cdef const Sample* start = &self.samples.at[sample]
        cdef const Pose* end = &self.samples.at[start.successor].pose
        cdef Rules rules = self.edges.rules(EXHAUSTIVE)
        rules.padding -= self.edges.body.skin
        if self.edges.cost.has_surcharges:  # The cheapest may not be the one that was timed.
            rules.seconds = start.cost - start.surcharge
        return self.edges.link(&start.pose, end, INFINITY, rules, way) < INFINITY

    cdef bint query_among(
        self,
        const Pose* pose,
        const Candidates* candidates,
        double limit,
        Link* link,
        double slack,
        bint is_last_resort=False,
    ) noexcept nogil:
        """Like `query`, but far cheaper: only by the given samples."""
        cdef Rules rules = self.edges.rules(THOROUGH)
        rules.slack = slack
        link.value = limit
        if not self._relax_padding(pose, &rules):
            return False
        if is_last_resort:
            self._resort(&rules)
        cdef bint spins = self._spin_at_goal(pose, rules, link)
        return self.improve(pose, candidates, 0, rules, link) or spins

    cdef bint _relax_padding(self, const Pose* pose, Rules* rules) noexcept nogil:
        """From inside the padding, a way leads out without coming nearer. False in contact."""
        cdef double skins = SPARE_SKINS * self.edges.body.skin
        if not fabs(pose.yaw) < INFINITY:
            return False
        cdef double margin = self.edges.body.margin(pose, rules.padding + skins)
        if margin < rules.padding + skins:
            rules.padding = max(margin - skins, 0)
        return not self.edges.body.is_contact(margin)

    cdef bint _spin_at_goal(self, const Pose* pose, Rules rules, Link* link) noexcept nogil:
        """At a goal's position, nothing is left to do but turn."""
        cdef const Target* goal = self.region.around(pose, link.share)
        if goal == NULL:
            return False
        cdef double turn = wrap(goal.yaw - pose.yaw)
        cdef double rate = self.edges.steering.turn_rate
        cdef double seconds = (fabs(turn) - INSIDE * goal.yaw_tolerance) / rate
        cdef Segment spin = Segment(0, copysign(rate, turn), seconds)
        if self.region.offset(pose) <= 1:
            seconds = 0
        elif not self.edges.steering.can_pivot:
            return False
        elif not self.edges.body.sweeps(pose, &spin, rules.padding):
            return False
        if seconds >= link.value:
            return False
        link.value = seconds
        link.cost = seconds
        link.way.time = seconds
        link.way.surcharge = 0
        link.target = NONE
        link.way.yaw = pose.yaw
        link.way.count = seconds > 0
        link.way.segments[0] = spin
        return True

    def check_promises(self):
        """Raise ValueError unless each loaded way ends at a goal, and allows time to get there."""
        cdef const Sample* at = self.samples.at
        cdef double least
        cdef int i
        for i in range(self.samples.slots):
            if at[i].successor == NONE:
                if not self._is_at_goal(at[i].pose):
                    raise ValueError(f"the way from sample {i} ends short of the goal")
                continue
            least = self.edges.cost.lower_bound(&at[i].pose, &at[at[i].successor].pose)
            if at[i].cost - at[i].surcharge < least - STORED_ROUNDING * (1 + at[i].cost):
                raise ValueError(f"sample {i} promises a time that the robot cannot keep")

    cdef bint _is_at_goal(self, Pose pose) noexcept nogil:
        if not any_heading(&pose):
            return self.region.offset(&pose) <= 1
        cdef const Target* goal
        cdef int i
        for i in range(self.region.count):
            goal = &self.region.targets[i]
            if goal.yaw_tolerance >= M_PI and (
                hypot(pose.x - goal.x, pose.y - goal.y) <= goal.xy_tolerance
            ):
                return True
        return False

    def time_to_go(self, const double[:, ::1] poses, double[::1] seconds):
        cdef Pose pose
        cdef Link link
        cdef Py_ssize_t i
        link.share = 1
        with nogil:
            for i in range(poses.shape[0]):
                pose = make_pose(poses[i, 0], poses[i, 1], poses[i, 2])
                seconds[i] = INFINITY
                if self.query(&pose, INFINITY, &link):
                    seconds[i] = self.seconds_of(&link)

    def time_at(self, double x, double y, double yaw):
        """`time_to_go` for one pose, without any array."""
        cdef Pose pose = make_pose(x, y, yaw)
        cdef Link link
        link.share = 1
        return self.seconds_of(&link) if self.query(&pose, INFINITY, &link) else INFINITY

    def cost_to_go(self, const double[:, ::1] poses, double[::1] costs):
        cdef Pose pose
        cdef Link link
        cdef Py_ssize_t i
        link.share = 1
        with nogil:
            for i in range(poses.shape[0]):
                pose = make_pose(poses[i, 0], poses[i, 1], poses[i, 2])
                costs[i] = link.value if self.query(&pose, INFINITY, &link) else INFINITY

    def best_headings(self, const double[:, ::1] points, double[::1] seconds, double[::1] headings):
        """For each point (x, y), the best heading to have there, and its time to go."""
        cdef Rules rules = self.edges.rules(THOROUGH)
        cdef Candidates candidates
        cdef Pose pose
        cdef Link link
        cdef Py_ssize_t i
        with nogil:
            for i in range(points.shape[0]):
                pose = make_pose(points[i, 0], points[i, 1], NAN)
                link.value = INFINITY
                link.way.yaw = 0
                candidates.count = 0
                if self.edges.body.incircle_passes(&pose, &pose, rules.padding):
                    self.nominate_near(&pose, 2 * self.neighbours, &candidates)
                    self.improve(&pose, &candidates, 0, rules, &link)
                seconds[i] = self.seconds_of(&link) if link.value < INFINITY else INFINITY
                headings[i] = link.way.yaw

    def route(self, start, double seconds):
        """The way to the goal as rows (x, y, yaw, v, w, seconds), or None.

        It may end early, once it has cost `seconds`.
        """
        cdef Pose pose = make_pose(start[0], start[1], start[2])
        cdef const Sample* at = self.samples.at
        cdef Link link
        link.share = 1
        if not self.query(&pose, INFINITY, &link):
            return None
        rows = self.edges.cost.timed(&pose, &link.way)
        cdef int i = link.target
        while i != NONE and at[i].successor != NONE and link.value - at[i].value < seconds:
            if not self.edge_from(i, &link.way):
                return None
            rows += self.edges.cost.timed(&at[i].pose, &link.way)
            i = at[i].successor
        return rows
