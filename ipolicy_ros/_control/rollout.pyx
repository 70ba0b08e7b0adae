"""What the robot would do under a plan, until it stands still."""

cimport cython
from libc.math cimport INFINITY, fabs

from .._model.motion cimport clip, make_pose

# A plan lasts long enough to reach full speed with some to spare, and to pass a small obstacle.
cdef double HORIZON_BRAKINGS = 1.2
cdef double LEAST_HORIZON = 0.8  # seconds
cdef double GENTLE_HORIZON = 2.0  # seconds, in which a slow and steady turn pays off
cdef double LONGEST_GENTLE_HORIZON = 4.0  # seconds. Three phases cannot follow a longer way.
cdef double LEAST_HORIZON_PERIODS = 4  # so that each phase gets a command of its own
cdef double LEAST_STRIDE = 0.05  # seconds. Finer steps cost time, and change no command.
cdef double USUAL_STEPS = 60  # at most, for a whole plan and its stop
cdef double STOP_STEPS = 40  # at most, for a stop alone
cdef double LEAD_STEPS = 2  # of acceleration by which the last command may count as ahead
cdef double ROUNDING = 1e-9


@cython.final
cdef class Rollout:
    """A gentle one keeps to `Limits.gentle`. Another does all that the base can."""

    def __init__(
        self, MotionModel model, SpeedEnvelope envelope, double period, bint is_gentle=False,
        double horizon=0,
    ):
        """Its plans may last at least `horizon` seconds."""
        self.model = model.gentle() if is_gentle else model
        cdef Limits limits = self.model.limits
        self.envelope = envelope
        self.is_gentle = is_gentle
        cdef double braking = self.model.braking_time(limits.top_speed, limits.turn_rate)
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
            self.model.step(&self.start, &target, &taken)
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
        cdef double braking = self.model.braking_time(speed, self.limits.turn_rate)
        self.stride = max(self.period, LEAST_STRIDE, (self.horizon + 2 * braking) / USUAL_STEPS)

    cdef bint run(self, const ControlSequence* plan) noexcept nogil:
        """Simulate, aiming for no more than the envelope allows at each pose.

        Return False if the robot is too fast to come to rest in time.
        """
        cdef KinematicState state = self.start
        cdef Segment target
        cdef double last_w = self.last_w
        cdef double planned = plan.phases[0].t + plan.phases[1].t + plan.phases[2].t
        cdef double limit, effort
        self.count = 0
        self.seconds = 0
        self.turn_rate_change = 0
        self.lateness = 0
        self.poses[0] = state.pose
        cdef double free_metres = self._measure_gap(0 if self.cost.room else INFINITY)
        self.first_target = Segment(0, 0, self.period)
        while self.seconds < planned - ROUNDING or fabs(state.v) + fabs(state.w) > ROUNDING:
            if self.count == MOST_STEPS:
                return False
            target = mean_of(plan, self.seconds, self.stride if self.count else self.period)
            limit = self.envelope.limit_at(&state.pose, target.v, self.gaps[self.count])
            if self.cost.has_zones:
                limit = min(limit, self._zone_limit(&state))
            target.v = clip(target.v, -limit, limit)
            if self.count == 0:
                self.first_target = target
            if self.is_gentle:
                self.model.step_gently(&state, target, &self.steps[self.count])
            else:
                self.model.step(&state, &target, &self.steps[self.count])
            if self.count == 0:
                self._after_first = state
            self.turn_rate_change += fabs(state.w - last_w)
            effort = max(fabs(state.v) / self.limits.fastest, fabs(state.w) / self.limits.turn_rate)
            self.lateness += effort * target.t * self.seconds
            self.seconds += target.t
            free_metres -= self.cost.spine_speed(&self.steps[self.count]) * target.t
            self.count += 1
            self.poses[self.count] = state.pose
            free_metres = self._measure_gap(free_metres)
            last_w = state.w
        return True

    cdef double _zone_limit(self, const KinematicState* state) noexcept nogil:
        """A slow zone begins at once, where the envelope's other limits fall by degrees.

        It brakes for them at half its rate, which leaves room for an eased ramp.
        """
        cdef Segment straight = Segment(state.v, 0, 2 * self.stride)
        return self.envelope.limit_along(state.pose, straight, self.limits.braking / 2, True)

    cdef double _measure_gap(self, double free_metres) noexcept nogil:
        """That of the last pose, unless nothing can matter for so many metres. Return those now."""
        self.gaps[self.count] = INFINITY
        if free_metres > 0:
            return free_metres
        self.gaps[self.count] = self.cost.gap_at(self.end())
        return self.cost.free_way(self.gaps[self.count])

    def simulate(self, phases):
        """`run`, for up to three rows (v, w, seconds). Return the end's pose."""
        cdef ControlSequence plan = standstill()
        for i, (v, w, seconds) in enumerate(phases[:PHASES]):
            plan.phases[i] = Segment(v, w, seconds)
        self.run(&plan)
        return self.end().x, self.end().y, self.end().yaw

    cdef void run_stop(self, Segment command) noexcept nogil:
        """Simulate a command for its time, and then nothing but zeros.

        Speed and turn rate each brake at their own rate, so one ends before the other.
        """
        cdef KinematicState state = self.start
        self.poses[0] = state.pose
        self.model.step(&state, &command, &self.steps[0])
        self.poses[1] = state.pose
        self.count = 1
        cdef double braking = self.model.braking_time(state.v, state.w)
        cdef Segment zeros = Segment(0, 0, max(LEAST_STRIDE, braking / STOP_STEPS))
        while fabs(state.v) + fabs(state.w) > ROUNDING and self.count < MOST_STEPS:
            self.model.step(&state, &zeros, &self.steps[self.count])
            self.count += 1
            self.poses[self.count] = state.pose

    cdef tuple command(self):
        """The first command of the latest run."""
        cdef Segment command = self.first_target
        if not self.model.can_crawl and command.v < self.limits.slowest / 2:
            return 0.0, 0.0  # A robot that has a least speed either drives or stops.
        if self.is_gentle:
            command = Segment(self._after_first.v, self._after_first.w, 0)
            command.v = clip(command.v, self.limits.slowest, self.limits.fastest)
            return command.v, command.w
        cdef double speed_step = self.limits.acceleration * self.period
        cdef double turn_step = self.limits.turn_acceleration * self.period
        command.v = ramped(command.v, self.start.v, self.last_v, speed_step)
        command.w = ramped(command.w, self.start.w, self.last_w, turn_step)
        self.model.admit(&command)
        return command.v, command.w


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
