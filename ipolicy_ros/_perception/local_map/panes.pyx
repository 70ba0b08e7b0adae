"""Glass, varnish and steel, which answer only the beams that meet them squarely.

The patch that shows, a glint, lies at the foot of the lidar's perpendicular on the surface. So it
slides along with the robot, which nothing that stands does. Its trail is a pane. Oblique beams go
through a pane, and only a square one can tell that it has gone. Until the robot has passed an
end, the pane may go on there, and a corner of the body would meet it before the glint does.

Someone who keeps abreast of the robot leaves such a trail too, and a robot that waits may never
have a square beam on it. So while every way is barred, a pane must be hit again or be forgotten. If
it is real, the robot finds it as it did before.
"""

cimport cython
from libc.math cimport INFINITY, atan2, ceil, copysign, cos, fabs, hypot, rint, sin, tan
from libc.stdint cimport uint8_t

from ..sensors.fan cimport Fan, Sighting, within_a_turn
from ..sensors.surfaces cimport Hit, Surfaces

import math

import numpy as np

from ..sensors import tolerances

cdef double PLACE_ERROR = tolerances.PLACE_ERROR
cdef double BEARING_ERROR = tolerances.BEARING_ERROR
cdef double STANDING = tolerances.STANDING
# From the perpendicular, within which such a surface may answer.
cdef double SQUARE = math.radians(7)
cdef double SQUARE_SLOPE = tan(SQUARE)
# Metres by which a glint must slide or shrink, which no noise makes a post do.
cdef double PROOF = 0.3
cdef double DOUBT = 10.0  # seconds for which a pane that is not hit may help to bar every way
cdef double RANGE = 5.0  # metres. Further off, the robot's turns hide whether a patch slides.

cdef struct Spot:  # in a pane's own frame
    double depth  # along its normal
    double along


@cython.final
cdef class Pane:
    """A `patch` holds the indices of hits among the `surfaces`. The `fan` is their scan's."""

    cdef double c, s  # its normal
    cdef bint is_proven
    cdef double shown_at  # when it was last hit, or could not have been
    cdef double trusted_at  # when it was last hit, or the robot had a way
    cdef double _depth  # where it was last hit
    cdef Spot _first_glint
    cdef dict _depths  # for each step along it
    cdef double _first, _last  # of those steps
    cdef bint _is_open_before, _is_open_after  # whether it may go on past that end

    def __init__(self, Surfaces surfaces, patch, Fan fan, double time):
        cdef const Hit* first = &surfaces.hits[<Py_ssize_t>patch[0]]
        cdef const Hit* last = &surfaces.hits[<Py_ssize_t>patch[len(patch) - 1]]
        cdef double x = (first.x + last.x) / 2, y = (first.y + last.y) / 2
        normal = atan2(y - fan.pose.y, x - fan.pose.x)
        self.c = cos(normal)
        self.s = sin(normal)
        self._first_glint = self._place(x, y)
        self._depths = {}
        self._first = INFINITY
        self._last = -INFINITY
        self.add(surfaces, patch, fan, time)

    cdef object points(self, double unseen):
        """All along it, and for so many metres past an end at which it may go on."""
        steps, depths = np.array(sorted(self._depths.items())).T
        cdef double beyond = ceil(unseen / PLACE_ERROR)
        along = np.arange(
            self._first - beyond * self._is_open_before,
            self._last + beyond * self._is_open_after + 1,
        )
        depths = np.interp(along, steps, depths)
        along *= PLACE_ERROR
        return np.column_stack([self.c * depths - self.s * along, self.s * depths + self.c * along])

    cdef double slide(self, Fan fan) noexcept:
        return fabs(self._origin(fan).along - self._first_glint.along)

    cdef bint is_glint(self, const Hit* first, const Hit* last, Fan fan) noexcept:
        """Whether the middle of these two hits is where its glint must be now."""
        cdef Spot origin = self._origin(fan)
        cdef Spot middle = self._place((first.x + last.x) / 2, (first.y + last.y) / 2)
        cdef double allowed = PLACE_ERROR + BEARING_ERROR * fabs(self._depth - origin.depth)
        cdef double off = hypot(middle.depth - self._depth, middle.along - origin.along)
        return off < allowed and self._is_in_plane(middle)

    cdef bint holds(self, const Hit* hit, Fan fan) noexcept:
        """Whether the hit is a square one on it, or just past an end."""
        cdef Spot origin = self._origin(fan), place = self._place(hit.x, hit.y)
        return (
            fabs(place.depth - self._depth) < 2 * PLACE_ERROR
            and self._is_in_plane(place)
            and PLACE_ERROR * self._first - PROOF < place.along < PLACE_ERROR * self._last + PROOF
            and fabs(atan2(place.along - origin.along, place.depth - origin.depth)) < SQUARE
        )

    cdef void add(self, Surfaces surfaces, patch, Fan fan, double time):
        cdef double least = INFINITY, most = -INFINITY, total = 0
        cdef Spot place
        cdef Py_ssize_t i
        steps = []
        for i in patch:
            place = self._place(surfaces.hits[i].x, surfaces.hits[i].y)
            total += place.depth
            least = min(least, place.along)
            most = max(most, place.along)
            steps.append(rint(place.along / PLACE_ERROR))
        self._depth = total / len(steps)
        self._depths.update(dict.fromkeys(steps, self._depth))
        cdef double first = min(steps), last = max(steps)
        self._is_open_before |= first < self._first
        self._is_open_after |= last > self._last
        self._first = min(self._first, first)
        self._last = max(self._last, last)
        cdef double unlit = PLACE_ERROR * (self._last - self._first) - (most - least)
        # Far off, two legs show now as one run and now as one hit, which seems to shrink.
        cdef double metres = surfaces.hits[<Py_ssize_t>patch[0]].range
        self.is_proven |= unlit > PROOF + 2 * BEARING_ERROR * metres
        self.shown_at = time
        self.trusted_at = time

    cdef void miss(self, Fan fan, double time) noexcept:
        """The scan does not show it. That tells against it only if a square beam went through."""
        cdef double along = self._origin(fan).along
        cdef double first = PLACE_ERROR * self._first, last = PLACE_ERROR * self._last
        cdef Sighting foot = fan.look(
            self.c * self._depth - self.s * along, self.s * self._depth + self.c * along
        )
        cdef bint is_through = fan.goes_past(&foot, 0, 0)
        self._is_open_before &= not (is_through and along < first)
        self._is_open_after &= not (is_through and along > last)
        if not (is_through and first <= along <= last):
            self.shown_at = time

    cdef bint keep_near(self, Fan fan) except -1:
        """Forget what is out of range. Return whether any of it is left."""
        cdef Spot origin = self._origin(fan)
        cdef double step, depth
        self._depths = {
            step: depth
            for step, depth in self._depths.items()
            if hypot(depth - origin.depth, step * PLACE_ERROR - origin.along) < RANGE
        }
        self._first = min(self._depths, default=INFINITY)
        self._last = max(self._depths, default=-INFINITY)
        return bool(self._depths)

    cdef bint _is_in_plane(self, Spot place) noexcept:
        """Its normal is known only roughly, so the allowance grows along it."""
        cdef double along = fabs(place.along - self._first_glint.along)
        return fabs(place.depth - self._first_glint.depth) < 2 * PLACE_ERROR + SQUARE_SLOPE * along

    cdef Spot _origin(self, Fan fan) noexcept:
        return self._place(fan.pose.x, fan.pose.y)

    cdef Spot _place(self, double x, double y) noexcept:
        return Spot(self.c * x + self.s * y, self.c * y - self.s * x)


@cython.final
cdef class Panes:
    """For one lidar, whose scans are in the local frame."""

    cdef readonly object points  # all along the proven ones
    cdef list _proven, _on_trial
    cdef double _unseen

    def __init__(self):
        self._on_trial = []
        self._keep([])

    def see(self, scan, double circumradius, bint is_barred):
        """For each hit, whether it is a glint, or slides like one. The radius is the robot's."""
        cdef Surfaces surfaces = scan.surfaces
        cdef Fan fan = scan.fan
        cdef double time = scan.time
        result = np.zeros(surfaces.hit_count, bool)
        cdef uint8_t[::1] is_glint = result
        cdef Pane pane
        cdef Py_ssize_t i, first, end
        self._unseen = circumradius + 2 * PLACE_ERROR
        for pane in self._proven:
            held = [i for i in range(surfaces.hit_count) if pane.holds(&surfaces.hits[i], fan)]
            for i in held:
                is_glint[i] = True
            if held:
                pane.add(surfaces, held, fan, time)
            else:
                pane.miss(fan, time)
            if not is_barred:
                pane.trusted_at = time
        proven = list(self._proven)
        on_trial = []
        for i in range(surfaces.count):
            first = surfaces.firsts[i]
            end = surfaces.firsts[i + 1]
            if is_patch(surfaces, first, end, fan.step) and not any_of(is_glint, first, end):
                pane = self._follow(surfaces, first, end, fan, time)
                is_glint[first:end] = pane.slide(fan) > PLACE_ERROR
                (proven if pane.is_proven else on_trial).append(pane)
        self._on_trial = on_trial
        if proven:
            fresh = [
                pane
                for pane in proven
                if time - pane.shown_at < STANDING and time - pane.trusted_at < DOUBT
            ]
            self._keep([pane for pane in fresh if pane.keep_near(fan)])
        return result

    def forget(self, covers):
        """Drop those of which it covers a part."""
        cdef Pane pane
        self._keep([pane for pane in self._proven if not covers(pane.points(0)).any()])

    cdef Pane _follow(
        self, Surfaces surfaces, Py_ssize_t first, Py_ssize_t end, Fan fan, double time
    ):
        """The pane on trial whose glint these hits are, or else a new one."""
        cdef Pane pane
        for pane in self._on_trial:
            if pane.is_glint(&surfaces.hits[first], &surfaces.hits[end - 1], fan):
                self._on_trial.remove(pane)
                pane.add(surfaces, range(first, end), fan, time)
                return pane
        return Pane(surfaces, range(first, end), fan, time)

    cdef void _keep(self, list panes):
        cdef Pane pane
        self._proven = panes
        points = [pane.points(self._unseen) for pane in panes]
        self.points = np.concatenate([np.zeros((0, 2)), *points])


cdef bint is_patch(Surfaces surfaces, Py_ssize_t start, Py_ssize_t end, double step) noexcept:
    """Whether a run of hits is narrow, flat, square to its beams, and in front of all else."""
    cdef const Hit* first = &surfaces.hits[start]
    cdef const Hit* last = &surfaces.hits[end - 1]
    cdef double nearest = INFINITY, furthest = 0
    cdef Py_ssize_t i
    for i in range(start, end):
        nearest = min(nearest, surfaces.hits[i].range)
        furthest = max(furthest, surfaces.hits[i].range)
    return (
        furthest - nearest < 2 * PLACE_ERROR
        and first.before > first.range
        and last.after > last.range
        and within_a_turn(copysign(1, step) * (last.bearing - first.bearing)) < 2 * SQUARE
        and nearest < RANGE
    )


cdef bint any_of(const uint8_t[::1] flags, Py_ssize_t first, Py_ssize_t end) noexcept:
    cdef Py_ssize_t i
    for i in range(first, end):
        if flags[i]:
            return True
    return False
