cimport cython

from ..._model.motion cimport Manoeuvre, Pose
from ..._model.goal_region cimport GoalRegion
from .edges cimport Edges, Rules
from .samples cimport MOST_NEIGHBOURS, Samples

cdef enum:
    MOST_CANDIDATES = 4 * MOST_NEIGHBOURS  # three generations of each, and an earlier search's

cdef struct Candidates:
    int count
    int items[MOST_CANDIDATES]

cdef struct Link:  # the best way found so far from some pose
    double value  # Set it to a limit before looking.
    double share  # of the position tolerance that counts as there. Set it before a query.
    double cost
    int target  # NONE if the manoeuvre ends in the goal region
    Manoeuvre way


@cython.final
cdef class Lookup:
    cdef readonly Samples samples
    cdef readonly Edges edges
    cdef readonly GoalRegion region
    cdef int neighbours

    cdef void nominate(self, int sample, Candidates* candidates) noexcept nogil
    cdef void nominate_near(self, const Pose* pose, int wanted, Candidates* out) noexcept nogil
    cdef bint improve(
        self, const Pose* pose, const Candidates* candidates, int first, Rules rules, Link* link
    ) noexcept nogil
    cdef bint query(self, const Pose* pose, double limit, Link* link, double slack=*) noexcept nogil
    cdef bint query_among(
        self,
        const Pose* pose,
        const Candidates* candidates,
        double limit,
        Link* link,
        double slack,
        bint is_last_resort=*,
    ) noexcept nogil
    cdef void _resort(self, Rules* rules) noexcept nogil
    cdef double seconds_of(self, const Link* link) noexcept nogil
    cdef bint edge_from(self, int sample, Manoeuvre* way) noexcept nogil
    cdef bint _is_at_goal(self, Pose pose) noexcept nogil
    cdef bint _relax_padding(self, const Pose* pose, Rules* rules) noexcept nogil
    cdef bint _spin_at_goal(self, const Pose* pose, Rules rules, Link* link) noexcept nogil
