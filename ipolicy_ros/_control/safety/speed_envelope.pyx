"""How fast the robot may go at each place, within its own limits.

The safety filter holds every command to it. The search for plans pays for each excess, and so
slows in good time.
"""

from math import dist

cimport cython
from libc.math cimport INFINITY, copysign, fabs, sqrt

from ..._model.bounding_box cimport bounding_box_of, drives_towards, gap_to
from ..._model.motion cimport advance, make_pose

from ..._planning import travel_time

# The robot comes up to a blind corner no faster than this, plus the gap beyond an arm's length
# over this many seconds.
cdef double CORNER_SPEED = travel_time.CORNER_SPEED
cdef double CORNER_GAP = 0.5
cdef double CORNER_SECONDS = 1.1
# People hide people. Among so many within these metres, the robot keeps to a speed, in m/s, from
# which it can stop for one who steps out from behind another.
cdef int CROWD = 3
cdef double CROWD_METRES = 3.0
cdef double CROWD_SPEED = 0.7
cdef double ZONE_NOTICE = 0.1  # metres before a slow zone at which its limit already holds
cdef int PROBES = 6  # along the braking distance
cdef double ROUNDING = 1e-9


@cython.final
cdef class SpeedEnvelope:
    """Speeds are in m/s, and without a sign unless they are called `v`."""

    def __init__(self, robot, double period):
        self._box = bounding_box_of(robot)
        self.separation = Separation(robot, period)

    def begin(self, Cost cost, pose, people, blind_corners, double least):
        """For one period, in which the `separation` must begin too.

        Only that, or a slow zone, may ask for under `least`, which the base can drive.
        """
        cdef Pose robot = make_pose(pose[0], pose[1], pose[2])
        cdef int ahead = 0
        self.cost = cost
        self._least = least
        self._corners = nearest(blind_corners, pose)
        for one in people:
            is_near = gap_to(&self._box, &robot, one.x, one.y) < CROWD_METRES
            ahead += is_near and drives_towards(&robot, 1, one.x, one.y)
        self._crowd_limit = CROWD_SPEED if ahead >= CROWD else INFINITY

    def limits(self, pose, double v, double w):
        """Each limit that a plan keeps to as it begins, by its cause."""
        cdef Pose place = make_pose(pose[0], pose[1], pose[2])
        if self.cost is None:  # It has yet to begin.
            return {"": INFINITY}
        cdef bint has_zones = self.cost.has_zones
        return {
            "a slow zone": self.cost.speed_limit_at(place.x, place.y) if has_zones else INFINITY,
            "a crowd": self._crowd_limit,
            "an obstacle close by": self.cost.passing_speed(self.cost.gap_at(&place)),
            "a blind corner": self._corner_limit(&place, v),
            "someone who could step into its way": self.separation.limit_in_plan(&place, v, w, 0),
        }

    cdef double limit_at(self, const Pose* pose, double v, double gap) noexcept nogil:
        """That of the place, in the gear of `v`. The `gap` is to the nearest obstacle."""
        cdef double limit = min(self._crowd_limit, self.cost.passing_speed(gap))
        if self._corners.count:
            limit = min(limit, self._corner_limit(pose, v))
        limit = max(limit, self._least)
        if self.cost.has_zones:
            limit = min(limit, self.cost.speed_limit_at(pose.x, pose.y))
        return limit

    cdef double _corner_limit(self, const Pose* pose, double v) noexcept nogil:
        cdef double limit = INFINITY
        cdef double gap
        cdef const double* place
        cdef int i
        for i in range(self._corners.count):
            place = self._corners.at[i]
            if drives_towards(pose, v, place[0], place[1]):
                gap = gap_to(&self._box, pose, place[0], place[1])
                limit = min(limit, CORNER_SPEED + max(0, gap - CORNER_GAP) / CORNER_SECONDS)
        return limit

    cdef double limit_along(
        self, Pose pose, Segment motion, double braking, bint zones_only
    ) noexcept nogil:
        """The highest speed from which `braking`, in m/s^2, meets the limits on that curve.

        It may begin to brake only after the motion's time.
        """
        cdef double speed = fabs(motion.v)
        cdef double gear = copysign(1, motion.v)
        cdef double curvature = motion.w / speed if motion.w and speed else 0
        cdef double notice = speed * motion.t + (ZONE_NOTICE if zones_only else 0)
        cdef double stride = (notice + speed * speed / (2 * braking)) / PROBES
        cdef double limit = INFINITY
        cdef double there
        cdef int i
        for i in range(PROBES + 1):
            if zones_only:
                there = self.cost.speed_limit_at(pose.x, pose.y)
            else:
                there = self.limit_at(&pose, gear, self.cost.gap_at(&pose))
            # A limit may begin anywhere since the last probe.
            if (i - 1) * stride > notice + ROUNDING:
                there = sqrt(there * there + 2 * braking * ((i - 1) * stride - notice))
            limit = min(limit, there)
            advance(&pose, gear, curvature, stride)
        return limit


cdef Places nearest(points, pose) except *:
    cdef Places places
    rows = sorted(points.tolist(), key=lambda one: dist(one, pose[:2]))[:MOST_PLACES]
    places.count = len(rows)
    for i, row in enumerate(rows):
        places.at[i] = row
    return places
