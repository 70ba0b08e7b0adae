"""An edge: the cheapest manoeuvre between two poses that touches nothing."""

cimport cython
from libc.math cimport INFINITY, fabs

from ..._model.motion cimport distance_squared, gear_of, make_pose
from .steering cimport EITHER_GEAR, MOST_OPTIONS

cdef double CLOSE_RADII = 4  # Beyond this many turning radii, every optimum has a straight.
# Collision checks after the quickest manoeuvre has failed. They are the dear part of an edge, and
# each further one succeeds more rarely.
cdef int QUICK_TRIES = 3
cdef int THOROUGH_TRIES = 5
# Of a car's speed, at its full lock: routes shun that, but the controller is meant to use it.
cdef double ROUTE_PACE = 0.6
cdef double CORRECTION_PACE = 0.93
cdef double SAME_DURATION = 2e-4  # seconds. An edge's is kept in single precision.


cdef inline double least_cost(const Manoeuvre* way) noexcept nogil:
    return way.time + way.surcharge


@cython.final
cdef class Edges:
    """Joins the making of a manoeuvre, its collision check and its cost."""

    def __init__(self, model, Body body, Cost cost, double padding):
        self.steering = Steering(model, ROUTE_PACE)
        self._corrections = Steering(model, CORRECTION_PACE)
        self.body = body
        self.cost = cost
        # With a skin to spare, an edge also passes a later check whose steps fall elsewhere.
        self.padding = padding + body.skin
        # Such a robot can turn wherever it can stand, so its heading never traps it.
        self.turns_freely = body.is_round and model.can_pivot

    cdef Rules rules(self, Effort effort) noexcept nogil:
        return Rules(self.padding, effort, EITHER_GEAR, 0, False, 0)

    cdef Pose departing(self, const Pose* pose, const Manoeuvre* way) noexcept nogil:
        """For a new sample: that place, with the heading and the gear in which its edge begins."""
        cdef Pose start = pose[0] if pose.yaw == way.yaw else make_pose(pose.x, pose.y, way.yaw)
        start.gear = gear_of(way.segments[0].v) if way.count and self.cost.cusp_price else 0
        return start

    cdef double link(
        self, const Pose* a, const Pose* b, double limit, Rules rules, Manoeuvre* way
    ) noexcept nogil:
        """The edge's cost if it is under `limit`, else infinity."""
        if self.cost.lower_bound(a, b) >= limit:
            return INFINITY
        cdef Options options
        cdef bint turns_freely = self.turns_freely or rules.as_disc
        cdef double near = CLOSE_RADII * self.steering.radius
        cdef bint close = distance_squared(a, b) < near * near
        cdef bint all_at_once = rules.effort == EXHAUSTIVE or self.steering.is_coupled
        cdef int tries = QUICK_TRIES if rules.effort == QUICK else THOROUGH_TRIES
        if rules.effort == EXHAUSTIVE:
            tries = MOST_OPTIONS
        options.limit = limit
        options.slack = rules.slack
        options.count = 0
        self.steering.fastest(a, b, rules.gear, &options)
        cdef bint turns_may_help = close and not (rules.effort == QUICK and turns_freely)
        if rules.effort == EXHAUSTIVE or turns_may_help:
            self._add_turns(a, b, rules, &options)
        if all_at_once:
            self._add_cautious(a, b, rules, &options)
        if options.count == 0 and not close:
            return INFINITY  # The cautious manoeuvres are slower still.
        cdef bint had_options = options.count > 0
        self._try(a, b, &options, 1, rules, way)
        if options.limit < limit and options.limit == way.time:
            return options.limit  # The quickest has nothing on top, so no other is cheaper.
        if rules.effort == QUICK and self.cost.room and turns_freely and options.limit < limit:
            if not self.cost.of_gears(0, way, 0):
                return options.limit  # The others go nearly the same way.
        if rules.as_disc and had_options and not close:
            return options.limit if options.limit < limit else INFINITY
        # Where even the straight line is barred, the other manoeuvres seldom get through.
        if (
            rules.effort == EXHAUSTIVE
            or not had_options
            or close and not turns_freely
            or self.body.incircle_passes(a, b, rules.padding)
        ):
            if not all_at_once:
                self._add_cautious(a, b, rules, &options)
            self._try(a, b, &options, tries, rules, way)
        return options.limit if options.limit < limit else INFINITY

    cdef void _add_turns(
        self, const Pose* a, const Pose* b, Rules rules, Options* options
    ) noexcept nogil:
        if rules.slack:
            self._corrections.three_turns(a, b, options)
        else:
            self.steering.three_turns(a, b, options)
            if rules.effort != QUICK:
                self.steering.four_turns(a, b, options)

    cdef void _add_cautious(
        self, const Pose* a, const Pose* b, Rules rules, Options* options
    ) noexcept nogil:
        if rules.slack:
            self._corrections.cautious(a, b, rules.gear, options)
        else:
            self.steering.cautious(a, b, rules.gear, options)

    cdef void _try(
        self, const Pose* a, const Pose* b, Options* options, int tries, Rules rules, Manoeuvre* way
    ) noexcept nogil:
        """Take out and check the options with the least bounds. A success lowers their limit."""
        cdef Manoeuvre* quickest
        cdef double cost
        cdef int i
        for i in range(options.count if self.cost.prices_gears else 0):
            options.items[i].surcharge = self.cost.of_gears(a.gear, &options.items[i], b.gear)
        while tries > 0 and options.count > 0:
            quickest = &options.items[0]
            for i in range(1, options.count):
                if least_cost(&options.items[i]) < least_cost(quickest):
                    quickest = &options.items[i]
            if least_cost(quickest) >= options.limit:
                return
            cost = self._cost_if_clear(a, quickest, options.limit, rules)
            if cost < options.limit:
                options.limit = cost
                way[0] = quickest[0]
            options.count -= 1
            quickest[0] = options.items[options.count]
            tries -= 1

    cdef double _cost_if_clear(
        self, const Pose* a, Manoeuvre* way, double limit, Rules rules
    ) noexcept nogil:
        """Or infinity. Where nearness is priced, the price rules out more than a collision does."""
        cdef double cost
        if rules.seconds > 0 and fabs(self.cost.duration(a, way) - rules.seconds) > SAME_DURATION:
            return INFINITY
        if self.cost.room and limit < INFINITY:
            cost = self.cost.of_manoeuvre(a, way, limit)
            return cost if cost < limit and self._is_clear(a, way, rules) else INFINITY
        if not self._is_clear(a, way, rules):
            return INFINITY
        return self.cost.of_manoeuvre(a, way, limit)

    cdef bint _is_clear(self, const Pose* a, const Manoeuvre* way, Rules rules) noexcept nogil:
        if rules.as_disc:
            return self.body.circumcircle_clears(a, way, rules.padding)
        return self.body.clears(a, way, rules.padding)

    def between(self, start, end):
        """The edge between two poses as rows (x, y, yaw, v, w, seconds), or None."""
        cdef Pose a = make_pose(start[0], start[1], start[2]), b = make_pose(end[0], end[1], end[2])
        cdef Manoeuvre way
        if self.link(&a, &b, INFINITY, self.rules(EXHAUSTIVE), &way) == INFINITY:
            return None
        return self.cost.timed(&a, &way)
