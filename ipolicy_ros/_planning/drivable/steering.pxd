cimport cython

from ..._model.motion cimport Manoeuvre, Pose

cdef enum:
    MOST_OPTIONS = 96  # manoeuvres between two poses. Further ones are dropped.
    FORWARDS = 0
    BACKWARDS = 1
    EITHER_GEAR = -1

cdef struct Options:  # manoeuvres that take less than `limit`, in no order
    double limit
    double slack  # metres by which one may miss its end, at a price. A promise allows none.
    int count
    Manoeuvre items[MOST_OPTIONS]

cdef struct Control:
    double v, w

cdef struct Gear:  # Speeds are in the gear's own direction, and turns are to the left.
    double sign  # 1 forwards, -1 backwards
    double cruise
    Control arc  # the fast turn
    Control pivot  # the turn at the opposite end of the speed range
    Control tight  # the turn with the least radius


@cython.final
cdef class Steering:
    cdef Gear _gears[2]
    cdef readonly int gears
    cdef readonly bint can_pivot, steers  # as the `MotionModel`'s
    cdef readonly bint is_coupled  # whether the wheels' limit trades speed for turn rate
    cdef readonly double top_speed, turn_rate
    cdef readonly double radius  # of the fast turn forwards, in metres
    cdef readonly double least_radius

    cdef void fastest(self, const Pose* a, const Pose* b, int gear, Options* out) noexcept nogil
    cdef void cautious(self, const Pose* a, const Pose* b, int gear, Options* out) noexcept nogil
    cdef void three_turns(self, const Pose* a, const Pose* b, Options* out) noexcept nogil
    cdef void four_turns(self, const Pose* a, const Pose* b, Options* out) noexcept nogil
