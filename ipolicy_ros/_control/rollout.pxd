cimport cython

from .._world.body cimport Body
from .._world.motion cimport Pose, Segment
from .._world.pace cimport Pace

cdef enum:
    PHASES = 3
    MOST_STEPS = 128

cdef struct Plan:  # velocities to aim for, each for a time; after them the robot brakes
    Segment phases[PHASES]

cdef struct State:
    Pose pose
    double v, w

cdef struct Bounds:
    double fastest, slowest, turn_rate, acceleration, turn_acceleration, wheel, half_track


@cython.final
cdef class Rollout:
    cdef Bounds bounds
    cdef readonly double tick, stride, horizon, padding
    cdef Body body, sensed
    cdef Pace pace
    cdef State start
    cdef double last_v, last_w
    cdef double _floor, _sensed_floor
    # the latest rollout
    cdef int count
    cdef Pose poses[MOST_STEPS + 1]
    cdef Segment steps[MOST_STEPS]
    cdef Segment first_target
    cdef double seconds, steering, speeding
    cdef double lateness  # each moment's share of full speed, times its delay, added up

    cdef void admit(self, Segment* target) noexcept nogil
    cdef void _step(self, State* state, const Segment* target, Segment* taken) noexcept nogil
    cdef double _zone_limit(self, const State* state) noexcept nogil
    cdef bint run(self, const Plan* plan) noexcept nogil
    cdef double risk(self) noexcept nogil
    cdef double _least_gap(self, const Plan* plan) noexcept nogil
    cdef double wedging(self) noexcept nogil
    cdef tuple command(self)
