from libc.stdint cimport uint64_t

from ..control_sequence cimport ControlSequence
from ..rollout cimport Rollout
from ..._model.motion cimport Segment

cdef ControlSequence variation_of(
    ControlSequence plan, Rollout rollout, uint64_t* random
) noexcept nogil
cdef ControlSequence pivot_and_go(Rollout rollout, uint64_t* random) noexcept nogil
cdef ControlSequence dodge(Rollout rollout, uint64_t* random) noexcept nogil
cdef void hasten(Segment* phase, double factor) noexcept nogil
cdef void ease_curve(Segment* phase, double sideways) noexcept nogil
cdef void shorten(ControlSequence* plan, double seconds) noexcept nogil
cdef ControlSequence shunt(Rollout rollout, uint64_t* random) noexcept nogil
