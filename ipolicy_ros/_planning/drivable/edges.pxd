cimport cython

from ..._world.body cimport Body
from ..._world.motion cimport Manoeuvre, Pose
from ..._world.pace cimport Pace
from .steering cimport Options, Steering

cdef enum Effort:
    QUICK  # leaves out what seldom helps
    THOROUGH
    EXHAUSTIVE  # finds every edge that a lesser effort can

cdef struct Rules:
    double padding
    Effort effort
    int gear  # 0 forwards, 1 backwards, -1 either


@cython.final
cdef class Edges:
    cdef readonly Steering steering
    cdef readonly Body body
    cdef readonly Pace pace
    cdef readonly double padding
    cdef readonly bint is_nimble

    cdef Rules rules(self, Effort effort) noexcept nogil
    cdef double link(
        self, const Pose* a, const Pose* b, double limit, Rules rules, Manoeuvre* way
    ) noexcept nogil
    cdef void _try(
        self, const Pose* a, Options* options, int tries, double padding, Manoeuvre* way
    ) noexcept nogil
