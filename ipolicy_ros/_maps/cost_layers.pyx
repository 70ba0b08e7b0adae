"""What each place costs: a stack of layers, each of which changes the rate of those below it.

A rate is the seconds that one second at a pose costs beyond itself.
"""

cimport cython
from libc.math cimport INFINITY, M_SQRT2

from .._model.bounding_box cimport BoundingBox, bounding_box_of
from .._model.limits cimport Limits
from .._model.motion cimport any_heading, clip

from .._model.robot import WIDEST_CORRIDOR, is_car
from .grid import HIGHEST_COST

cdef int FULL_SPEED = 100  # percent
cdef int LEAST_PERCENT = 1  # A zone slows the robot, but never bars its way.
# With this rate at contact, the robot rounds a right angle at about 0.8 of the room that it likes.
cdef double NEARNESS = 2.5
cdef double RATE_PER_COST = NEARNESS / HIGHEST_COST
cdef double TRACKING_ERROR = 0.15  # turning radii, by which a car may stray while its wheels turn
cdef double GRAZING = 12  # the rate for leaving no room for that
cdef double WRONG_SIDE = 0.8  # It outweighs the walls' rate from a gap of 3/4 of the room on.
cdef double BETWEEN_LANES = 0.4  # metres between two robots that pass
cdef double HALL_FADE = 0.3  # metres of half width, over which a corridor becomes a hall
cdef double LEAST_ROOM = 0.05  # metres, for a robot that keeps to a side but minds no nearness


def layers_for(Body body, cells, robot):
    """The topmost of those that this robot minds."""
    # On a very fine map, the clearance is not known far enough out for all of the room.
    cdef double known = (body.clearance.cap - 1) * body.cell - body.half_width
    cdef double room = max(0, min(robot.preferred_clearance, known))
    layers = InflationLayer(room if robot.keep_side == "none" else max(room, LEAST_ROOM))
    if robot.preferred_clearance and cells.costs is not None:  # 0 is pure minimum time.
        layers = CostmapLayer(layers, body, cells.costs)
    if room and is_car(robot):
        layers = TrackingLayer(layers, body, robot)
    if robot.keep_side != "none":
        layers = KeepSideLayer(layers, body, robot.keep_side, known)
    return layers


cdef class CostLayer:
    """No `rate` may be negative. It is 0 beyond a gap of `reach`, unless the layer `is_painted`."""

    def __init__(self, CostLayer below):
        self.below = below
        self.room = below.room
        self.reach = below.reach
        self.is_painted = below.is_painted
        self.steep_reach = below.steep_reach

    cdef double rate(self, const Pose* pose, double gap) noexcept nogil:
        """`gap` is the metres from the body to the nearest obstacle."""
        return self.below.rate(pose, gap)


@cython.final
cdef class InflationLayer(CostLayer):
    """The lowest: NEARNESS (1 - gap / room)^2, while the gap is less than the room."""

    def __init__(self, double room):
        self.room = room
        self.reach = room

    cdef double rate(self, const Pose* pose, double gap) noexcept nogil:
        cdef double nearness = 1 - max(gap, 0) / self.room if gap < self.room else 0
        return NEARNESS * nearness * nearness


@cython.final
cdef class CostmapLayer(CostLayer):
    """The costs of a Nav2 costmap. They hold an inflation already, so the greater rate counts."""

    cdef Body _body
    cdef const uint8_t[:, ::1] _costs

    def __init__(self, CostLayer below, Body body, costs):
        super().__init__(below)
        self.is_painted = True
        self._body = body
        self._costs = costs

    cdef double rate(self, const Pose* pose, double gap) noexcept nogil:
        cdef int cost = cell_at(self._costs, self._body, pose.x, pose.y, 0)
        return max(self.below.rate(pose, gap), RATE_PER_COST * cost)


@cython.final
cdef class TrackingLayer(CostLayer):
    """A car cannot sidestep, so its routes leave room for its errors, also at its corners."""

    cdef Body _body
    cdef BoundingBox _box
    cdef double _padding, _error  # in metres

    def __init__(self, CostLayer below, Body body, robot):
        super().__init__(below)
        self._body = body
        self._box = bounding_box_of(robot)
        self._padding = robot.footprint_padding
        self._error = min(TRACKING_ERROR * robot.minimum_turning_radius, self.room)
        # A gap is measured from a capsule, which the corners stick out of.
        self.steep_reach = self._padding + self._error + (M_SQRT2 - 1) * body.half_width
        self.reach = max(self.reach, self.steep_reach)

    cdef double rate(self, const Pose* pose, double gap) noexcept nogil:
        cdef double rate = self.below.rate(pose, gap)
        cdef double ahead, left, x, y
        cdef int corner
        if gap >= self.steep_reach or any_heading(pose):
            return rate
        for corner in range(4):
            ahead = self._box.front if corner & 1 else self._box.rear
            left = self._box.left if corner & 2 else self._box.right
            x = pose.x + ahead * pose.c - left * pose.s
            y = pose.y + ahead * pose.s + left * pose.c
            gap = min(gap, rough_room_at(self._body, x, y) - self._box.radius)
        return rate + GRAZING * clip(1 - (gap - self._padding) / self._error, 0, 1) ** 2


@cython.final
cdef class KeepSideLayer(CostLayer):
    """The robot pays while a corridor has no lane left for oncoming traffic."""

    cdef Body _body
    cdef double _side  # 1 to keep right, -1 to keep left
    cdef double _half_corridor, _lane  # in metres

    def __init__(self, CostLayer below, Body body, side, double known):
        """Gaps are `known` up to so many metres."""
        super().__init__(below)
        self._body = body
        self._side = 1 if side == "right" else -1
        self._half_corridor = min(WIDEST_CORRIDOR / 2, known + body.half_width)
        self._lane = 2 * body.half_width + BETWEEN_LANES
        self.reach = max(below.reach, self._half_corridor - body.half_width)

    cdef double rate(self, const Pose* pose, double gap) noexcept nogil:
        cdef double rate = self.below.rate(pose, gap)
        if gap < self.reach and not any_heading(pose):
            rate += WRONG_SIDE * self._wrong_side(pose)
        return rate

    cdef double _wrong_side(self, const Pose* pose) noexcept nogil:
        """From 0 to 1. It is 0 where the oncoming lane has as much clearance as the robot's own.

        A wall on the oncoming side counts only if there is one on the robot's own side too. In a
        hall, the clearance keeps growing that way.
        """
        cdef double own = self._room_aside(pose, 0)
        cdef double oncoming = self._room_aside(pose, self._lane)
        if oncoming >= own:
            return 0
        cdef double middle = self._room_aside(pose, -max(0, self._half_corridor - own))
        cdef double is_corridor = clip((self._half_corridor - middle) / HALL_FADE - 1, 0, 1)
        return is_corridor * min(1, (own - oncoming) / self._lane)

    cdef double _room_aside(self, const Pose* pose, double metres) noexcept nogil:
        """So far towards the oncoming lane."""
        cdef double left = self._side * metres
        return rough_room_at(self._body, pose.x - left * pose.s, pose.y + left * pose.c)


@cython.final
cdef class SpeedZones:
    """A speed mask, in percent of the top speed. It changes how long a way takes, and no rate."""

    def __init__(self, Body body, percent, Limits limits):
        self._body = body
        self._percent = percent
        self._slowest = limits.slowest
        self._fastest = limits.fastest

    cdef double limit_at(self, double x, double y) noexcept nogil:
        """In m/s, or infinity."""
        cdef int percent = cell_at(self._percent, self._body, x, y, FULL_SPEED)
        if percent >= FULL_SPEED:
            return INFINITY
        return max(self._slowest, max(percent, LEAST_PERCENT) / <double>FULL_SPEED * self._fastest)


cdef inline int cell_at(
    const uint8_t[:, ::1] cells, Body body, double x, double y, int off_map
) noexcept nogil:
    cdef double column = column_of(&body.frame, x, y), row = row_of(&body.frame, x, y)
    if not (0 <= column < cells.shape[1] and 0 <= row < cells.shape[0]):
        return off_map
    return cells[<Py_ssize_t>row, <Py_ssize_t>column]
