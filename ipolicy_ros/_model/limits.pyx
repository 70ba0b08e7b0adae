"""The velocities that a robot can hold, and how quickly it can change them."""

cimport cython
from libc.math cimport INFINITY

from .robot import drives_gently, is_car

cdef double GENTLE_BRAKING = 0.6  # of what the base can do
cdef double GENTLE_TURN_ACCELERATION = 1.6  # rad/s^2
cdef double GENTLE_TURN_RATE = 1.0  # rad/s. A quicker spin startles, and smears scans.
cdef double GENTLE_LOCK = 0.85  # of a car's tightest turn. The rest is there to correct errors.
cdef double TURN_ARM = 0.3  # metres from the axle, at which a load feels the jerk of a turn


@cython.final
cdef class Limits:
    """A `Robot`'s limits as plain numbers, with infinity for none. A velocity (v, w) must meet

        slowest <= v <= fastest,    |w| <= turn_rate,    |v| + half_track |w| <= wheel_speed,

    and |w| <= curvature |v|. `top_speed` is the greatest |v| in either gear. Routes keep to the
    `usual_curvature` where they can.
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
        self.curvature = 1 / robot.minimum_turning_radius if is_car(robot) else INFINITY
        self.usual_curvature = self.curvature
        self.turn_rate = min(self.turn_rate, self.curvature * self.top_speed)
        self.acceleration = robot.acc_lim_x or INFINITY
        self.turn_acceleration = robot.acc_lim_theta or INFINITY
        self.jerk = robot.jerk_lim_x or INFINITY
        self.sideways = robot.acc_lim_sideways or INFINITY
        self.braking = self.acceleration
        self.turn_jerk = INFINITY
        self.has_comfort_limits = drives_gently(robot) or min(self.jerk, self.sideways) < INFINITY
        self._robot = robot

    def gentle(self):
        """The limits to keep to while nothing is urgent. Only these heed `jerk` and `sideways`."""
        cdef Limits gentle = Limits(self._robot)
        gentle.turn_jerk = self.jerk / TURN_ARM
        if drives_gently(self._robot):
            gentle.braking = GENTLE_BRAKING * self.acceleration
            gentle.turn_acceleration = min(self.turn_acceleration, GENTLE_TURN_ACCELERATION)
            gentle.turn_rate = min(self.turn_rate, GENTLE_TURN_RATE)
            gentle.usual_curvature = GENTLE_LOCK * self.curvature
        return gentle
