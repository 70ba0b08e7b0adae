cimport cython

from ..._model.motion cimport Pose
from .edges cimport Edges
from .lattice_search cimport LatticeSearch
from .lookup cimport Lookup
from .sampler cimport Sampler
from .samples cimport Samples
from .wave cimport Wave


@cython.final
cdef class Refiner:
    cdef readonly Lookup lookup
    cdef readonly Wave wave
    cdef readonly long long drawn, explored
    cdef Samples samples
    cdef Edges edges
    cdef Sampler sampler
    cdef LatticeSearch search  # None unless the robot steers like a car
    cdef Pose _focus_pose
    cdef bint _has_focus, _is_searching
    cdef readonly bint has_reached_focus
    cdef int focus, _cursor

    cdef void _release_focus(self) noexcept
    cdef void _draw(self) noexcept nogil
    cdef void _spread(self) noexcept nogil
    cdef void _search_from_focus(self) noexcept nogil
    cdef void _shunt_outwards(self) noexcept nogil
    cdef void _note_lost_focus(self) noexcept nogil
    cdef bint _focus_has_way(self) noexcept nogil
    cdef int _any_sample(self) noexcept nogil
    cdef void _link_focus(self) noexcept nogil
    cdef void _revisit(self) noexcept nogil
    cdef bint relink(self, int i, double limit) noexcept nogil
    cdef void _explore(self, Pose pose, double fineness) noexcept nogil
    cdef void _explore_somewhere(self) noexcept nogil
    cdef int _sample_near_a_stall(self, int otherwise) noexcept nogil
    cdef void _shorten(self, int start) noexcept nogil
    cdef int _add_at_goal(self, Pose pose, int root) noexcept nogil
    cdef bint _reroute(self, int i, int through) noexcept nogil
