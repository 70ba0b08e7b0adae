cimport cython

from ..._model.bounding_box cimport BoundingBox
from ..._model.motion cimport Pose
from ..rollout cimport Rollout

cdef enum:
    MOST_PREDICTIONS = 16  # the nearest, which bounds the work in a crowd
    MOST_BERTHS = 8
    MOST_LOOKS = 40  # over the foresight

cdef struct MovingDisc:  # as a `Prediction`
    double x, y, vx, vy, radius, foresight, begins, lane
    bint is_sensed, is_peer, pursues
    double speed  # never quite 0

cdef struct Berth:
    double x, y, radius
    double c, s  # the cosine and sine of its approach, or zeros

cdef struct Look:  # at the robot, which is at `pose` with the speed `v` after `time` seconds
    const Pose* pose
    double v, time
    double weight  # the seconds that it stands for, less for a late one

cdef struct Meeting:  # of a rollout with all that moves
    double crowding  # seconds, each times the square of the share of someone's room that is taken
    double risk  # the same for the margin within which they may really be
    double least_gap  # in metres, within the next moments


@cython.final
cdef class Traffic:
    cdef readonly int count
    cdef bint has_lanes
    cdef double foresight
    cdef MovingDisc discs[MOST_PREDICTIONS]
    cdef int berth_count
    cdef Berth berths[MOST_BERTHS]
    cdef BoundingBox _box
    cdef double _circumradius

    cdef Meeting meeting(self, Rollout rollout, double most_risk) noexcept nogil
    cdef bint is_in_the_way(self, Rollout rollout) noexcept nogil
    cdef double ramming(self, Rollout rollout) noexcept nogil
    cdef double lanes_missed(self, Rollout rollout) noexcept nogil
    cdef double berth_cut(self, Rollout rollout) noexcept nogil
    cdef double _meet(
        self, const MovingDisc* disc, const Pose* start, const Look* look, Meeting* meeting
    ) noexcept nogil
    cdef double _rams(
        self, const Pose* pose, double v, const MovingDisc* disc, double time
    ) noexcept nogil
    cdef double _gap(self, const Pose* pose, double x, double y) noexcept nogil
