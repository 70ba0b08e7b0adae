"""An edge: the quickest manoeuvre between two poses that touches nothing."""

cimport cython
from libc.math cimport INFINITY

from ..._world.motion cimport distance_squared, make_pose
from .steering cimport MOST_OPTIONS

cdef double CLOSE_RADII = 4  # Beyond this many turning radii, every optimum has a straight.


@cython.final
cdef class Edges:
    """Joins the making of a manoeuvre, its collision check and its cost."""

    def __init__(self, Steering steering, Body body, Pace pace, double padding):
        self.steering = steering
        self.body = body
        self.pace = pace
        # With a skin to spare, an edge also passes a later check whose steps fall elsewhere.
        self.padding = padding + body.skin
        self.is_nimble = body.is_round and steering.can_spin  # Its heading never traps it.

    cdef Rules rules(self, Effort effort) noexcept nogil:
        return Rules(self.padding, effort, -1)

    cdef double link(
        self, const Pose* a, const Pose* b, double limit, Rules rules, Manoeuvre* way
    ) noexcept nogil:
        """The edge's seconds if they are under `limit`, else infinity."""
        if self.steering.least_time(a, b) >= limit:
            return INFINITY
        cdef Options options
        cdef double reach = CLOSE_RADII * self.steering.radius
        cdef bint close = distance_squared(a, b) < reach * reach
        cdef bint all_at_once = rules.effort == EXHAUSTIVE or self.steering.is_coupled
        cdef int tries = MOST_OPTIONS if rules.effort == EXHAUSTIVE else 3
        options.limit = limit
        options.count = 0
        self.steering.fastest(a, b, rules.gear, &options)
        if rules.effort == EXHAUSTIVE or close and not (rules.effort == QUICK and self.is_nimble):
            self.steering.three_turns(a, b, &options)
        if all_at_once:
            self.steering.cautious(a, b, rules.gear, &options)
        if options.count == 0 and not close:
            return INFINITY  # The cautious manoeuvres are slower still.
        cdef bint had_options = options.count > 0
        self._try(a, &options, 1, rules.padding, way)
        if options.limit < limit and not self.pace.has_zones:
            return options.limit
        # Where even the straight line is barred, the other manoeuvres seldom get through.
        if (
            rules.effort == EXHAUSTIVE
            or not had_options
            or close and not self.is_nimble
            or self.body.core_passes(a, b, rules.padding)
        ):
            if not all_at_once:
                self.steering.cautious(a, b, rules.gear, &options)
            self._try(a, &options, tries + 2 * rules.effort, rules.padding, way)
        return options.limit if options.limit < limit else INFINITY

    cdef void _try(
        self, const Pose* a, Options* options, int tries, double padding, Manoeuvre* way
    ) noexcept nogil:
        """Take out and check the quickest options. A success lowers their limit."""
        cdef Manoeuvre* quickest
        cdef double seconds
        cdef int i
        while tries > 0 and options.count > 0:
            quickest = &options.items[0]
            for i in range(1, options.count):
                if options.items[i].time < quickest.time:
                    quickest = &options.items[i]
            if quickest.time >= options.limit:
                return
            if self.body.clears(a, quickest, padding):
                seconds = self.pace.duration(a, quickest)
                if seconds < options.limit:
                    options.limit = seconds
                    way[0] = quickest[0]
            options.count -= 1
            quickest[0] = options.items[options.count]
            tries -= 1

    def between(self, start, end):
        """The edge between two poses as rows (x, y, yaw, v, w, seconds), or None."""
        cdef Pose a = make_pose(start[0], start[1], start[2]), b = make_pose(end[0], end[1], end[2])
        cdef Manoeuvre way
        if self.link(&a, &b, INFINITY, self.rules(EXHAUSTIVE), &way) == INFINITY:
            return None
        return self.pace.timed(&a, &way)
