"""The default control law: the plan that comes to rest where the least time is left to go.

Every plan ends at a standstill, so the rest of the last plan is always a safe fallback. The search
starts from that plan and from the policy's own manoeuvre, and tries a fixed number of variations.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

from ..._model.motion cimport Manoeuvre, Pose, Segment, clip
from ..._planning.cost_to_go cimport CostToGo
from ..control_sequence cimport PHASES, ControlSequence, standstill
from ..critics.goal cimport arrival_bonus, arrival_cost, distance_cost
from ..critics.motion cimport dawdling_cost, gear_cost, lateness_cost, speeding_cost, steering_cost
from ..critics.obstacles cimport breach_cost, intrusion_cost, nearness_cost, wedging_cost
from ..critics.people cimport people_cost
from ..rollout cimport Rollout
from ..safety.collision_checker cimport CollisionChecker, Nearness, is_clear
from .variations cimport dodge, ease_curve, hasten, pivot_and_go, shorten, shunt, variation_of

# Plans to try in each period. The search goes on from period to period, so few are enough.
cdef int ROUND_VARIATIONS = 80
cdef int POLYGON_VARIATIONS = 40
cdef int POLYGON_CHECKS = 16  # of those, the most that get as far as its dear collision check
cdef int PIVOTS = 16
cdef int DODGES = 48
# A car's route that will not do is tried again so often, each time with that share of its last part.
cdef int SHORTENINGS = 3
cdef double SHORTENING = 0.7
cdef double CAREFUL_PACE = 0.55  # of a car's speed, at which slow steering leads it little astray

# The critics of comfort count for less with each command to stand or to crawl. Otherwise they could
# outweigh the little that a slow plan gains, and stall the robot.
cdef double STANDING = 1e-3  # m/s plus rad/s
cdef double CRAWLING = 0.25  # the shares of the top speed and turn rate, added up
cdef double CAR_CRAWLING = 0.09  # m/s, just under its blind creep. A car that is slower
cdef double LONGEST_CUSP = 2  # for so many seconds is not just turning its wheels.
cdef double COMFORT_FALL = 0.8
cdef double COMFORT_RISE = 1.1
cdef double LEAST_COMFORT = 0.1
cdef double STALLED = 0.5  # the comfort weight after four such commands

# Dawdling is free for this many horizons beyond the time to go, which ignores acceleration,
cdef double SPARE_HORIZONS = 0.4
cdef double LONGEST_RUN = 3  # and never for more than any plan and its stop can take.
cdef double LEAST_PACE = 0.2  # of a robot that people hold, so that it still has no cause to fidget
cdef double PASSING = 1  # seconds that someone who had a lane is still beside the robot
cdef double APPROACH = 4  # seconds to go, within which a gentle robot makes for the goal


@cython.final
cdef class SamplingMpc:
    cdef readonly bint meets_someone  # in the latest search
    cdef uint64_t random
    cdef ControlSequence best
    cdef double progress  # its seconds that the last command used up
    cdef double comfort_weight
    cdef double seconds_crawled
    cdef double passing_left  # seconds

    # The search of this period:
    cdef CollisionChecker checker
    cdef Rollout rollout
    cdef CostToGo cost_to_go
    cdef double effort
    cdef double motion_weight  # of the critics of how it moves
    cdef double best_cost
    cdef double free_seconds  # that a plan may take without dawdling
    cdef bint is_emergency  # Not even braking keeps out of the reserved padding.
    cdef bint is_approaching
    cdef int checks

    def __init__(self):
        self.comfort_weight = 1

    def command(self, CollisionChecker checker, CostToGo cost_to_go, double effort):
        """The command from the start of the checker's rollout, or None if the robot should stop.

        `effort` is the share of the usual variations to try.
        """
        self.effort = effort
        self.checker = checker
        self.rollout = checker.rollout
        self.cost_to_go = cost_to_go
        with nogil:
            self._search()
        if self.best_cost == INFINITY:
            self.best = standstill()
            return None
        self.rollout.run(&self.best)
        self.progress = self.rollout.first_progress
        if self.rollout.is_gentle and checker.traffic.is_in_the_way(self.rollout):
            return None  # It is urgent.
        self.seconds_crawled += self.rollout.period
        if fabs(self.rollout.start.v) > CAR_CRAWLING or self.meets_someone:
            self.seconds_crawled = 0
        if self._is_stalling():
            self.comfort_weight = max(LEAST_COMFORT, COMFORT_FALL * self.comfort_weight)
        else:
            self.comfort_weight = min(1, COMFORT_RISE * self.comfort_weight)
        return self.rollout.command()

    def planned_poses(self):
        """Rows (x, y, yaw) of the latest command's plan, until the robot stands."""
        cdef const Pose* poses = self.rollout.poses
        self.rollout.run(&self.best)
        return [(poses[i].x, poses[i].y, poses[i].yaw) for i in range(self.rollout.count + 1)]

    cdef bint _is_stalling(self) noexcept nogil:
        """Whether the latest run begins by standing, or by crawling with nobody to wait for."""
        cdef double v = fabs(self.rollout.first_target.v)
        cdef double w = fabs(self.rollout.first_target.w)
        if self.rollout.model.steers:  # It crawls at each cusp, and while it turns its wheels.
            return v + fabs(self.rollout.last_v) < STANDING or self.seconds_crawled > LONGEST_CUSP
        if self.is_approaching or self.meets_someone or not self.rollout.is_gentle:
            return v + w < STANDING
        return v / self.rollout.limits.top_speed + w / self.rollout.limits.turn_rate < CRAWLING

    cdef void _search(self) noexcept nogil:
        cdef ControlSequence stop = standstill()
        self.passing_left = max(0, self.passing_left - self.rollout.period)
        if self.checker.traffic.has_lanes:
            self.passing_left = PASSING
        self.cost_to_go.is_passing = self.passing_left > 0
        self.cost_to_go.begin(&self.rollout.start.pose, arrival_bonus(self.rollout))
        cdef double time_to_go = self.cost_to_go.seconds_to_stop
        self.is_approaching = (
            self.rollout.is_gentle and time_to_go < APPROACH and self.cost_to_go.sees_end()
        )
        self.is_emergency = not (self.rollout.run(&stop) and is_clear(self.checker.nearness()))
        if self.cost_to_go.is_done_at(self.rollout.end()) and not self.is_emergency:
            self.best = stop
            self.best_cost = 0
            self.meets_someone = False
            return

        self.motion_weight = self.comfort_weight * self._pace()
        self.best_cost = INFINITY
        self.free_seconds = min(
            LONGEST_RUN * self.rollout.horizon, time_to_go + SPARE_HORIZONS * self.rollout.horizon
        )
        cdef ControlSequence carried = self.best
        shorten(&carried, self.progress)
        cdef ControlSequence longer = carried
        longer.phases[PHASES - 1].t += self.rollout.horizon
        self._consider(longer, True)
        self._consider(carried, self.best_cost == INFINITY)
        self._consider(stop, self.best_cost == INFINITY)
        if self.rollout.model.steers:
            self._consider_route(&self.cost_to_go.suggestion, 1)
            self._consider_route(&self.cost_to_go.suggestion, CAREFUL_PACE)
        else:
            self._consider_manoeuvre(&self.cost_to_go.suggestion)
        if self.comfort_weight < STALLED:
            for _ in range(PIVOTS):
                if self.rollout.model.steers:
                    self._consider(shunt(self.rollout, &self.random), False)
                else:
                    self._consider(pivot_and_go(self.rollout, &self.random), False)
        self.meets_someone = self._meets_someone()
        if self.best_cost == INFINITY:
            self.best = carried
        elif self.meets_someone:
            for _ in range(<int>(self.effort * DODGES)):
                self._consider(dodge(self.rollout, &self.random), False)
        self._consider_variations()

    cdef double _pace(self) noexcept nogil:
        """The share of its speed that people leave the robot. A plan gains that much less time."""
        cdef const Pose* pose = &self.rollout.start.pose
        cdef double limit = self.rollout.envelope.separation.limit_in_plan(pose, 1, 0, 0)
        return clip(limit / self.rollout.limits.top_speed, LEAST_PACE, 1)

    cdef bint _meets_someone(self) noexcept nogil:
        """Whether the best plan, or driving straight on, takes someone's room."""
        cdef ControlSequence straight = standstill()
        if not self.checker.traffic.count:
            return False
        if self.rollout.run(&self.best) and people_cost(self.rollout, self.checker.traffic, 0, 0):
            return True
        straight.phases[0] = Segment(self.rollout.limits.fastest, 0, self.rollout.horizon)
        return self.rollout.run(&straight) and people_cost(self.rollout, self.checker.traffic, 0, 0)

    cdef void _consider_manoeuvre(self, const Manoeuvre* way) noexcept nogil:
        """Each beginning of the policy's manoeuvre, at full and at half speed."""
        cdef ControlSequence plan = standstill()
        cdef ControlSequence slow = plan
        cdef Segment segment
        cdef int i
        for i in range(min(way.count, <int>PHASES)):
            segment = way.segments[i]
            if self.rollout.is_gentle and fabs(segment.w) > self.rollout.limits.turn_rate:
                hasten(&segment, self.rollout.limits.turn_rate / fabs(segment.w))
            plan.phases[i] = segment
            slow.phases[i] = Segment(segment.v / 2, segment.w / 2, segment.t * 2)
            self._consider(plan, False)
            self._consider(slow, False)

    cdef void _consider_route(self, const Manoeuvre* way, double pace) noexcept nogil:
        """Each beginning of a car's route, at that share of each gear's top speed."""
        cdef ControlSequence plan = standstill()
        cdef ControlSequence shorter
        cdef Segment* phase
        cdef double top
        cdef int i
        for i in range(min(way.count, <int>PHASES)):
            phase = &plan.phases[i]
            phase[0] = way.segments[i]
            top = self.rollout.limits.fastest if phase.v > 0 else self.rollout.limits.slowest
            if not top * phase.v > 0:
                return
            hasten(phase, pace * top / phase.v)
            if fabs(phase.w) > self.rollout.limits.turn_rate:
                hasten(phase, self.rollout.limits.turn_rate / fabs(phase.w))
            if self._consider(plan, False):
                continue
            # The route may graze something at its end, which a later plan can still steer round.
            shorter = plan
            for _ in range(SHORTENINGS):
                shorter.phases[i].t *= SHORTENING
                if self._consider(shorter, False):
                    return

    cdef void _consider_variations(self) noexcept nogil:
        cdef bint is_round = self.checker.mapped.is_round
        self.checks = 0
        cdef int usual = ROUND_VARIATIONS if is_round else POLYGON_VARIATIONS
        for _ in range(<int>(self.effort * usual)):
            self._consider(variation_of(self.best, self.rollout, &self.random), False)
            if self.checks >= POLYGON_CHECKS and not is_round:
                break

    cdef bint _consider(self, ControlSequence plan, bint is_thorough) noexcept nogil:
        """Make `plan` the best if it is, and say so. The critics that are dear come last."""
        self._fit_to_limits(&plan)
        if not self.rollout.run(&plan):
            return False
        cdef double offset = self.cost_to_go.arrival_offset(self.rollout.end())
        cdef double metres
        cdef bint arrives = offset < INFINITY
        cdef double cost = self.motion_weight * (
            steering_cost(self.rollout)
            + lateness_cost(self.rollout)
            + dawdling_cost(self.rollout, 0 if arrives else self.free_seconds)
        )
        if not self.cost_to_go.is_given:
            cost += gear_cost(self.rollout)
            cost += nearness_cost(self.rollout, self.checker.traffic.has_lanes)
        if arrives:
            cost += arrival_cost(self.rollout, offset)
        else:
            if self.is_approaching:
                metres = self.cost_to_go.distance_left(self.rollout.end())
                cost += self.comfort_weight * distance_cost(self.rollout, metres)
            cost += self.cost_to_go.after(
                self.rollout.poses, self.rollout.count + 1, self.best_cost - cost, is_thorough
            )
        if cost < self.best_cost:
            cost += speeding_cost(self.rollout)
        if cost < self.best_cost:
            cost += people_cost(
                self.rollout, self.checker.traffic, self.comfort_weight, self.best_cost - cost
            )
        if not cost < self.best_cost:
            return False
        cost = self._with_nearness(cost)
        if not cost < self.best_cost:
            return False
        self.best = plan
        self.best_cost = cost
        return True

    cdef void _fit_to_limits(self, ControlSequence* plan) noexcept nogil:
        cdef double left = self.rollout.horizon
        cdef int i
        for i in range(PHASES):
            self.rollout.model.admit(&plan.phases[i])
            if self.rollout.is_gentle:
                ease_curve(&plan.phases[i], self.rollout.limits.sideways)
            plan.phases[i].t = min(plan.phases[i].t, left)
            left -= plan.phases[i].t

    cdef double _with_nearness(self, double cost) noexcept nogil:
        """`cost` plus those for how near the rollout comes; infinity if that is too near."""
        cdef Nearness nearness = self.checker.nearness()
        self.checks += 1
        cdef bint may_breach = self.is_emergency and not self.rollout.is_gentle
        if nearness.touches or nearness.breach and not may_breach:
            return INFINITY
        if self.comfort_weight < 1:
            cost += (1 - self.comfort_weight) * wedging_cost(self.checker)
        if nearness.breach:
            return cost + (intrusion_cost(self.checker) + breach_cost(nearness.breach))
        return cost + self.comfort_weight * intrusion_cost(self.checker)
