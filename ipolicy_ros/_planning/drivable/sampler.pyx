"""Where to put the next sample."""

cimport cython
from libc.math cimport INFINITY, M_PI, atan2, exp, sqrt

from ..._util.random_numbers cimport below, centred, uniform
from ..._model.motion cimport Manoeuvre, Segment, advance, make_pose, place
from .edges cimport THOROUGH

cdef double SCALES = 5.5  # Nudges span this many e-folds, so that no scale needs tuning.
cdef double FURTHEST_BEHIND = 2  # spacings, so that the sample ahead is still a neighbour
cdef int SPINNING = 3  # One in so many turns that lead to a sample is made on the spot.
cdef double WITHIN_LIMIT = 0.999  # of the turn rate, or rounding may put the edge out of reach
cdef double SHUNT_STEP = 0.05  # turning radii
cdef int SHUNT_STEPS = 30  # at most: a quarter of a circle
cdef double OVERSHOOT = 1.3  # A draw past a segment's end is its end, which so gets a quarter.
cdef double PROBE = 0.01  # cells between the readings that give the clearance's slope
cdef double SPARE_SKINS = 5  # beyond the padding, so that edges can start and end there
cdef double ONE_WALL = 0.9  # The slope is 1 unless two obstacles are about equally near.


@cython.final
cdef class Sampler:
    def __init__(self, uint64_t seed):
        self.state = seed

    cdef Pose anywhere(self) noexcept nogil:
        """Uniform over the poses of every square that the wave has reached."""
        cdef int square = self.wave.opened[below(&self.state, self.wave.opened_count)]
        cdef double column = square % self.wave.squares.columns + uniform(&self.state)
        cdef double row = square // self.wave.squares.columns + uniform(&self.state)
        cdef Pose pose = make_pose(0, 0, M_PI * centred(&self.state))
        place(&self.wave.squares.frame, column, row, &pose)
        return pose

    cdef Pose near(self, const Pose* pose, double widest) noexcept nogil:
        """Nudge a pose, by `widest` metres at most."""
        cdef double size = widest * exp(-SCALES * uniform(&self.state))
        cdef double arm = max(self.edges.steering.radius, self.edges.body.circumradius)
        cdef double turn = min(M_PI, size / arm)
        cdef double x = pose.x + size * centred(&self.state)
        cdef double y = pose.y + size * centred(&self.state)
        return make_pose(x, y, pose.yaw + 2 * turn * centred(&self.state))

    cdef Pose behind(self, const Pose* pose) noexcept nogil:
        """A pose from which one short, steady motion leads to `pose`. It finds tight ways."""
        cdef double v = self.edges.steering.top_speed
        cdef double seconds = FURTHEST_BEHIND * self.wave.samples.spacing / v * uniform(&self.state)
        cdef int side = below(&self.state, 3) - 1  # right, straight or left
        cdef double w = v / self.edges.steering.radius * side
        cdef Pose start = pose[0]
        start.gear = 0
        if self.edges.steering.gears == 2 and below(&self.state, 2):
            v = -v
        if self.edges.steering.can_pivot and w and below(&self.state, SPINNING) == 0:
            v = 0
        advance(&start, -v, -w * WITHIN_LIMIT, seconds)
        return start

    cdef Pose shunt_to(self, const Pose* pose) noexcept nogil:
        """A pose from which a car gets to `pose` at full lock or straight, as far as it fits."""
        cdef double radius = self.edges.steering.least_radius
        cdef double v = -1 if self.edges.steering.gears == 2 and below(&self.state, 2) else 1
        cdef double w = WITHIN_LIMIT / radius * (below(&self.state, 3) - 1)
        cdef Pose start = pose[0], further
        start.gear = 0
        for _ in range(1 + below(&self.state, SHUNT_STEPS)):
            further = start
            advance(&further, -v, -w, SHUNT_STEP * radius)
            if not self.edges.body.fits(&further, self.edges.padding + self.edges.body.cell / 4):
                break
            start = further
        return start

    cdef Pose along(self, const Pose* a, const Pose* b) noexcept nogil:
        """A pose on the edge from `a` to `b`: in any of its segments, and often at an end."""
        cdef Manoeuvre way
        cdef Pose pose = a[0]
        cdef Segment* segment
        cdef int i, last
        if self.edges.link(a, b, INFINITY, self.edges.rules(THOROUGH), &way) < INFINITY:
            last = below(&self.state, way.count)
            for i in range(min(last + 1, way.count)):
                segment = &way.segments[i]
                if i == last:
                    segment.t *= min(1, OVERSHOOT * uniform(&self.state))
                advance(&pose, segment.v, segment.w, segment.t)
        return pose

    cdef bint graze(self, Pose* pose) noexcept nogil:
        """Put a round robot against the nearest obstacle and parallel to it, if one is near."""
        cdef double step = PROBE * self.edges.body.cell
        cdef double room = self.edges.body.room_at(pose.x, pose.y)
        cdef double wanted = self.edges.body.inradius + self.edges.padding
        wanted += SPARE_SKINS * self.edges.body.skin
        cdef double nx = self.edges.body.room_at(pose.x + step, pose.y) - room
        cdef double ny = self.edges.body.room_at(pose.x, pose.y + step) - room
        cdef double slope = sqrt(nx * nx + ny * ny)
        if slope < ONE_WALL * step or room > 2 * wanted + self.edges.steering.radius:
            return False
        nx, ny = nx / slope, ny / slope
        cdef double side = 1 if nx * pose.s - ny * pose.c > 0 else -1
        cdef double yaw = atan2(side * nx, -side * ny)
        pose[0] = make_pose(pose.x + (wanted - room) * nx, pose.y + (wanted - room) * ny, yaw)
        return True
