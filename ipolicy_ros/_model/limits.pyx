"""The velocities that a robot can hold, and how quickly it can change them."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs

from .motion cimport clip

cdef double GENTLE_BRAKING = 0.6  # of what the base can do
cdef double GENTLE_TURN_ACCELERATION = 1.6  # rad/s^2
cdef double GENTLE_TURN_RATE = 1.0  # rad/s. A quicker spin startles, and smears scans.
cdef double TURN_ARM = 0.3  # metres from the axle, at which a load feels the jerk of a turn


@cython.final
cdef class Limits:
    """A `Robot`'s limits as plain numbers, with infinity for none. A velocity (v, w) must meet

        slowest <= v <= fastest,    |w| <= turn_rate,    |v| + half_track |w| <= wheel_speed.

    `top_speed` is the greatest |v| in either gear.
    """

    def __init__(self, robot):
        self.wheel_speed = robot.max_wheel_speed or INFINITY
        self.half_track = (robot.wheel_separation or 0.0) / 2
        self.fastest = min(robot.max_vel_x, self.wheel_speed)
        self.slowest = max(robot.min_vel_x, -self.wheel_speed)
        self.top_speed = max(self.fastest, -self.slowest)
        self.turn_rate = robot.max_vel_theta
        if self.half_track:
            self.turn_rate = min(self.turn_rate, self.wheel_speed / self.half_track)
        self.acceleration = robot.acc_lim_x or INFINITY
        self.turn_acceleration = robot.acc_lim_theta or INFINITY
        self.jerk = robot.jerk_lim_x or INFINITY
        self.sideways = robot.acc_lim_sideways or INFINITY
        self.braking = self.acceleration
        self.turn_jerk = INFINITY
        self._robot = robot

    def gentle(self):
        """The limits to keep to while nothing is urgent. Only these heed `jerk` and `sideways`."""
        cdef Limits gentle = Limits(self._robot)
        if self.jerk < INFINITY:
            gentle.braking = GENTLE_BRAKING * self.acceleration
            gentle.turn_acceleration = min(self.turn_acceleration, GENTLE_TURN_ACCELERATION)
            gentle.turn_rate = min(self.turn_rate, GENTLE_TURN_RATE)
            gentle.turn_jerk = self.jerk / TURN_ARM
        return gentle

    cdef void admit(self, Segment* velocity) noexcept nogil:
        """Bring a velocity within the limits. Wheels that are too fast keep their curve."""
        velocity.v = clip(velocity.v, self.slowest, self.fastest)
        velocity.w = clip(velocity.w, -self.turn_rate, self.turn_rate)
        cdef double outer_wheel = fabs(velocity.v) + self.half_track * fabs(velocity.w)
        cdef double spare
        if outer_wheel > self.wheel_speed:
            velocity.v = max(velocity.v * self.wheel_speed / outer_wheel, self.slowest)
            spare = (self.wheel_speed - fabs(velocity.v)) / self.half_track
            velocity.w = clip(velocity.w, -spare, spare)

    def admitted(self, velocity):
        """`admit`, for Python."""
        cdef Segment segment = Segment(velocity[0], velocity[1], 0)
        self.admit(&segment)
        return segment.v, segment.w

    def tightest_turn(self, double speed):
        """(v, w) with the highest turn rate at `speed`."""
        if not self.half_track:
            return speed, self.turn_rate
        return speed, min(self.turn_rate, (self.wheel_speed - fabs(speed)) / self.half_track)

    def best_arc(self, double speed):
        """Of the left turns no faster than `speed`, the (v, w) with the greatest |v w|."""
        cdef double at_full_turn = self.wheel_speed - self.half_track * self.turn_rate
        cdef double size = min(fabs(speed), max(at_full_turn, self.wheel_speed / 2, self.slowest))
        return self.tightest_turn(copysign(size, speed))
