"""The tree of samples as a `CostToGo`."""

cimport cython
from libc.math cimport INFINITY, fabs

from ..._model.goal_region cimport Target
from ..._model.motion cimport MOST_SEGMENTS, Manoeuvre, Pose, Segment, make_pose
from ..cost_to_go cimport CostToGo
from .lookup cimport Candidates, Link, Lookup
from .samples cimport NONE

# In tolerances from the goal's centre:
cdef double WELL_INSIDE = 0.5  # Within this, nothing more is gained.
cdef double NEAR_ENOUGH = 0.75  # Within this, the robot just stops.
cdef double AIMING_ROOM = 0.1  # Plans may end this far beyond the best place that is known,
cdef double STOPPING_ROOM = 0.02  # and a drive this far.
cdef double NEAR_ENOUGH_FOR_A_CAR = 0.9  # which needs a whole manoeuvre to do better
# In turning radii. A car on its tightest turn that is a hair off its route needs a whole manoeuvre
# more to meet the next sample exactly. It need not meet it exactly, as the goal has a tolerance.
cdef double SLACK = 0.05
cdef double BRIEF = 0.1  # turning radii. The wheels could not follow a shorter piece of a route.
# Of the tightest curvature. A tight turn that is blended with a wider one runs wide of its route.
cdef double ALIKE = 0.2
cdef int SUGGESTED_EDGES = 4  # They hold more pieces than a plan has phases.
cdef double ANY_WAY = 1e6  # seconds. With a finite limit, a look-up skips its widest search.


@cython.final
cdef class TreeCostToGo(CostToGo):
    """If `lookup` leads to a waypoint, `onward` leads on from there. Otherwise it is None."""

    cdef Lookup lookup, onward
    cdef Pose start
    cdef Candidates leads, onward_leads  # the samples that a quick look-up tries
    cdef bint must_stop
    cdef bint is_cornered  # The start has a way only as a last resort, so plans may end on one too.
    cdef double onward_base  # the onward cost from the waypoint itself, plus the bonus
    cdef double goal_share  # of the tolerances, within which plans aim to end
    cdef double near_enough
    cdef double slack  # metres
    cdef double deep_enough  # the share that ends the drive

    def __init__(self, Lookup lookup, Lookup onward):
        self.lookup = lookup
        self.onward = onward
        self.near_enough = NEAR_ENOUGH_FOR_A_CAR if lookup.edges.steering.steers else NEAR_ENOUGH
        if lookup.edges.steering.steers:
            self.slack = SLACK * lookup.edges.steering.least_radius

    cdef void begin(self, const Pose* start, double bonus) noexcept nogil:
        CostToGo.begin(self, start, bonus)
        self.start = start[0]
        self._look_past_waypoint(bonus)
        self.leads.count = 0
        self.is_cornered = False
        cdef Link link
        link.share = 1
        if not self.lookup.query(start, INFINITY, &link, self.slack):
            self._choose_goal_share(NONE)
            return
        self._choose_goal_share(link.target)
        self.lookup.nominate(link.target, &self.leads)
        self.suggestion = link.way
        if self.lookup.edges.steering.steers:
            self._suggest_route(link.target)
        if self.must_stop:
            self.seconds_to_stop = self.lookup.seconds_of(&link)
        self.is_cornered = not self.lookup.query_among(start, &self.leads, ANY_WAY, &link, self.slack)

    cdef double after(
        self, const Pose* poses, int count, double limit, bint is_thorough
    ) noexcept nogil:
        cdef const Pose* end = &poses[count - 1]
        if not self._passes_waypoint(poses, count):
            return self._cost_by(self.lookup, &self.leads, end, limit, is_thorough)
        limit += self.onward_base
        cdef double cost = self._cost_by(self.onward, &self.onward_leads, end, limit, is_thorough)
        return cost - self.onward_base

    cdef double arrival_offset(self, const Pose* end) noexcept nogil:
        cdef double offset = self.lookup.region.offset(end)
        if self.must_stop and offset <= max(self.goal_share, self.near_enough):
            return max(offset, WELL_INSIDE)
        return INFINITY

    cdef bint is_done_at(self, const Pose* end) noexcept nogil:
        return self.must_stop and self.lookup.region.offset(end) <= self.deep_enough

    cdef bint sees_end(self) noexcept nogil:
        cdef const Target* goal = self.lookup.region.around(&self.start, INFINITY)
        if goal == NULL or not self.lookup.edges.turns_freely:
            return False
        cdef Pose place = make_pose(goal.x, goal.y, 0)
        return self.lookup.edges.body.incircle_passes(&self.start, &place, 0)

    cdef double distance_left(self, const Pose* end) noexcept nogil:
        return self.lookup.region.distance(end)

    cdef void _suggest_route(self, int sample) noexcept nogil:
        """Go on beyond the first edge. That may end at a cusp, where a car must not linger."""
        cdef double radius = self.lookup.edges.steering.least_radius
        cdef Manoeuvre edge = self.suggestion
        cdef int i
        self.suggestion.count = 0
        for _ in range(SUGGESTED_EDGES):
            for i in range(edge.count):
                extend(&self.suggestion, edge.segments[i], radius)
            if sample == NONE or self.lookup.samples.at[sample].successor == NONE:
                return
            if self.suggestion.count == MOST_SEGMENTS or not self.lookup.edge_from(sample, &edge):
                return
            sample = self.lookup.samples.at[sample].successor
            self.lookup.nominate(sample, &self.leads)

    cdef void _look_past_waypoint(self, double bonus) noexcept nogil:
        cdef const Target* waypoint = self.lookup.region.targets
        cdef Pose pose = make_pose(waypoint.x, waypoint.y, waypoint.yaw)
        cdef Link link
        link.share = 1
        self.onward_leads.count = 0
        self.must_stop = self.onward is None or not self.onward.query(&pose, ANY_WAY, &link)
        if not self.must_stop:
            self.onward.nominate(link.target, &self.onward_leads)
            self.onward_base = link.value + bonus

    cdef bint _passes_waypoint(self, const Pose* poses, int count) noexcept nogil:
        cdef int i
        for i in range(0 if self.must_stop else count):
            if self.lookup.region.xy_offset(&poses[i]) <= NEAR_ENOUGH:
                return True
        return False

    cdef void _choose_goal_share(self, int sample) noexcept nogil:
        """By where the way through that sample ends.

        Plans aim well inside, or noise would have the robot hunt along the rim. A robot that is
        inside already, or has no room further in, takes what it can get.
        """
        cdef double here = self.lookup.region.xy_offset(&self.start)
        cdef double there = here
        if sample != NONE:
            while self.lookup.samples.at[sample].successor != NONE:
                sample = self.lookup.samples.at[sample].successor
            there = self.lookup.region.xy_offset(&self.lookup.samples.at[sample].pose)
        self.goal_share = min(1, max(WELL_INSIDE, there, here if here <= 1 else 0) + AIMING_ROOM)
        self.deep_enough = min(1, max(NEAR_ENOUGH, there + STOPPING_ROOM))

    cdef double _cost_by(
        self, Lookup lookup, Candidates* leads, const Pose* end, double limit, bint is_thorough
    ) noexcept nogil:
        cdef Link link
        link.share = self.goal_share
        if is_thorough and lookup.query(end, min(limit, ANY_WAY), &link, self.slack):
            lookup.nominate(link.target, leads)
        elif not lookup.query_among(end, leads, limit, &link, self.slack, self.is_cornered):
            return INFINITY
        return link.value


cdef void extend(Manoeuvre* way, Segment piece, double radius) noexcept nogil:
    """Blend it with the last if they turn alike, or if either is brief for that turning radius."""
    cdef Segment* last = &way.segments[max(way.count - 1, 0)]
    cdef double before, metres, turn
    cdef bint is_alike
    if way.count == MOST_SEGMENTS:
        return
    if way.count and last.v * piece.v > 0:
        before = last.v * last.t
        metres = piece.v * piece.t
        is_alike = fabs(last.w / last.v - piece.w / piece.v) * radius < ALIKE
        if is_alike or min(fabs(before), fabs(metres)) < BRIEF * radius:
            turn = last.w * last.t + piece.w * piece.t
            last.t += metres / last.v
            last.w = turn / last.t
            return
    way.segments[way.count] = piece
    way.count += 1
