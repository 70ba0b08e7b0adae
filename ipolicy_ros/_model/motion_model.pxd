cimport cython

from .limits cimport Limits
from .motion cimport Pose, Segment

cdef struct KinematicState:
    Pose pose
    double v, w
    double acceleration, turn_acceleration  # only `step_gently` keeps them


cdef class MotionModel:
    cdef readonly Limits limits
    cdef readonly bint can_pivot  # whether it can turn without driving
    cdef readonly bint can_crawl  # whether it can drive as slowly as it likes
    cdef readonly bint can_reverse

    cdef void admit(self, Segment* velocity) noexcept nogil
    cdef void step(
        self, KinematicState* state, const Segment* target, Segment* taken
    ) noexcept nogil
    cdef void step_gently(
        self, KinematicState* state, Segment target, Segment* taken
    ) noexcept nogil
    cdef double braking_time(self, double v, double w) noexcept nogil


@cython.final
cdef class DifferentialDrive(MotionModel):
    pass
