cimport cython

from ..._model.bounding_box cimport BoundingBox
from ..._model.motion cimport Pose

cdef enum:
    MOST_PEOPLE = 80  # all that the tracker follows, and those without a track that count

cdef struct Person:  # as a `DynamicObstacle`
    double x, y, vx, vy, radius, foresight
    double unseen  # seconds before a command, in which they may have changed their way
    double creep  # m/s that the robot may keep however near they are
    bint may_be_nobody

cdef struct Encounter:  # with a person, in the frame of a robot whose gear leads ahead
    double ahead, left, v_ahead, v_left
    double nose  # metres from the axle to the end of the body that leads
    double touching  # metres from the body's box to the centre of someone who touches it
    double unseen
    double turn  # radians, until the robot stands


@cython.final
cdef class Separation:
    cdef int count
    cdef Person _people[MOST_PEOPLE]
    cdef BoundingBox _box
    cdef double _braking  # m/s^2
    cdef double _reaction  # seconds from the start of a command until the robot brakes
    cdef double _least  # m/s
    cdef double _enough  # m/s, from which a limit does not slow the robot

    cdef double limit_now(self, const Pose* pose, double v, double w) noexcept nogil
    cdef double limit_in_plan(
        self, const Pose* pose, double v, double w, double time
    ) noexcept nogil
    cdef double speed_in_plan(
        self, const Pose* pose, double v, double w, double time
    ) noexcept nogil
    cdef double _limit(
        self, int count, const Pose* pose, double v, double w, double time, double share,
        double limit,
    ) noexcept nogil
    cdef double _passing_speed(
        self, const Person* person, const Pose* pose, double time
    ) noexcept nogil
    cdef double _limit_for(
        self, const Person* person, const Pose* pose, double gear, double turn, double time,
        double enough,
    ) noexcept nogil
    cdef double _limit_along_line(
        self, const Encounter* encounter, double ahead, double left
    ) noexcept nogil
