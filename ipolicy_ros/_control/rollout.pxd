cimport cython

from .._maps.cost cimport Cost
from .._model.limits cimport Limits
from .._model.motion cimport Pose, Segment
from .._model.motion_model cimport KinematicState, MotionModel
from .safety.speed_envelope cimport SpeedEnvelope

cdef enum:
    PHASES = 3  # enough for a turn, a straight and a turn
    MOST_STEPS = 128  # about twice what a plan and its stop take at the robot's limits

cdef struct ControlSequence:  # velocities to aim for, each for a time; after them the robot brakes
    Segment phases[PHASES]


cdef inline ControlSequence standstill() noexcept nogil:
    """The plan that only brakes."""
    cdef ControlSequence plan
    cdef int i
    for i in range(PHASES):
        plan.phases[i] = Segment(0, 0, 0)
    return plan


@cython.final
cdef class Rollout:
    cdef readonly MotionModel model
    cdef readonly Limits limits  # the model's
    cdef readonly bint is_gentle
    cdef readonly double period  # seconds between commands
    cdef readonly double stride  # seconds in each step after the first
    cdef readonly double horizon  # seconds that a plan may last
    cdef SpeedEnvelope envelope
    cdef Cost cost
    cdef KinematicState start
    cdef double last_v, last_w  # the latest command
    cdef KinematicState _after_first

    # The latest run:
    cdef int count
    cdef Pose poses[MOST_STEPS + 1]
    cdef Segment steps[MOST_STEPS]
    cdef Segment first_target
    cdef double seconds
    cdef double turn_rate_change  # rad/s, added up
    # From each pose to the nearest obstacle, or infinity if that costs nothing.
    cdef double gaps[MOST_STEPS + 1]
    cdef double lateness  # each moment's share of full speed, times its delay, added up

    cdef bint run(self, const ControlSequence* plan) noexcept nogil
    cdef double _measure_gap(self, double free_metres) noexcept nogil
    cdef void run_stop(self, Segment command) noexcept nogil
    cdef tuple command(self)
    cdef void _choose_stride(self) noexcept nogil
    cdef double _zone_limit(self, const KinematicState* state) noexcept nogil

    cdef inline const Pose* end(self) noexcept nogil:
        """Where the latest run comes to rest."""
        return &self.poses[self.count]
