from .._model.limits cimport Limits
from .._model.motion cimport Segment
from .._model.motion_model cimport KinematicState

cdef enum:
    PHASES = 3  # enough for a turn, a straight and a turn

cdef struct ControlSequence:  # velocities to aim for, each for a time; after them the robot brakes
    Segment phases[PHASES]


cdef inline ControlSequence standstill() noexcept nogil:
    """The plan that only brakes."""
    cdef ControlSequence plan
    cdef int i
    for i in range(PHASES):
        plan.phases[i] = Segment(0, 0, 0)
    return plan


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


cdef Segment target_along(
    const ControlSequence* plan, double* progress, const KinematicState* state, Limits limits,
    double seconds,
) noexcept nogil
cdef double progress_after(
    const ControlSequence* plan, double progress, const Segment* step
) noexcept nogil
