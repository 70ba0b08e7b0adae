"""What the robot would do under a plan, until it stands still."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs, sqrt

from .._model.motion cimport advance, clip, make_pose, wrap

# A plan lasts long enough to reach full speed with some to spare, and to pass a small obstacle.
cdef double HORIZON_BRAKINGS = 1.2
cdef double LEAST_HORIZON = 0.8  # seconds
cdef double GENTLE_HORIZON = 2.0  # seconds, in which a slow and steady turn pays off
cdef double LONGEST_GENTLE_HORIZON = 4.0  # seconds. Three phases cannot follow a longer way.
cdef double LEAST_HORIZON_PERIODS = 4  # so that each phase gets a command of its own
cdef double LEAST_STRIDE = 0.05  # seconds. Finer steps cost time, and change no command.
cdef double USUAL_STEPS = 60  # at most, for a whole plan and its stop
cdef double STOP_STEPS = 40  # at most, for a stop alone
cdef double ZONE_NOTICE = 0.1  # metres before a slow zone at which its limit already holds
cdef int ZONE_PROBES = 6  # along the braking distance
cdef double LEAD_STEPS = 2  # of acceleration by which the last command may count as ahead
cdef double SMALL_HALF_TURN = 0.1  # radians, up to which the series below are right to 1e-12
cdef double ROUNDING = 1e-9


@cython.final
cdef class Rollout:
    """A gentle one keeps to `Limits.gentle`. Another does all that the base can."""

    def __init__(self, Limits limits, double period, bint is_gentle=False, double horizon=0):
        """Its plans may last at least `horizon` seconds."""
        if is_gentle:
            limits = limits.gentle()
        self.is_gentle = is_gentle
        cdef double braking = braking_time(limits, limits.top_speed, limits.turn_rate)
        self.limits = limits
        self.period = period
        self.horizon = max(
            horizon, LEAST_HORIZON, LEAST_HORIZON_PERIODS * period, HORIZON_BRAKINGS * braking
        )
        if is_gentle:
            self.horizon = clip(self.horizon, GENTLE_HORIZON, LONGEST_GENTLE_HORIZON)

    @property
    def start_velocity(self):
        return self.start.v, self.start.w

    def begin(self, Cost cost, pose, velocity, in_flight, last_command):
        """Start from where the commands in flight, rows (v, w, seconds), will have led."""
        cdef Segment target, taken
        self.cost = cost
        cdef Pose place = make_pose(pose[0], pose[1], pose[2])
        self.start = KinematicState(place, velocity[0], velocity[1], 0, 0)
        for target.v, target.w, target.t in in_flight:
            self._step(&self.start, &target, &taken)
        self.last_v, self.last_w = last_command
        self._choose_stride()
        return self.start.pose.x, self.start.pose.y, self.start.pose.yaw

    def begin_like(self, Rollout other, accelerations):
        """Start where another does, with the accelerations that the latest commands had."""
        self.cost = other.cost
        self.start = other.start
        self.last_v, self.last_w = other.last_v, other.last_w
        cdef double most = self.limits.acceleration
        cdef double most_turning = self.limits.turn_acceleration
        self.start.acceleration = clip(accelerations[0], -most, most)
        self.start.turn_acceleration = clip(accelerations[1], -most_turning, most_turning)
        self._choose_stride()

    cdef void _choose_stride(self) noexcept nogil:
        # The robot is faster than its limits when they have just been lowered.
        cdef double speed = max(self.limits.top_speed, fabs(self.start.v))
        cdef double braking = braking_time(self.limits, speed, self.limits.turn_rate)
        self.stride = max(self.period, LEAST_STRIDE, (self.horizon + 2 * braking) / USUAL_STEPS)

    cdef bint run(self, const ControlSequence* plan) noexcept nogil:
        """Simulate. Return False if the robot is too fast to come to rest in time."""
        cdef KinematicState state = self.start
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
            if self.cost.has_zones:
                limit = self._zone_limit(&state)
                target.v = clip(target.v, -limit, limit)
            if self.count == 0:
                self.first_target = target
            if self.is_gentle:
                self._step_gently(&state, target, &self.steps[self.count])
            else:
                self._step(&state, &target, &self.steps[self.count])
            if self.count == 0:
                self._after_first = state
            if self.cost.has_zones:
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
        cdef KinematicState state = self.start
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
        if self.is_gentle:
            command = Segment(self._after_first.v, self._after_first.w, 0)
            if self.cost.has_zones:  # A ramp that is eased may overshoot.
                limit = self.cost.speed_limit_at(self.start.pose.x, self.start.pose.y)
                command.v = clip(command.v, -limit, limit)
            command.v = clip(command.v, self.limits.slowest, self.limits.fastest)
            return command.v, command.w
        cdef double speed_step = self.limits.acceleration * self.period
        cdef double turn_step = self.limits.turn_acceleration * self.period
        command.v = ramped(command.v, self.start.v, self.last_v, speed_step)
        command.w = ramped(command.w, self.start.w, self.last_w, turn_step)
        self.limits.admit(&command)
        return command.v, command.w

    cdef void _step(
        self, KinematicState* state, const Segment* target, Segment* taken
    ) noexcept nogil:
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
        advance_a_little(&state.pose, taken)

    cdef void _step_gently(
        self, KinematicState* state, Segment target, Segment* taken
    ) noexcept nogil:
        """Like `_step`, but the accelerations ramp too."""
        cdef double t = target.t
        cdef double most_turning = self.limits.sideways / fabs(state.v) if state.v else INFINITY
        cdef double dv = target.v - state.v
        cdef double dw = clip(target.w, -most_turning, most_turning) - state.w
        cdef double most = self.limits.braking if dv * state.v < 0 else self.limits.acceleration
        state.acceleration = eased(state.acceleration, dv, most, self.limits.jerk, t)
        state.turn_acceleration = eased(
            state.turn_acceleration, dw, self.limits.turn_acceleration, self.limits.turn_jerk, t
        )
        dv, dw = state.acceleration * t, state.turn_acceleration * t
        cdef double lowest = min(self.limits.slowest, 0, state.v)
        dv = clip(state.v + dv, lowest, max(self.limits.fastest, state.v)) - state.v
        taken[0] = Segment(state.v + dv / 2, state.w + dw / 2, t)
        state.v += dv
        state.w += dw
        advance_a_little(&state.pose, taken)

    cdef double _zone_limit(self, const KinematicState* state) noexcept nogil:
        """The highest speed from which the robot can meet the slow zones straight ahead."""
        cdef double speed = fabs(state.v)
        cdef double gear = 1 if state.v >= 0 else -1
        cdef double notice = ZONE_NOTICE + 2 * speed * self.stride
        cdef double braking = speed * speed / (2 * self.limits.braking)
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
                there = sqrt(there * there + self.limits.braking * (ahead - notice))
            limit = min(limit, there)
        return limit


cdef inline void advance_a_little(Pose* pose, const Segment* step) noexcept nogil:
    """`advance`, with series in place of the sine and cosine of half of the turn."""
    cdef double half = step.w * step.t / 2
    if fabs(half) > SMALL_HALF_TURN:
        advance(pose, step.v, step.w, step.t)
        return
    cdef double square = half * half
    cdef double sinc = 1 - square * (1.0 / 6 - square * (1.0 / 120 - square * (1.0 / 5040)))
    cdef double c = 1 - square * (1.0 / 2 - square * (1.0 / 24 - square * (1.0 / 720)))
    cdef double s = half * sinc
    cdef double chord = step.v * step.t * sinc
    cdef double midway_c = pose.c * c - pose.s * s, midway_s = pose.s * c + pose.c * s
    pose.x += chord * midway_c
    pose.y += chord * midway_s
    pose.c, pose.s = midway_c * c - midway_s * s, midway_s * c + midway_c * s
    pose.yaw = wrap(pose.yaw + 2 * half)


cdef inline double braking_time(Limits limits, double v, double w) noexcept nogil:
    return max(fabs(v) / limits.braking, fabs(w) / limits.turn_acceleration)


cdef inline double eased(
    double acceleration, double change, double most, double jerk, double t
) noexcept nogil:
    """The next acceleration on the way to a `change` of velocity, which it meets at zero.

    Ramping an acceleration a down in steps of jerk * t adds a^2 / (2 jerk) + a t / 2.
    """
    if change == 0 and acceleration == 0:
        return 0
    cdef double wanted = min(most, fabs(change) / t)
    if jerk == INFINITY:
        return copysign(wanted, change)
    cdef double step = jerk * t
    wanted = min(wanted, sqrt(step * step / 4 + 2 * jerk * fabs(change)) - step / 2)
    return clip(copysign(wanted, change), acceleration - step, acceleration + step)


cdef inline Segment mean_of(
    const ControlSequence* plan, double first, double seconds
) noexcept nogil:
    """The plan's mean velocity over the `seconds` that follow the time `first`."""
    cdef Segment mean = Segment(0, 0, seconds)
    cdef double begins = 0
    cdef double ends, share
    cdef int i
    for i in range(PHASES):
        ends = min(begins + plan.phases[i].t, first + seconds)
        if ends > max(begins, first):
            share = (ends - max(begins, first)) / seconds
            mean.v += share * plan.phases[i].v
            mean.w += share * plan.phases[i].w
        begins += plan.phases[i].t
    return mean


cdef double ramped(double target, double expected, double commanded, double step) noexcept nogil:
    """One step towards `target`. Counting from the last command too gets a sticky base going."""
    commanded = clip(commanded, expected - LEAD_STEPS * step, expected + LEAD_STEPS * step)
    return clip(target, min(expected, commanded) - step, max(expected, commanded) + step)
