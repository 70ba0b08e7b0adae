"""How a kind of base moves. Planning, control and the simulator all ask here."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs, sqrt

from .motion cimport advance, clip, gear_of, wrap

cdef double SMALL_HALF_TURN = 0.1  # radians, up to which the series below are right to 1e-12
cdef double ROLLING = 0.01  # m/s. A car steers only while it is told some speed.


def motion_model_of(robot):
    limits = Limits(robot)
    return Ackermann(limits) if limits.curvature < INFINITY else DifferentialDrive(limits)


cdef class MotionModel:
    """A base that is told a velocity (v, w), and whose two parts each ramp to it.

    A kind of base overrides what differs, and must keep to this:

    - `admit` gives a velocity that the base can hold, and leaves such a one as it is.
    - `step` with a target of zeros comes to rest within `braking_time`.
    - The base can hold the velocities that `tight_arc` and `best_arc` give.
    """

    def __init__(self, Limits limits):
        self.limits = limits
        self.can_reverse = limits.slowest < 0
        self.can_crawl = limits.slowest <= 0

    def gentle(self):
        """The same base, within `Limits.gentle`."""
        return type(self)(self.limits.gentle())

    def admitted(self, velocity):
        """`admit`, for Python."""
        cdef Segment segment = Segment(velocity[0], velocity[1], 0)
        self.admit(&segment)
        return segment.v, segment.w

    def tight_arc(self, double speed):
        """Of the left turns no faster than `speed`, the (v, w) with the least radius."""
        raise NotImplementedError

    def best_arc(self, double speed):
        """Of the left turns no faster than `speed`, the (v, w) with the greatest |v w|."""
        raise NotImplementedError

    cdef void admit(self, Segment* velocity) noexcept nogil:
        velocity.v = clip(velocity.v, self.limits.slowest, self.limits.fastest)
        velocity.w = clip(velocity.w, -self.limits.turn_rate, self.limits.turn_rate)

    cdef void slow(self, Segment* velocity, double v) noexcept nogil:
        """Give it the speed `v`, and leave its steering as it is."""
        velocity.v = v

    cdef void step(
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

    cdef void step_gently(
        self, KinematicState* state, Segment target, Segment* taken
    ) noexcept nogil:
        """Like `step`, but the accelerations ramp too."""
        cdef double t = target.t
        cdef double most_turning = self.limits.sideways / fabs(state.v) if state.v else INFINITY
        cdef double dv = gentle_change(self.limits, state, target.v, t)
        cdef double dw = clip(target.w, -most_turning, most_turning) - state.w
        state.turn_acceleration = eased(
            state.turn_acceleration, dw, self.limits.turn_acceleration, self.limits.turn_jerk, t
        )
        dw = state.turn_acceleration * t
        taken[0] = Segment(state.v + dv / 2, state.w + dw / 2, t)
        state.v += dv
        state.w += dw
        advance_a_little(&state.pose, taken)

    cdef double braking_time(self, double v, double w) noexcept nogil:
        return max(fabs(v) / self.limits.braking, fabs(w) / self.limits.turn_acceleration)

    cdef Segment braking_turn(self, double v, double share) noexcept nogil:
        """The command that brakes fully from `v`, and steers by that share of the most it can."""
        return Segment(0, share * self.limits.turn_rate, 0)


@cython.final
cdef class DifferentialDrive(MotionModel):
    """Two wheels on one axle, of which neither may go faster than `Limits.wheel_speed`."""

    def __init__(self, Limits limits):
        super().__init__(limits)
        self.can_pivot = self.can_crawl

    def tight_arc(self, double speed):
        return self._tightest_turn(max(self.limits.slowest, 0))

    def _tightest_turn(self, double speed):
        limits = self.limits
        if not limits.half_track:
            return speed, limits.turn_rate
        return speed, min(limits.turn_rate, (limits.wheel_speed - fabs(speed)) / limits.half_track)

    def best_arc(self, double speed):
        limits = self.limits
        cdef double at_full_turn = limits.wheel_speed - limits.half_track * limits.turn_rate
        cdef double best = max(at_full_turn, limits.wheel_speed / 2, limits.slowest)
        return self._tightest_turn(copysign(min(fabs(speed), best), speed))

    cdef void admit(self, Segment* velocity) noexcept nogil:
        """Wheels that are too fast keep their curve."""
        MotionModel.admit(self, velocity)
        cdef double most = self.limits.wheel_speed
        cdef double outer_wheel = fabs(velocity.v) + self.limits.half_track * fabs(velocity.w)
        cdef double spare
        if outer_wheel > most:
            velocity.v = max(velocity.v * most / outer_wheel, self.limits.slowest)
            spare = (most - fabs(velocity.v)) / self.limits.half_track
            velocity.w = clip(velocity.w, -spare, spare)


@cython.final
cdef class Ackermann(MotionModel):
    """A car. A command's w / v is the curvature for its wheels, which take time to get there."""

    def __init__(self, Limits limits):
        super().__init__(limits)
        self.steers = True

    def tight_arc(self, double speed):
        speed = copysign(min(fabs(speed), self.limits.turn_rate / self.limits.curvature), speed)
        return self.admitted((speed, self.limits.turn_rate))

    def best_arc(self, double speed):
        turn_rate = min(self.limits.turn_rate, fabs(speed) * self.limits.usual_curvature)
        return self.admitted((speed, turn_rate))

    cdef void admit(self, Segment* velocity) noexcept nogil:
        MotionModel.admit(self, velocity)
        cdef double most = self.limits.curvature * fabs(velocity.v)
        velocity.w = clip(velocity.w, -most, most)
        cdef double outer_wheel = fabs(velocity.v) + self.limits.half_track * fabs(velocity.w)
        if outer_wheel > self.limits.wheel_speed:
            self.slow(velocity, velocity.v * self.limits.wheel_speed / outer_wheel)

    cdef void slow(self, Segment* velocity, double v) noexcept nogil:
        velocity.w = velocity.w * v / velocity.v if velocity.v else 0
        velocity.v = v

    cdef void step(
        self, KinematicState* state, const Segment* target, Segment* taken
    ) noexcept nogil:
        cdef double t = target.t
        cdef double dv = target.v - state.v
        cdef double ramp = min(t, fabs(dv) / self.limits.acceleration)
        dv = clip(dv, -self.limits.acceleration * t, self.limits.acceleration * t)
        self._steer(state, target)
        taken[0] = Segment(state.v + dv - dv * ramp / (2 * t), 0, t)
        self._roll(state, state.v + dv, taken)

    cdef void step_gently(
        self, KinematicState* state, Segment target, Segment* taken
    ) noexcept nogil:
        cdef double dv = gentle_change(self.limits, state, target.v, target.t)
        if (state.v + dv) * state.v <= 0 and (state.v + dv) * target.v <= 0:
            dv = -state.v  # An eased stop must not swing on into the other gear.
            state.acceleration = 0
        self._steer(state, &target)
        cdef double most = self.limits.sideways / (state.v * state.v) if state.v else INFINITY
        state.aim = clip(state.aim, -most, most)
        taken[0] = Segment(state.v + dv / 2, 0, target.t)
        self._roll(state, state.v + dv, taken)

    cdef double braking_time(self, double v, double w) noexcept nogil:
        return fabs(v) / self.limits.braking

    cdef Segment braking_turn(self, double v, double share) noexcept nogil:
        cdef double speed = copysign(ROLLING, v)
        return Segment(speed, speed * share * self.limits.curvature, 0)

    cdef void _steer(self, KinematicState* state, const Segment* target) noexcept nogil:
        """Change the aim, within the limits on the turn rate and on its change."""
        if not target.v:
            return
        cdef double speed = max(fabs(state.v), ROLLING)
        cdef double most = min(self.limits.curvature, self.limits.turn_rate / speed)
        cdef double change = self.limits.turn_acceleration * target.t / speed
        state.aim += clip(clip(target.w / target.v, -most, most) - state.aim, -change, change)

    cdef void _roll(self, KinematicState* state, double v, Segment* taken) noexcept nogil:
        """Drive at the mean speed of `taken` while the wheels turn, and end at the speed `v`."""
        cdef double change = state.aim - state.curvature
        cdef double ramp = min(taken.t, fabs(change) / state.steering_rate)
        change = clip(change, -state.steering_rate * taken.t, state.steering_rate * taken.t)
        state.curvature += change
        taken.w = taken.v * (state.curvature - change * ramp / (2 * taken.t))
        state.v = v
        state.w = v * state.curvature
        advance_a_little(&state.pose, taken)
        if fabs(v) > 3 * ROLLING:
            state.pose.gear = gear_of(v)


cdef inline double gentle_change(
    Limits limits, KinematicState* state, double target, double t
) noexcept nogil:
    """Of the speed, in one step towards `target`. It also ramps the state's acceleration."""
    cdef double dv = target - state.v
    cdef double most = limits.braking if dv * state.v < 0 else limits.acceleration
    state.acceleration = eased(state.acceleration, dv, most, limits.jerk, t)
    cdef double lowest = min(limits.slowest, 0, state.v)
    return clip(state.v + state.acceleration * t, lowest, max(limits.fastest, state.v)) - state.v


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
