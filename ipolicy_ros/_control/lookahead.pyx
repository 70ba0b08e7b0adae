"""The default control law: the plan that comes to rest where the least time is left to go.

Every plan ends at a standstill, so the rest of the last plan is always a safe fallback. The search
starts from that plan and from the policy's own manoeuvre, and tries a fixed number of variations.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs
from libc.stdint cimport uint64_t

from .._planning.drivable.lookup cimport Candidates, Link, Lookup
from .._world.chance cimport below, centred, uniform
from .._world.motion cimport Manoeuvre, Pose, Segment
from .._planning.drivable.samples cimport NONE
from .rollout cimport PHASES, Plan, Rollout

from .rollout import BREACH

cdef int VARIATIONS = 80
cdef int DEAR_CHECKS = 16  # of a polygon's variations: those that get as far as a collision check
cdef int ESCAPES = 16
cdef double STALLED = 0.5  # the fussiness after three commands to stand
cdef double WEDGED_PRICE = 2  # seconds, for a stalled robot, of staying right against an obstacle
cdef double STEERING_PRICE = 0.03  # seconds for a change of 1 rad/s
cdef double LATENESS_PRICE = 0.25  # Without it, a plan that is made anew each tick may never start.
cdef double SPEEDING_PRICE = 50  # seconds for one second at twice a zone's limit
cdef double PROMPTNESS = 0.5  # what a second of a plan counts, near the goal
cdef double CENTRING = 0.8  # seconds for ending one tolerance nearer to the goal's centre
cdef double WELL_INSIDE = 0.5  # tolerances from the centre, within which nothing more is gained
cdef double NEAR_ENOUGH = 0.75  # tolerances from the centre, within which the robot just stops


@cython.final
cdef class Lookahead:
    cdef Rollout rollout
    cdef Lookup lookup
    cdef uint64_t state
    cdef Plan best
    cdef Candidates leads  # the samples that variations may head for
    cdef double unhurried  # seconds that a plan may take for free: the goal is further off
    cdef double share
    cdef int checked
    cdef double fussiness  # It falls while the robot stands, so that no small price stalls it.
    cdef double least, most_risk, breach

    def __init__(self):
        self.breach = BREACH
        self.fussiness = 1

    def command(self, Rollout rollout, Lookup lookup):
        """The command from the rollout's start, or None if the robot should stop."""
        self.rollout = rollout
        self.lookup = lookup
        with nogil:
            self._search()
        if self.least == INFINITY:
            self.best = standstill()
            return None
        rollout.run(&self.best)
        standing = fabs(rollout.first_target.v) + fabs(rollout.first_target.w) < 1e-3
        self.fussiness = max(0.1, 0.8 * self.fussiness) if standing else min(1, 1.1 * self.fussiness)
        return rollout.command()

    cdef void _search(self) noexcept nogil:
        cdef Plan plan = standstill()
        cdef Plan carried = self.best
        cdef Plan longer
        cdef Link link
        self.least = INFINITY
        self.most_risk = INFINITY
        self.leads.count = 0
        link.share = 1
        cdef bint has_way = self.lookup.query(&self.rollout.start.pose, INFINITY, &link)
        cdef double deep_enough = self._choose_share(link.target if has_way else NONE)
        if self.rollout.run(&plan) and self.rollout.risk() < self.breach:
            self.most_risk = self.breach
            if self.lookup.region.offset(&self.rollout.poses[self.rollout.count]) <= deep_enough:
                self.best = plan
                self.least = 0
                return
        self.unhurried = min(link.value + 0.4 * self.rollout.horizon, 3 * self.rollout.horizon)
        if has_way:
            self.lookup.nominate(link.target, &self.leads)
        else:
            self.unhurried = 3 * self.rollout.horizon
        shorten(&carried, self.rollout.tick)
        longer = carried
        longer.phases[PHASES - 1].t += self.rollout.horizon
        self._consider(longer, True)
        self._consider(carried, self.least == INFINITY)
        self._consider(plan, self.least == INFINITY)
        if has_way:
            self._consider_manoeuvre(&link.way)
        if self.fussiness < STALLED:
            self._consider_escapes()
        if self.least == INFINITY:
            self.best = carried
        self.checked = 0
        for _ in range(VARIATIONS if self.rollout.body.is_round else VARIATIONS // 2):
            self._consider(self._variation(), False)
            if self.checked >= DEAR_CHECKS and not self.rollout.body.is_round:
                break

    cdef double _choose_share(self, int sample) noexcept nogil:
        """Set how much of the tolerances plans may use, and return how much ends the drive.

        Plans aim well inside, or noise would have the robot hunt along the rim. A robot that is
        inside already, or has no room further in, takes what it can get.
        """
        cdef double here = self.lookup.region.xy_offset(&self.rollout.start.pose)
        cdef double there = here
        if sample != NONE:
            while self.lookup.samples.at[sample].successor != NONE:
                sample = self.lookup.samples.at[sample].successor
            there = self.lookup.region.xy_offset(&self.lookup.samples.at[sample].pose)
        self.share = min(1, max(WELL_INSIDE, there, here if here <= 1 else 0) + 0.1)
        return min(1, max(NEAR_ENOUGH, there + 0.02))

    cdef void _consider_manoeuvre(self, const Manoeuvre* way) noexcept nogil:
        """Each beginning of the policy's manoeuvre, at full and at half speed."""
        cdef Plan plan = standstill()
        cdef Plan slow = plan
        cdef int i
        for i in range(min(way.count, <int>PHASES)):
            plan.phases[i] = way.segments[i]
            slow.phases[i] = Segment(plan.phases[i].v / 2, plan.phases[i].w / 2, plan.phases[i].t * 2)
            self._consider(plan, False)
            self._consider(slow, False)

    cdef void _consider_escapes(self) noexcept nogil:
        """Turn on the spot and then drive. No small change to standing still finds these."""
        cdef Plan plan = standstill()
        cdef double horizon = self.rollout.horizon
        cdef double speed, turning
        for _ in range(ESCAPES):
            speed = self.rollout.bounds.fastest
            turning = horizon * uniform(&self.state)
            if self.rollout.bounds.slowest < 0 and below(&self.state, 2):
                speed = self.rollout.bounds.slowest
            plan.phases[0] = Segment(0, self.rollout.bounds.turn_rate * centred(&self.state), turning)
            plan.phases[1] = Segment(speed * uniform(&self.state), 0, horizon - turning)
            self._consider(plan, False)

    cdef Plan _variation(self) noexcept nogil:
        cdef Plan plan = self.best
        cdef double speeds = self.rollout.bounds.fastest
        cdef double turns = self.rollout.bounds.turn_rate
        cdef double change
        cdef Segment* phase
        cdef Segment* other
        cdef int i, j, kind
        for _ in range(1 + below(&self.state, 2)):
            i = below(&self.state, PHASES)
            kind = below(&self.state, 12)
            phase = &plan.phases[i]
            other = &plan.phases[(i + 1 + below(&self.state, 2)) % PHASES]
            change = 1.5 * centred(&self.state) * exp(-3.5 * uniform(&self.state))
            if kind < 3:
                phase.w += change * turns
            elif kind == 3:  # Move some turning to another phase.
                phase.w += change * turns
                other.w -= change * turns * min(3, phase.t / (other.t + 1e-3))
            elif kind == 4:
                phase.v += change * speeds
            elif kind == 5:
                phase.v = speeds if change > 0 else other.v
            elif kind == 6:
                phase.w = 0 if change > 0 else other.w if i else self.rollout.last_w
            elif kind == 7:
                phase.t = max(0, phase.t + change * self.rollout.horizon)
            elif kind < 10:  # The same curve at another pace, in one phase or in all.
                change = exp(change / 2)
                for j in range(PHASES):
                    if j == i or kind == 9:
                        other = &plan.phases[j]
                        other[0] = Segment(other.v * change, other.w * change, other.t / change)
            else:
                change = min(fabs(change) * self.rollout.horizon, other.t)
                phase.t += change
                other.t -= change
        return plan

    cdef void _consider(self, Plan plan, bint seek_leads) noexcept nogil:
        """Make `plan` the best if it is. The dear parts of its cost come last."""
        cdef double left = self.rollout.horizon
        cdef double cost, risk
        cdef Link link
        cdef int i
        for i in range(PHASES):
            self.rollout.admit(&plan.phases[i])
            plan.phases[i].t = min(plan.phases[i].t, left)
            left -= plan.phases[i].t
        if not self.rollout.run(&plan):
            return
        cdef const Pose* rest = &self.rollout.poses[self.rollout.count]
        cdef double offset = self.lookup.region.offset(rest)
        cdef bint arrives = offset <= max(self.share, NEAR_ENOUGH)
        cost = self.fussiness * (
            STEERING_PRICE * self.rollout.steering
            + LATENESS_PRICE * self.rollout.lateness / self.rollout.horizon
            + PROMPTNESS * max(self.rollout.seconds - (0 if arrives else self.unhurried), 0)
        ) + SPEEDING_PRICE * self.rollout.speeding
        link.share = self.share
        if arrives:  # Any plan that arrives beats every plan that does not.
            cost += CENTRING * (max(offset, WELL_INSIDE) - 1) - 2 * self.rollout.horizon
        elif not seek_leads:
            if not self.lookup.query_among(rest, &self.leads, self.least - cost, &link):
                return
            cost += link.value
        elif self.lookup.query(rest, min(self.least - cost, self.breach), &link):
            self.lookup.nominate(link.target, &self.leads)
            cost += link.value
        else:
            return
        if cost < self.least:
            risk = self.rollout.risk()
            self.checked += 1
            if self.fussiness < 1:
                cost += (1 - self.fussiness) * WEDGED_PRICE * self.rollout.wedging()
            cost += self.fussiness * risk if risk < self.breach else risk
            if risk < self.most_risk and cost < self.least:
                self.best = plan
                self.least = cost


cdef Plan standstill() noexcept nogil:
    cdef Plan plan
    plan.phases[0] = plan.phases[1] = plan.phases[2] = Segment(0, 0, 0)
    return plan


cdef void shorten(Plan* plan, double seconds) noexcept nogil:
    """Drop the plan's first seconds. A phase that is used up makes way for half of the last."""
    cdef double taken
    for _ in range(PHASES):
        taken = min(seconds, plan.phases[0].t)
        plan.phases[0].t -= taken
        seconds -= taken
        if plan.phases[0].t > 0:
            return
        plan.phases[0] = plan.phases[1]
        plan.phases[2].t /= 2
        plan.phases[1] = plan.phases[2]
