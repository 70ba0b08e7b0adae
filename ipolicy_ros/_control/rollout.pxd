cimport cython

from .._maps.cost cimport Cost
from .._model.limits cimport Limits
from .._model.motion cimport Pose, Segment
from .._model.motion_model cimport KinematicState, MotionModel
from .control_sequence cimport ControlSequence
from .safety.speed_envelope cimport SpeedEnvelope

cdef enum:
    MOST_STEPS = 128  # about twice what a plan and its stop take at the robot's limits

cdef enum LooseWheels:  # what those of a car do when it is sent zeros
    TURN_ON  # to their last aim
    STAY
    STRAIGHTEN
    WAYS_OF_WHEELS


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
    cdef double least_seconds  # that its way would take at top speed
    cdef double first_progress  # the plan's seconds that its first step used up
    cdef double turn_rate_change  # rad/s, added up
    # From each pose to the nearest obstacle, or infinity if that costs nothing.
    cdef double gaps[MOST_STEPS + 1]
    cdef double lateness  # each moment's share of full speed, times its delay, added up

    cdef bint run(self, const ControlSequence* plan) noexcept nogil
    cdef Segment _target(
        self, const ControlSequence* plan, double* progress, const KinematicState* state
    ) noexcept nogil
    cdef double _measure_gap(self, double free_metres) noexcept nogil
    cdef void run_stop(self, Segment command, int wheels=*) noexcept nogil
    cdef tuple command(self)
    cdef void _choose_stride(self) noexcept nogil
    cdef void _slow_for_people(
        self, Segment* target, double* progress, const Pose* pose
    ) noexcept nogil
    cdef double _coming_gap(self) noexcept nogil
    cdef double _zone_limit(self, const KinematicState* state) noexcept nogil

    cdef inline const Pose* end(self) noexcept nogil:
        """Where the latest run comes to rest."""
        return &self.poses[self.count]
