"""What the robot would do under a plan, until it stands still."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from .._world.motion cimport advance, clip, make_pose

# A plan lasts long enough to reach full speed with some to spare, and to pass a small obstacle.
cdef double HORIZON_BRAKINGS = 1.2
cdef double LEAST_HORIZON = 0.8  # seconds
cdef double LEAST_HORIZON_PERIODS = 4  # so that each phase gets a command of its own
cdef double LEAST_STRIDE = 0.05  # seconds. Finer steps cost time, and change no command.
cdef double USUAL_STEPS = 60  # at most, for a whole plan and its stop
cdef double STOP_STEPS = 40  # at most, for a stop alone
cdef double ZONE_NOTICE = 0.1  # metres before a slow zone at which its limit already holds
cdef int ZONE_PROBES = 6  # along the braking distance
cdef double LEAD_STEPS = 2  # of acceleration by which the last command may count as ahead
cdef double ROUNDING = 1e-9


@cython.final
cdef class Rollout:
    def __init__(self, Limits limits, double period):
        cdef double braking = braking_time(limits, limits.top_speed, limits.turn_rate)
        self.limits = limits
        self.period = period
        self.horizon = max(
            LEAST_HORIZON, LEAST_HORIZON_PERIODS * period, HORIZON_BRAKINGS * braking
        )

    @property
    def start_velocity(self):
        return self.start.v, self.start.w

    def begin(self, Cost cost, pose, velocity, in_flight, last_command):
        """Start from where the commands in flight, rows (v, w, seconds), will have led."""
        cdef Segment target, taken
        self.cost = cost
        self.start = State(make_pose(pose[0], pose[1], pose[2]), velocity[0], velocity[1])
        for target.v, target.w, target.t in in_flight:
            self._step(&self.start, &target, &taken)
        self.last_v, self.last_w = last_command
        # The robot is faster than its limits when they have just been lowered.
        cdef double speed = max(self.limits.top_speed, fabs(self.start.v))
        cdef double braking = braking_time(self.limits, speed, self.limits.turn_rate)
        self.stride = max(self.period, LEAST_STRIDE, (self.horizon + 2 * braking) / USUAL_STEPS)
        return self.start.pose.x, self.start.pose.y, self.start.pose.yaw

    cdef bint run(self, const Plan* plan) noexcept nogil:
        """Simulate. Return False if the robot is too fast to come to rest in time."""
        cdef State state = self.start
        cdef Segment target
        cdef double last_w = self.last_w
        cdef double planned = plan.phases[0].t + plan.phases[1].t + plan.phases[2].t
        cdef double limit, effort
        self.count = 0
        self.seconds = 0
        self.turn_rate_change = 0
        self.speeding = 0
        self.lateness = 0
        self.poses[0] = state.pose
        self.first_target = Segment(0, 0, self.period)
        while self.seconds < planned - ROUNDING or fabs(state.v) + fabs(state.w) > ROUNDING:
            if self.count == MOST_STEPS:
                return False
            target = mean_of(plan, self.seconds, self.stride if self.count else self.period)
            if not self.cost.is_uniform:
                limit = self._zone_limit(&state)
                target.v = clip(target.v, -limit, limit)
            if self.count == 0:
                self.first_target = target
            self._step(&state, &target, &self.steps[self.count])
            if not self.cost.is_uniform:
                limit = self.cost.speed_limit_at(state.pose.x, state.pose.y)
                self.speeding += target.t * max(0, fabs(state.v) / limit - 1)
            self.turn_rate_change += fabs(state.w - last_w)
            effort = max(fabs(state.v) / self.limits.fastest, fabs(state.w) / self.limits.turn_rate)
            self.lateness += effort * target.t * self.seconds
            self.seconds += target.t
            self.count += 1
            self.poses[self.count] = state.pose
            last_w = state.w
        return True

    cdef void run_stop(self, Segment command) noexcept nogil:
        """Simulate a command for its time, and then nothing but zeros.

        Speed and turn rate each brake at their own rate, so one ends before the other.
        """
        cdef State state = self.start
        self.poses[0] = state.pose
        self._step(&state, &command, &self.steps[0])
        self.poses[1] = state.pose
        self.count = 1
        cdef double braking = braking_time(self.limits, state.v, state.w)
        cdef Segment zeros = Segment(0, 0, max(LEAST_STRIDE, braking / STOP_STEPS))
        while fabs(state.v) + fabs(state.w) > ROUNDING and self.count < MOST_STEPS:
            self._step(&state, &zeros, &self.steps[self.count])
            self.count += 1
            self.poses[self.count] = state.pose

    cdef tuple command(self):
        """The first command of the latest run."""
        cdef Segment command = self.first_target
        if self.limits.slowest > 0 and command.v < self.limits.slowest / 2:
            return 0.0, 0.0  # A robot that has a least speed either drives or stops.
        cdef double speed_step = self.limits.acceleration * self.period
        cdef double turn_step = self.limits.turn_acceleration * self.period
        command.v = ramped(command.v, self.start.v, self.last_v, speed_step)
        command.w = ramped(command.w, self.start.w, self.last_w, turn_step)
        self.limits.admit(&command)
        return command.v, command.w

    cdef void _step(self, State* state, const Segment* target, Segment* taken) noexcept nogil:
        """Speed and turn rate each ramp to the target. `taken` gets their means."""
        cdef double t = target.t
        cdef double dv = target.v - state.v, dw = target.w - state.w
        cdef double ramp_v = min(t, fabs(dv) / self.limits.acceleration)
        cdef double ramp_w = min(t, fabs(dw) / self.limits.turn_acceleration)
        dv = clip(dv, -self.limits.acceleration * t, self.limits.acceleration * t)
        dw = clip(dw, -self.limits.turn_acceleration * t, self.limits.turn_acceleration * t)
        state.v += dv
        state.w += dw
        taken[0] = Segment(state.v - dv * ramp_v / (2 * t), state.w - dw * ramp_w / (2 * t), t)
        advance(&state.pose, taken.v, taken.w, t)

    cdef double _zone_limit(self, const State* state) noexcept nogil:
        """The highest speed from which the robot can meet the slow zones straight ahead."""
        cdef double speed = fabs(state.v)
        cdef double gear = 1 if state.v >= 0 else -1
        cdef double notice = ZONE_NOTICE + 2 * speed * self.stride
        cdef double braking = speed * speed / (2 * self.limits.acceleration)
        cdef double limit = INFINITY
        cdef double ahead, there
        cdef int i
        for i in range(ZONE_PROBES + 1):
            ahead = (notice + braking) * i / ZONE_PROBES
            there = self.cost.speed_limit_at(
                state.pose.x + gear * ahead * state.pose.c,
                state.pose.y + gear * ahead * state.pose.s,
            )
            if ahead > notice + ROUNDING:  # Braking at half the limit will do.
                there = sqrt(there * there + self.limits.acceleration * (ahead - notice))
            limit = min(limit, there)
        return limit


cdef inline double braking_time(Limits limits, double v, double w) noexcept nogil:
    return max(fabs(v) / limits.acceleration, fabs(w) / limits.turn_acceleration)


cdef inline Segment mean_of(const Plan* plan, double first, double seconds) noexcept nogil:
    """The plan's mean velocity over the `seconds` that follow the time `first`."""
    cdef Segment mean = Segment(0, 0, seconds)
    cdef double begins = 0
    cdef double ends, share
    cdef int i
    for i in range(PHASES):
        ends = min(begins + plan.phases[i].t, first + seconds)
        share = max(0, ends - max(begins, first)) / seconds
        mean.v += share * plan.phases[i].v
        mean.w += share * plan.phases[i].w
        begins += plan.phases[i].t
    return mean


cdef double ramped(double target, double expected, double commanded, double step) noexcept nogil:
    """One step towards `target`. Counting from the last command too gets a sticky base going."""
    commanded = clip(commanded, expected - LEAD_STEPS * step, expected + LEAD_STEPS * step)
    return clip(target, min(expected, commanded) - step, max(expected, commanded) + step)
