cimport cython

from .limits cimport Limits
from .motion cimport Pose, Segment

cdef struct KinematicState:
    Pose pose
    double v, w
    double acceleration, turn_acceleration  # only `step_gently` keeps them
    # Only a car has these, in 1/m and 1/m/s:
    double curvature  # that its wheels give
    double aim  # the curvature that they were last told
    double steering_rate


cdef class MotionModel:
    cdef readonly Limits limits
    cdef readonly bint can_pivot  # whether it can turn without driving
    cdef readonly bint can_crawl  # whether it can drive as slowly as it likes
    cdef readonly bint can_reverse
    cdef readonly bint steers  # whether it turns by its wheels' angle, and so only as it rolls

    cdef void admit(self, Segment* velocity) noexcept nogil
    cdef void slow(self, Segment* velocity, double v) noexcept nogil
    cdef void step(
        self, KinematicState* state, const Segment* target, Segment* taken
    ) noexcept nogil
    cdef void step_gently(
        self, KinematicState* state, Segment target, Segment* taken
    ) noexcept nogil
    cdef double braking_time(self, double v, double w) noexcept nogil
    cdef Segment braking_turn(self, double v, double share) noexcept nogil


@cython.final
cdef class DifferentialDrive(MotionModel):
    pass


@cython.final
cdef class Ackermann(MotionModel):
    cdef void _steer(self, KinematicState* state, const Segment* target) noexcept nogil
    cdef void _roll(self, KinematicState* state, double v, Segment* taken) noexcept nogil
