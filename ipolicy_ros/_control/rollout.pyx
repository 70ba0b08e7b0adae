"""What the robot would do under a plan, until it stands still, and whether that is safe."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from .._world.motion cimport advance, clip, make_pose

# The share of the padding that a plan never uses. It is left for errors of pose and tracking.
cdef double KEPT = 0.5
cdef double KEPT_FROM_SCAN = 0.25  # A scan needs no localiser, and has noise of its own.
cdef double INTRUSION_PRICE = 1.5  # seconds, for one second spent a whole padding deep
cdef double BREACH_PRICE = 1e6  # Only an emergency justifies using the kept share.
BREACH = BREACH_PRICE
cdef int SWERVES = 6  # turn rates to try on each side, closer together near 0
cdef double ZONE_NOTICE = 0.1  # metres before a slow zone at which its limit already holds


cdef double clamped_floor(Body body, const Pose* pose, double wanted) noexcept nogil:
    """The gap to keep: `wanted`, or the present one if the robot is already nearer."""
    return body.margin(pose, wanted) - 1e-9


@cython.final
cdef class Rollout:
    """`tick` is the time between commands."""

    def __init__(self, limits, double tick, double padding):
        self.bounds = Bounds(
            limits.fastest, limits.slowest, limits.turn_rate, limits.acceleration,
            limits.turn_acceleration, limits.wheel, limits.half_track,
        )
        speed = max(limits.fastest, -limits.slowest)
        braking = max(speed / limits.acceleration, limits.turn_rate / limits.turn_acceleration)
        self.tick = tick
        self.padding = padding
        self.horizon = max(0.8, 4 * tick, 1.2 * braking)
        self.stride = max(tick, 0.05, (self.horizon + 2 * braking) / 60)

    def begin(self, Body body, Pace pace, Body sensed, pose, velocity, in_flight, last_command):
        """Start from where the commands in flight, rows (v, w, seconds), will have led."""
        cdef Segment target, taken
        self.body = body
        self.pace = pace
        self.sensed = sensed
        self.start = State(make_pose(pose[0], pose[1], pose[2]), velocity[0], velocity[1])
        for target.v, target.w, target.t in in_flight:
            self._step(&self.start, &target, &taken)
        self.last_v, self.last_w = last_command
        self._floor = clamped_floor(body, &self.start.pose, KEPT * self.padding + 2 * body.skin)
        if sensed is not None:
            self._sensed_floor = clamped_floor(
                sensed, &self.start.pose, KEPT_FROM_SCAN * self.padding + 2 * sensed.skin
            )
        return self.start.pose.x, self.start.pose.y, self.start.pose.yaw

    def guarded(self, double v, double w):
        """The command for this velocity, or None unless the robot can stop clear after it."""
        cdef Plan plan
        plan.phases[0] = Segment(v, w, self.tick)
        plan.phases[1] = plan.phases[2] = Segment(0, 0, 0)
        self.admit(&plan.phases[0])
        return self.command() if self.run(&plan) and self.risk() < BREACH_PRICE else None

    def swerve(self):
        """How to steer while braking hard, or None if a plain stop is safe or is the best there is."""
        cdef double braking = fabs(self.start.v) / self.bounds.acceleration
        cdef double gap
        cdef Plan plan, best
        cdef int turn, part
        plan.phases[0] = plan.phases[1] = plan.phases[2] = Segment(0, 0, 0)
        cdef double plain = self._least_gap(&plan)
        cdef double widest = plain
        if braking < self.tick or plain >= KEPT_FROM_SCAN * self.padding + self.body.skin:
            return None
        for turn in range(-SWERVES, SWERVES + 1):
            for part in range(1, 4):
                plan.phases[0].w = self.bounds.turn_rate * turn * abs(turn) / (SWERVES * SWERVES)
                plan.phases[0].t = braking * part / 3
                gap = self._least_gap(&plan)
                if gap > widest + self.body.skin:
                    best = plan
                    widest = gap
        if widest == plain:
            return None
        self.run(&best)
        return self.command()

    cdef double _least_gap(self, const Plan* plan) noexcept nogil:
        cdef double gap = self.padding + 2 * self.body.skin
        cdef int i
        if not self.run(plan):
            return -INFINITY
        for i in range(1, self.count + 1):
            gap = min(gap, self.body.margin(&self.poses[i], max(gap, 0)))
            if self.sensed is not None:
                gap = min(gap, self.sensed.margin(&self.poses[i], max(gap, 0)))
        return gap

    cdef void admit(self, Segment* target) noexcept nogil:
        """Bring a velocity within the robot's limits."""
        cdef const Bounds* b = &self.bounds
        target.v = clip(target.v, b.slowest, b.fastest)
        target.w = clip(target.w, -b.turn_rate, b.turn_rate)
        cdef double wheel = fabs(target.v) + b.half_track * fabs(target.w)
        cdef double spare
        if wheel > b.wheel:
            target.v = max(target.v * b.wheel / wheel, b.slowest)
            spare = (b.wheel - fabs(target.v)) / b.half_track
            target.w = clip(target.w, -spare, spare)

    cdef void _step(self, State* state, const Segment* target, Segment* taken) noexcept nogil:
        cdef double t = target.t
        cdef double dv = target.v - state.v
        cdef double dw = target.w - state.w
        cdef double ramp_v = min(t, fabs(dv) / self.bounds.acceleration)
        cdef double ramp_w = min(t, fabs(dw) / self.bounds.turn_acceleration)
        dv = clip(dv, -self.bounds.acceleration * t, self.bounds.acceleration * t)
        dw = clip(dw, -self.bounds.turn_acceleration * t, self.bounds.turn_acceleration * t)
        state.v += dv
        state.w += dw
        taken[0] = Segment(state.v - dv * ramp_v / (2 * t), state.w - dw * ramp_w / (2 * t), t)
        advance(&state.pose, taken.v, taken.w, t)

    cdef double _zone_limit(self, const State* state) noexcept nogil:
        """The highest speed from which the robot can meet the slow zones straight ahead."""
        cdef double speed = fabs(state.v)
        cdef double gear = 1 if state.v >= 0 else -1
        cdef double notice = ZONE_NOTICE + 2 * speed * self.stride
        cdef double limit = INFINITY
        cdef double ahead, there
        cdef double braking = speed * speed / (2 * self.bounds.acceleration)
        cdef int i
        for i in range(7):
            ahead = (notice + braking) * i / 6
            there = self.pace.limit_at(
                state.pose.x + gear * ahead * state.pose.c, state.pose.y + gear * ahead * state.pose.s
            )
            if ahead > notice + 1e-9:
                there = sqrt(there * there + self.bounds.acceleration * (ahead - notice))
            limit = min(limit, there)
        return limit

    cdef bint run(self, const Plan* plan) noexcept nogil:
        """Simulate. Return False if the robot is too fast to come to rest in time."""
        cdef State state = self.start
        cdef Segment target
        cdef double w = self.last_w
        cdef double begins, share, limit
        cdef double planned = plan.phases[0].t + plan.phases[1].t + plan.phases[2].t
        cdef int i
        self.count = 0
        self.seconds = self.steering = self.speeding = self.lateness = 0
        self.poses[0] = state.pose
        self.first_target = Segment(0, 0, self.tick)
        while self.seconds < planned - 1e-9 or fabs(state.v) + fabs(state.w) > 1e-9:
            if self.count == MOST_STEPS:
                return False
            target = Segment(0, 0, self.stride if self.count else self.tick)
            begins = 0
            for i in range(PHASES):  # The mean of the plan over this step.
                share = min(begins + plan.phases[i].t, self.seconds + target.t)
                share = max(0, share - max(begins, self.seconds)) / target.t
                target.v += share * plan.phases[i].v
                target.w += share * plan.phases[i].w
                begins += plan.phases[i].t
            if self.pace.has_zones:
                limit = self._zone_limit(&state)
                target.v = clip(target.v, -limit, limit)
            if self.count == 0:
                self.first_target = target
            self._step(&state, &target, &self.steps[self.count])
            if self.pace.has_zones:
                limit = self.pace.limit_at(state.pose.x, state.pose.y)
                self.speeding += target.t * max(0, fabs(state.v) / limit - 1)
            self.steering += fabs(state.w - w)
            share = max(fabs(state.v) / self.bounds.fastest, fabs(state.w) / self.bounds.turn_rate)
            self.lateness += share * target.t * self.seconds
            self.seconds += target.t
            self.count += 1
            self.poses[self.count] = state.pose
            w = state.w
        return True

    cdef double risk(self) noexcept nogil:
        """The price, in seconds, of how near the latest rollout comes. Infinite if it touches."""
        cdef double price = 0
        cdef double breach = 0
        cdef double gap, seen
        cdef double enough = self.padding + 2 * self.body.skin
        cdef int i
        for i in range(self.count):
            gap = self.body.margin(&self.poses[i + 1], enough)
            breach = max(breach, self._floor - gap)
            if self.sensed is not None:
                seen = self.sensed.margin(&self.poses[i + 1], enough)
                breach = max(breach, self._sensed_floor - seen)
                gap = min(gap, seen + self.sensed.cell)
            price += INTRUSION_PRICE * self.steps[i].t * (1 - gap / enough)
        gap = 0 if breach else max(0, self._floor - 2 * self.body.skin)
        for i in range(self.count):
            if not self.body.sweeps(&self.poses[i], &self.steps[i], gap):
                return INFINITY
            if self.sensed is not None and not self.sensed.sweeps(&self.poses[i], &self.steps[i], 0):
                return INFINITY
        return price + (BREACH_PRICE * (1 + breach) if breach else 0)

    cdef double wedging(self) noexcept nogil:
        """How deep in the kept share of the padding the latest rollout ends, from 0 to 1."""
        cdef double kept = KEPT * self.padding + 2 * self.body.skin
        cdef double gap = self.body.margin(&self.poses[self.count], kept)
        if self.sensed is not None:
            gap = self.sensed.margin(&self.poses[self.count], gap)
        return clip(1 - gap / kept, 0, 1)

    cdef tuple command(self):
        """The first command of the latest rollout."""
        cdef Segment command = self.first_target
        if self.bounds.slowest > 0 and command.v < self.bounds.slowest / 2:
            return 0.0, 0.0  # A robot that has a least speed either drives or stops.
        command.v = ramped(command.v, self.start.v, self.last_v, self.bounds.acceleration * self.tick)
        command.w = ramped(
            command.w, self.start.w, self.last_w, self.bounds.turn_acceleration * self.tick
        )
        self.admit(&command)
        return command.v, command.w


cdef double ramped(double target, double expected, double commanded, double step) noexcept nogil:
    """One step towards `target`. Counting from the last command too gets a sticky base going."""
    commanded = clip(commanded, expected - 2 * step, expected + 2 * step)
    return clip(target, min(expected, commanded) - step, max(expected, commanded) + step)
