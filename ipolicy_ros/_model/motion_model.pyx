"""How a kind of base moves. Planning, control and the simulator all ask here."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs, sqrt

from .motion cimport advance, clip, wrap

cdef double SMALL_HALF_TURN = 0.1  # radians, up to which the series below are right to 1e-12


def motion_model_of(robot):
    return DifferentialDrive(Limits(robot))


cdef class MotionModel:
    """A base that is told a velocity (v, w), and whose two parts each ramp to it.

    A kind of base overrides what differs, and must keep to this:

    - `admit` gives a velocity that the base can hold, and leaves such a one as it is.
    - `step` with a target of zeros comes to rest within `braking_time`.
    - The base can hold the velocities that `tightest_turn` and `best_arc` give.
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

    def tightest_turn(self, double speed):
        """(v, w) with the highest turn rate at `speed`."""
        raise NotImplementedError

    def best_arc(self, double speed):
        """Of the left turns no faster than `speed`, the (v, w) with the greatest |v w|."""
        raise NotImplementedError

    cdef void admit(self, Segment* velocity) noexcept nogil:
        velocity.v = clip(velocity.v, self.limits.slowest, self.limits.fastest)
        velocity.w = clip(velocity.w, -self.limits.turn_rate, self.limits.turn_rate)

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

    cdef double braking_time(self, double v, double w) noexcept nogil:
        return max(fabs(v) / self.limits.braking, fabs(w) / self.limits.turn_acceleration)


@cython.final
cdef class DifferentialDrive(MotionModel):
    """Two wheels on one axle, of which neither may go faster than `Limits.wheel_speed`."""

    def __init__(self, Limits limits):
        super().__init__(limits)
        self.can_pivot = self.can_crawl

    def tightest_turn(self, double speed):
        limits = self.limits
        if not limits.half_track:
            return speed, limits.turn_rate
        return speed, min(limits.turn_rate, (limits.wheel_speed - fabs(speed)) / limits.half_track)

    def best_arc(self, double speed):
        limits = self.limits
        cdef double at_full_turn = limits.wheel_speed - limits.half_track * limits.turn_rate
        cdef double best = max(at_full_turn, limits.wheel_speed / 2, limits.slowest)
        return self.tightest_turn(copysign(min(fabs(speed), best), speed))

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
