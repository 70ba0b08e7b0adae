cimport cython

from ..._maps.cost cimport Cost
from ..._model.bounding_box cimport BoundingBox
from ..._model.motion cimport Pose, Segment
from .separation cimport Separation

cdef enum:
    MOST_PLACES = 6  # the nearest

cdef struct Places:
    int count
    double at[MOST_PLACES][2]


@cython.final
cdef class SpeedEnvelope:
    cdef Cost cost
    cdef readonly Separation separation
    cdef BoundingBox _box
    cdef Places _corners
    cdef double _crowd_limit, _least  # m/s

    cdef double limit_at(self, const Pose* pose, double v, double gap) noexcept nogil
    cdef double _corner_limit(self, const Pose* pose, double v) noexcept nogil
    cdef double limit_along(
        self, Pose pose, Segment motion, double braking, bint zones_only
    ) noexcept nogil
