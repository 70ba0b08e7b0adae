cimport cython

from ..._maps.body cimport Body
from ..._model.motion cimport Manoeuvre, Pose
from ..._maps.cost cimport Cost
from .steering cimport Options, Steering

cdef enum Effort:
    QUICK  # leaves out what seldom helps
    THOROUGH
    EXHAUSTIVE  # finds every edge that a lesser effort can

cdef struct Rules:
    double padding
    Effort effort
    int gear  # FORWARDS, BACKWARDS or EITHER_GEAR
    double seconds  # If above 0, only a manoeuvre of this duration will do.
    bint as_disc  # Check the disc that holds the body. That is far cheaper, and finds fewer edges.
    double slack  # as in `Options`


@cython.final
cdef class Edges:
    cdef readonly Steering steering
    cdef Steering _corrections  # for a way that has slack
    cdef readonly Body body
    cdef readonly Cost cost
    cdef readonly double padding
    cdef readonly bint turns_freely

    cdef Rules rules(self, Effort effort) noexcept nogil
    cdef Pose departing(self, const Pose* pose, const Manoeuvre* way) noexcept nogil
    cdef double link(
        self, const Pose* a, const Pose* b, double limit, Rules rules, Manoeuvre* way
    ) noexcept nogil
    cdef double _cost_if_clear(
        self, const Pose* a, Manoeuvre* way, double limit, Rules rules
    ) noexcept nogil
    cdef bint _is_clear(self, const Pose* a, const Manoeuvre* way, Rules rules) noexcept nogil
    cdef void _add_turns(
        self, const Pose* a, const Pose* b, Rules rules, Options* options
    ) noexcept nogil
    cdef void _add_cautious(
        self, const Pose* a, const Pose* b, Rules rules, Options* options
    ) noexcept nogil
    cdef void _try(
        self, const Pose* a, const Pose* b, Options* options, int tries, Rules rules, Manoeuvre* way
    ) noexcept nogil
