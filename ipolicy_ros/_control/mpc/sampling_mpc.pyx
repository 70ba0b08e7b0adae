"""The default control law: the plan that comes to rest where the least time is left to go.

Every plan ends at a standstill, so the rest of the last plan is always a safe fallback. The search
starts from that plan and from the policy's own manoeuvre, and tries a fixed number of variations.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

from ..._planning.drivable.lookup cimport Candidates, Link, Lookup
from ..._planning.drivable.samples cimport NONE
from ..._model.goal_region cimport Target
from ..._model.motion cimport Manoeuvre, Pose, Segment, make_pose
from ..safety.collision_checker cimport CollisionChecker, Nearness, is_clear
from ..critics.prices cimport (
    arrival_price, breach_price, cornering_price, dawdling_price, distance_price, intrusion_price,
    lateness_price, meeting_price, passing_price, speeding_price, steering_price, wedging_price,
)
from ..rollout cimport PHASES, ControlSequence, Rollout, standstill
from .variations cimport dodge, ease_curve, escape, hasten, shorten, variation_of

# Plans to try in each period. The search goes on from period to period, so few are enough.
cdef int ROUND_VARIATIONS = 80
cdef int POLYGON_VARIATIONS = 40
cdef int POLYGON_CHECKS = 16  # of those, the most that get as far as its dear collision check
cdef int ESCAPES = 16
cdef int DODGES = 48

# The prices of comfort count for less with each command to stand or to crawl. Otherwise they could
# outweigh the little that a slow plan gains, and stall the robot.
cdef double STANDING = 1e-3  # m/s plus rad/s
cdef double CRAWLING = 0.25  # the shares of the top speed and turn rate, added up
cdef double COMFORT_FALL = 0.8
cdef double COMFORT_RISE = 1.1
cdef double LEAST_COMFORT = 0.1
cdef double STALLED = 0.5  # the comfort weight after four such commands

# In tolerances from the goal's centre:
cdef double WELL_INSIDE = 0.5  # Within this, nothing more is gained.
cdef double NEAR_ENOUGH = 0.75  # Within this, the robot just stops.
cdef double AIMING_ROOM = 0.1  # Plans may end this far beyond the best place that is known,
cdef double STOPPING_ROOM = 0.02  # and a drive this far.

# Dawdling is free for this many horizons beyond the time to go, which ignores acceleration,
cdef double SPARE_HORIZONS = 0.4
cdef double LONGEST_RUN = 3  # and never for more than any plan and its stop can take.
cdef double APPROACH = 4  # seconds to go, within which a gentle robot makes for the goal
cdef double ANY_WAY = 1e6  # seconds. With a finite limit, a look-up skips its widest search.


@cython.final
cdef class SamplingMpc:
    cdef readonly bint meets_someone  # in the latest search
    cdef uint64_t random
    cdef ControlSequence best
    cdef double comfort_weight

    # The search of this period:
    cdef CollisionChecker checker
    cdef Rollout rollout
    cdef Lookup lookup
    cdef Lookup onward
    cdef double effort
    cdef Candidates onward_leads
    cdef double onward_cost  # from the waypoint; infinity if the robot is to stop there
    cdef double best_price
    cdef Candidates leads  # the samples that variations may head for
    cdef double free_seconds  # that a plan may take without dawdling
    cdef double goal_share  # of the tolerances, within which plans aim to end
    cdef bint is_emergency  # Not even braking keeps out of the reserved padding.
    cdef bint is_approaching
    cdef int checks

    def __init__(self):
        self.comfort_weight = 1

    def command(self, CollisionChecker checker, Lookup lookup, Lookup onward, double effort):
        """The command from the start of the checker's rollout, or None if the robot should stop.

        If `lookup` leads to a waypoint, `onward` leads on from there. Otherwise it is None.
        `effort` is the share of the usual variations to try.
        """
        self.effort = effort
        self.onward = onward
        self.checker = checker
        self.rollout = checker.rollout
        self.lookup = lookup
        with nogil:
            self._search()
        if self.best_price == INFINITY:
            self.best = standstill()
            return None
        self.rollout.run(&self.best)
        if self.rollout.is_gentle and checker.traffic.is_in_the_way(self.rollout):
            return None  # It is urgent.
        if self._is_stalling():
            self.comfort_weight = max(LEAST_COMFORT, COMFORT_FALL * self.comfort_weight)
        else:
            self.comfort_weight = min(1, COMFORT_RISE * self.comfort_weight)
        return self.rollout.command()

    cdef bint _is_stalling(self) noexcept nogil:
        """Whether the latest run begins by standing, or by crawling with nobody to wait for."""
        cdef double v = fabs(self.rollout.first_target.v)
        cdef double w = fabs(self.rollout.first_target.w)
        if self.is_approaching or self.meets_someone or not self.rollout.is_gentle:
            return v + w < STANDING
        return v / self.rollout.limits.top_speed + w / self.rollout.limits.turn_rate < CRAWLING

    cdef void _search(self) noexcept nogil:
        cdef ControlSequence stop = standstill()
        cdef Link link
        link.share = 1
        cdef bint has_way = self.lookup.query(&self.rollout.start.pose, INFINITY, &link)
        cdef double time_to_go = self.lookup.seconds_of(&link) if has_way else INFINITY
        self._look_past_waypoint()
        cdef bint must_stop = self.onward_cost == INFINITY
        if not must_stop:
            time_to_go = INFINITY
        self.is_approaching = self.rollout.is_gentle and time_to_go < APPROACH and self._sees_goal()
        cdef double deep_enough = self._choose_goal_share(link.target if has_way else NONE)
        self.is_emergency = not (self.rollout.run(&stop) and is_clear(self.checker.nearness()))
        cdef bint is_there = self.lookup.region.offset(self.rollout.end()) <= deep_enough
        if must_stop and is_there and not self.is_emergency:
            self.best = stop
            self.best_price = 0
            self.meets_someone = False
            return

        self.best_price = INFINITY
        self.leads.count = 0
        self.free_seconds = LONGEST_RUN * self.rollout.horizon
        if has_way:
            self.lookup.nominate(link.target, &self.leads)
            self.free_seconds = min(
                self.free_seconds, time_to_go + SPARE_HORIZONS * self.rollout.horizon
            )
        cdef ControlSequence carried = self.best
        shorten(&carried, self.rollout.period)
        cdef ControlSequence longer = carried
        longer.phases[PHASES - 1].t += self.rollout.horizon
        self._consider(longer, True)
        self._consider(carried, self.best_price == INFINITY)
        self._consider(stop, self.best_price == INFINITY)
        if has_way:
            self._consider_manoeuvre(&link.way)
        if self.comfort_weight < STALLED:
            for _ in range(ESCAPES):
                self._consider(escape(self.rollout, &self.random), False)
        self.meets_someone = self._meets_someone()
        if self.best_price == INFINITY:
            self.best = carried
        elif self.meets_someone:
            for _ in range(<int>(self.effort * DODGES)):
                self._consider(dodge(self.rollout, &self.random), False)
        self._consider_variations()

    cdef void _look_past_waypoint(self) noexcept nogil:
        cdef const Target* waypoint = self.lookup.region.targets
        cdef Pose pose = make_pose(waypoint.x, waypoint.y, waypoint.yaw)
        cdef Link link
        link.share = 1
        self.onward_cost = INFINITY
        self.onward_leads.count = 0
        if self.onward is not None and self.onward.query(&pose, ANY_WAY, &link):
            self.onward.nominate(link.target, &self.onward_leads)
            self.onward_cost = link.value

    cdef bint _passes_waypoint(self) noexcept nogil:
        cdef int i
        for i in range(self.rollout.count + 1 if self.onward_cost < INFINITY else 0):
            if self.lookup.region.xy_offset(&self.rollout.poses[i]) <= NEAR_ENOUGH:
                return True
        return False

    cdef double _onward_price(self, double limit, bint seek_leads) noexcept nogil:
        """In place of a time to go, for a run that passes the waypoint. It beats one that stops."""
        cdef double base = self.onward_cost + 2 * self.rollout.horizon
        return self._cost_by(self.onward, &self.onward_leads, limit + base, seek_leads) - base

    cdef bint _meets_someone(self) noexcept nogil:
        """Whether the best plan, or driving straight on, takes someone's room."""
        cdef ControlSequence straight = standstill()
        if not self.checker.traffic.count:
            return False
        if self.rollout.run(&self.best) and meeting_price(self.rollout, self.checker.traffic, 0):
            return True
        straight.phases[0] = Segment(self.rollout.limits.fastest, 0, self.rollout.horizon)
        return self.rollout.run(&straight) and meeting_price(self.rollout, self.checker.traffic, 0)

    cdef bint _sees_goal(self) noexcept nogil:
        """Whether the robot can drive straight to the goal's place, and turn there."""
        cdef const Pose* start = &self.rollout.start.pose
        cdef const Target* goal = self.lookup.region.around(start, INFINITY)
        if goal == NULL or not self.lookup.edges.turns_freely:
            return False
        cdef Pose place = make_pose(goal.x, goal.y, 0)
        return self.checker.mapped.incircle_passes(start, &place, 0)

    cdef double _choose_goal_share(self, int sample) noexcept nogil:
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
        self.goal_share = min(1, max(WELL_INSIDE, there, here if here <= 1 else 0) + AIMING_ROOM)
        return min(1, max(NEAR_ENOUGH, there + STOPPING_ROOM))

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

    cdef void _consider_variations(self) noexcept nogil:
        cdef bint is_round = self.checker.mapped.is_round
        self.checks = 0
        cdef int usual = ROUND_VARIATIONS if is_round else POLYGON_VARIATIONS
        for _ in range(<int>(self.effort * usual)):
            self._consider(variation_of(self.best, self.rollout, &self.random), False)
            if self.checks >= POLYGON_CHECKS and not is_round:
                break

    cdef void _consider(self, ControlSequence plan, bint seek_leads) noexcept nogil:
        """Make `plan` the best if it is. The prices that are dear to compute come last."""
        self._fit_to_limits(&plan)
        if not self.rollout.run(&plan):
            return
        cdef double offset = self.lookup.region.offset(self.rollout.end())
        cdef double metres
        cdef bint arrives = offset <= max(self.goal_share, NEAR_ENOUGH)
        arrives &= self.onward_cost == INFINITY
        cdef double price = self.comfort_weight * (
            steering_price(self.rollout)
            + lateness_price(self.rollout)
            + dawdling_price(self.rollout, 0 if arrives else self.free_seconds)
        ) + speeding_price(self.rollout)
        price += passing_price(self.rollout, self.checker.traffic)
        price += self.comfort_weight * cornering_price(self.rollout, self.checker.traffic)
        if arrives:
            price += arrival_price(self.rollout, max(offset, WELL_INSIDE))
        elif self._passes_waypoint():
            price += self._onward_price(self.best_price - price, seek_leads)
        else:
            if self.is_approaching:
                metres = self.lookup.region.distance(self.rollout.end())
                price += self.comfort_weight * distance_price(self.rollout, metres)
            price += self._cost_by(self.lookup, &self.leads, self.best_price - price, seek_leads)
        if price < self.best_price:
            price += meeting_price(self.rollout, self.checker.traffic, self.best_price - price)
        if not price < self.best_price:
            return
        price = self._with_nearness(price)
        if price < self.best_price:
            self.best = plan
            self.best_price = price

    cdef void _fit_to_limits(self, ControlSequence* plan) noexcept nogil:
        cdef double left = self.rollout.horizon
        cdef int i
        for i in range(PHASES):
            self.rollout.limits.admit(&plan.phases[i])
            if self.rollout.is_gentle:
                ease_curve(&plan.phases[i], self.rollout.limits.sideways)
            plan.phases[i].t = min(plan.phases[i].t, left)
            left -= plan.phases[i].t

    cdef double _cost_by(
        self, Lookup lookup, Candidates* leads, double limit, bint seek_leads
    ) noexcept nogil:
        """From where the rollout ends; infinity unless it is under `limit`."""
        cdef Link link
        link.share = self.goal_share
        if not seek_leads:
            if not lookup.query_among(self.rollout.end(), leads, limit, &link):
                return INFINITY
        elif lookup.query(self.rollout.end(), min(limit, ANY_WAY), &link):
            lookup.nominate(link.target, leads)
        else:
            return INFINITY
        return link.value

    cdef double _with_nearness(self, double price) noexcept nogil:
        """`price` plus those for how near the rollout comes; infinity if that is too near."""
        cdef Nearness nearness = self.checker.nearness()
        self.checks += 1
        cdef bint may_breach = self.is_emergency and not self.rollout.is_gentle
        if nearness.touches or nearness.breach and not may_breach:
            return INFINITY
        if self.comfort_weight < 1:
            price += (1 - self.comfort_weight) * wedging_price(self.checker.wedging())
        if nearness.breach:
            return price + (intrusion_price(self.checker) + breach_price(nearness))
        return price + self.comfort_weight * intrusion_price(self.checker)
