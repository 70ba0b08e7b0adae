"""What the robot would do under a plan, until it stands still."""

cimport cython
from libc.math cimport INFINITY, fabs

from .._model.motion cimport clip, make_pose
from .control_sequence cimport PHASES, mean_of, progress_after, standstill, target_along

# A plan lasts long enough to reach full speed with some to spare, and to pass a small obstacle.
cdef double HORIZON_BRAKINGS = 1.2
cdef double LEAST_HORIZON = 0.8  # seconds
cdef double GENTLE_HORIZON = 2.0  # seconds, in which a slow and steady turn pays off
cdef double LONGEST_GENTLE_HORIZON = 4.0  # seconds. Three phases cannot follow a longer way.
# A car's lasts for a change of lane, which also sees it through a change of gear.
cdef double LANE_CHANGE = 3.5  # turning radii
cdef double LONGEST_LANE_CHANGE = 6.0  # seconds
cdef double LEAST_HORIZON_PERIODS = 4  # so that each phase gets a command of its own
cdef double LEAST_STRIDE = 0.05  # seconds. Finer steps cost time, and change no command.
cdef double LONG_STRIDE = 0.1  # seconds: the same, for a plan of `GENTLE_HORIZON` or more
cdef double USUAL_STEPS = 60  # at most, for a whole plan and its stop
cdef double STOP_STEPS = 40  # at most, for a stop alone
cdef double NOTICE = 0.4  # seconds by which an eased ramp lags
cdef double LEAD_STEPS = 2  # of acceleration by which the last command may count as ahead
cdef double LEAST_PACE = 0.2  # of a plan that someone holds up, so that it can still turn away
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
        if self.model.steers:
            lane_change = LANE_CHANGE / (limits.curvature * limits.fastest)
            self.horizon = max(self.horizon, min(lane_change, LONGEST_LANE_CHANGE))

    @property
    def start_velocity(self):
        return self.start.v, self.start.w

    def begin(self, Cost cost, pose, velocity, in_flight, last_command, wheels=None):
        """Start from where the commands in flight, rows (v, w, seconds), will have led.

        `wheels` is a car's `WheelState`.
        """
        cdef Segment target, taken
        self.cost = cost
        cdef Pose place = make_pose(pose[0], pose[1], pose[2])
        curvature, aim, steering_rate, place.gear = wheels or (0, 0, 0, 0)
        self.start = KinematicState(
            place, velocity[0], velocity[1], 0, 0, curvature, aim, steering_rate
        )
        if self.model.steers:
            self.start.w = self.start.v * self.start.curvature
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
        cdef double least = LONG_STRIDE if self.horizon >= GENTLE_HORIZON else LEAST_STRIDE
        self.stride = max(self.period, least, (self.horizon + 2 * braking) / USUAL_STEPS)

    cdef bint run(self, const ControlSequence* plan) noexcept nogil:
        """Simulate, aiming for no more than the envelope allows at each pose.

        Return False if the robot is too fast to come to rest in time.
        """
        cdef KinematicState state = self.start
        cdef Segment target
        cdef double last_w = self.last_w
        cdef double planned = plan.phases[0].t + plan.phases[1].t + plan.phases[2].t
        cdef double last_curvature = state.curvature
        cdef double progress = 0
        cdef double limit, effort, top
        self.count = 0
        self.seconds = 0
        self.turn_rate_change = 0
        self.lateness = 0
        self.least_seconds = 0
        self.first_progress = self.period
        self.poses[0] = state.pose
        cdef double free_metres = self._measure_gap(0 if self.cost.room else INFINITY)
        self.first_target = Segment(0, 0, self.period)
        while progress < planned - ROUNDING or fabs(state.v) + fabs(state.w) > ROUNDING:
            if self.count == MOST_STEPS:
                return False
            target = self._target(plan, &progress, &state)
            if self.envelope.separation.count and target.v:
                self._slow_for_people(&target, &progress, &state.pose)
            limit = self.envelope.limit_at(&state.pose, target.v, self._coming_gap())
            if self.cost.has_zones:
                limit = min(limit, self._zone_limit(&state))
            if fabs(target.v) > limit:
                self.model.slow(&target, clip(target.v, -limit, limit))
            if self.count == 0:
                self.first_target = target
            if self.is_gentle:
                self.model.step_gently(&state, target, &self.steps[self.count])
            else:
                self.model.step(&state, &target, &self.steps[self.count])
            if self.model.steers:
                progress = progress_after(plan, progress, &self.steps[self.count])
                top = self.limits.fastest if state.v >= 0 else -self.limits.slowest
                self.least_seconds += target.t * min(1, fabs(state.v) / top) if top else 0
                last_w = state.v * last_curvature  # Only its steering counts as a change.
                last_curvature = state.curvature
            else:
                progress += target.t
            if self.count == 0:
                self._after_first = state
                self.first_progress = progress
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

    cdef Segment _target(
        self, const ControlSequence* plan, double* progress, const KinematicState* state
    ) noexcept nogil:
        """For the next step."""
        cdef double seconds = self.stride if self.count else self.period
        if not self.model.steers:
            if self.seconds >= self.horizon:
                progress[0] = INFINITY  # People have held it up.
            return mean_of(plan, progress[0], seconds)
        if self.seconds >= self.horizon + self.model.braking_time(self.limits.top_speed, 0):
            progress[0] = INFINITY  # It has been held up, and must come to an end.
        return target_along(plan, progress, state, self.limits, seconds)

    cdef void _slow_for_people(
        self, Segment* target, double* progress, const Pose* pose
    ) noexcept nogil:
        """The plan keeps its curve and is stretched in time, as a car's always is."""
        cdef double limit = self.envelope.separation.speed_in_plan(
            pose, target.v, target.w, self.seconds
        )
        if fabs(target.v) <= limit:
            return
        cdef double pace = max(limit / fabs(target.v), LEAST_PACE)
        self.model.slow(target, clip(target.v, -limit, limit))
        if not self.model.steers:
            target.w *= pace
            progress[0] -= (1 - pace) * target.t

    cdef double _coming_gap(self) noexcept nogil:
        """That to slow for. A car's plan is a way, whose speed must fall in time by itself."""
        cdef double gap = self.gaps[self.count]
        if not (self.model.steers and self.count and gap < self.gaps[self.count - 1] < INFINITY):
            return gap
        return gap - NOTICE * (self.gaps[self.count - 1] - gap) / self.steps[self.count - 1].t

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

    cdef void run_stop(self, Segment command, int wheels=TURN_ON) noexcept nogil:
        """Simulate a command for its time, and then nothing but zeros.

        Speed and turn rate each brake at their own rate, so one ends before the other.
        """
        cdef KinematicState state = self.start
        self.poses[0] = state.pose
        if not command.v:
            let_go(&state, wheels)
        self.model.step(&state, &command, &self.steps[0])
        let_go(&state, wheels)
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
            if self.model.steers:
                command.w = command.v * self._after_first.aim
                self.model.admit(&command)
            return command.v, command.w
        cdef double speed_step = self.limits.acceleration * self.period
        cdef double turn_step = self.limits.turn_acceleration * self.period
        command.v = ramped(command.v, self.start.v, self.last_v, speed_step)
        command.w = ramped(command.w, self.start.w, self.last_w, turn_step)
        if self.model.steers:
            command.w = command.v * self._after_first.aim
        self.model.admit(&command)
        return command.v, command.w


cdef inline void let_go(KinematicState* state, int wheels) noexcept nogil:
    if wheels == STRAIGHTEN:
        state.curvature = 0
    if wheels != TURN_ON:
        state.aim = state.curvature


cdef double ramped(double target, double expected, double commanded, double step) noexcept nogil:
    """One step towards `target`. Counting from the last command too gets a sticky base going."""
    commanded = clip(commanded, expected - LEAD_STEPS * step, expected + LEAD_STEPS * step)
    return clip(target, min(expected, commanded) - step, max(expected, commanded) + step)
