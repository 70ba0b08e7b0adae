"""The default control law: the plan that comes to rest where the least time is left to go.

Every plan ends at a standstill, so the rest of the last plan is always a safe fallback. The search
starts from that plan and from the policy's own manoeuvre, and tries a fixed number of variations.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs
from libc.stdint cimport uint64_t

from .._planning.drivable.lookup cimport Link, Lookup
from .._world.chance cimport below, centred, uniform
from .._world.motion cimport Manoeuvre, Pose, Segment
from .rollout cimport PHASES, Plan, Rollout

from .rollout import BREACH

cdef int VARIATIONS = 80
cdef double STEERING_PRICE = 0.03  # seconds for a change of 1 rad/s
cdef double SPEEDING_PRICE = 50  # seconds for one second at twice a zone's limit
cdef double PROMPTNESS = 0.5  # what a second counts, once a plan ends in the goal
cdef double CENTRING = 0.8  # seconds for ending one tolerance nearer to the goal's centre
cdef double WELL_INSIDE = 0.5  # tolerances from the centre, within which nothing more is gained
cdef double NEAR_ENOUGH = 0.75  # tolerances from the centre, within which the robot just stops


@cython.final
cdef class Lookahead:
    cdef Rollout rollout
    cdef Lookup lookup
    cdef uint64_t state
    cdef Plan best
    cdef double least, most_risk, breach

    def __init__(self):
        self.breach = BREACH

    def command(self, Rollout rollout, Lookup lookup):
        """The command from the rollout's start, or None if the robot should stop."""
        self.rollout, self.lookup = rollout, lookup
        with nogil:
            self._search()
        if self.least == INFINITY:
            self.best = standstill()
            return None
        rollout.run(&self.best)
        return rollout.command()

    cdef void _search(self) noexcept nogil:
        cdef Plan plan = standstill(), carried = self.best
        cdef Link link
        self.least, self.most_risk = INFINITY, INFINITY
        if self.rollout.run(&plan) and self.rollout.risk() < self.breach:
            self.most_risk = self.breach
            if self.lookup.region.offset(&self.rollout.poses[self.rollout.count]) <= NEAR_ENOUGH:
                self.best, self.least = plan, 0
                return
        self._consider(plan)
        shorten(&carried, self.rollout.tick)
        self._consider(carried)
        carried.phases[PHASES - 1].t += self.rollout.horizon
        self._consider(carried)
        if self.lookup.query(&self.rollout.start.pose, INFINITY, &link):
            self._consider_manoeuvre(&link.way)
        if self.least == INFINITY:
            self.best = carried
        for _ in range(VARIATIONS):
            self._consider(self._variation())

    cdef void _consider_manoeuvre(self, const Manoeuvre* way) noexcept nogil:
        """Each beginning of the policy's manoeuvre, at full and at half speed."""
        cdef Plan plan = standstill(), slow = plan
        cdef int i
        for i in range(min(way.count, <int>PHASES)):
            plan.phases[i] = way.segments[i]
            slow.phases[i] = Segment(plan.phases[i].v / 2, plan.phases[i].w / 2, plan.phases[i].t * 2)
            self._consider(plan)
            self._consider(slow)

    cdef Plan _variation(self) noexcept nogil:
        cdef Plan plan = self.best
        cdef double speeds = self.rollout.bounds.fastest, turns = self.rollout.bounds.turn_rate
        cdef double change
        cdef Segment* phase
        cdef Segment* other
        cdef int i, kind
        for _ in range(1 + below(&self.state, 2)):
            i, kind = below(&self.state, PHASES), below(&self.state, 10)
            phase, other = &plan.phases[i], &plan.phases[(i + 1 + below(&self.state, 2)) % PHASES]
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
            else:
                change = min(fabs(change) * self.rollout.horizon, other.t)
                phase.t += change
                other.t -= change
        return plan

    cdef void _consider(self, Plan plan) noexcept nogil:
        """Make `plan` the best if it is. The dear parts of its cost come last."""
        cdef double left = self.rollout.horizon, cost, risk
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
        cost = STEERING_PRICE * self.rollout.steering + SPEEDING_PRICE * self.rollout.speeding
        if offset <= 1:  # Any plan that arrives beats every plan that does not.
            cost += PROMPTNESS * (self.rollout.seconds - 3 * self.rollout.horizon)
            cost += CENTRING * (max(offset, WELL_INSIDE) - 1)
        elif self.lookup.query(rest, self.least - cost, &link):
            cost += link.value
        else:
            return
        if cost < self.least:
            risk = self.rollout.risk()
            if risk < self.most_risk and cost + risk < self.least:
                self.best, self.least = plan, cost + risk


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
