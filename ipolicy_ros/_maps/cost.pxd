cimport cython
from libc.math cimport fabs, sqrt

from .body cimport Body
from .cost_layers cimport CostLayer, SpeedZones
from .._model.motion cimport Manoeuvre, Pose, Segment, distance_squared, wrap


@cython.final
cdef class Cost:
    cdef readonly bint has_zones
    cdef readonly bint prices_gears, has_surcharges
    cdef readonly double reverse_price  # seconds of surcharge for each metre backwards
    cdef readonly double cusp_price  # for each of a car's changes of gear
    cdef readonly double room  # the preferred clearance, in metres; 0 if nearness is free
    cdef readonly double reach  # the gap in metres, beyond which an obstacle changes no price
    cdef Body _body
    cdef CostLayer _layers  # the topmost
    cdef SpeedZones _zones
    cdef double _rear, _front  # of the spine: the axis of a capsule that stands in for the body
    cdef double top_speed  # m/s
    cdef double _slowest, _turn_rate

    cdef double of_manoeuvre(self, const Pose* start, Manoeuvre* way, double limit) noexcept nogil
    cdef double of_gears(self, int first, const Manoeuvre* way, int last) noexcept nogil
    cdef double duration(self, const Pose* start, const Manoeuvre* way) noexcept nogil
    cdef double gap_at(self, const Pose* pose) noexcept nogil
    cdef double passing_speed(self, double gap) noexcept nogil
    cdef double estimate(self, const Pose* start, const Pose* end) noexcept nogil
    cdef double longest_way(self, double cost) noexcept nogil
    cdef list timed(self, const Pose* start, const Manoeuvre* way)
    cdef double _surcharge(self, Pose* pose, const Segment* segment, double limit) noexcept nogil
    cdef int _pieces(self, const Segment* segment) noexcept nogil
    cdef double _slowing(self, Pose* pose, const Segment* segment, double t) noexcept nogil

    cdef inline double surcharge_rate(self, const Pose* pose, double gap) noexcept nogil:
        """What a second at this pose costs beyond itself. `gap` is from `gap_at`."""
        return self._layers.rate(pose, gap)

    cdef inline double speed_limit_at(self, double x, double y) noexcept nogil:
        """That of the slow zones, in m/s, or infinity. Call it only if it `has_zones`."""
        return self._zones.limit_at(x, y)

    cdef inline double free_way(self, double gap) noexcept nogil:
        """Metres that a robot at this gap can go without any surcharge. Below 0 if it pays."""
        return -1 if self._layers.is_painted else gap - self.reach

    cdef inline double spine_speed(self, const Segment* segment) noexcept nogil:
        """No gap shrinks faster, in m/s."""
        return fabs(segment.v) + fabs(segment.w) * max(-self._rear, self._front)

    cdef inline double lower_bound(self, const Pose* start, const Pose* end) noexcept nogil:
        """No way between the poses costs less."""
        cdef double driving = sqrt(distance_squared(start, end)) / self.top_speed
        cdef double turning = fabs(wrap(end.yaw - start.yaw)) / self._turn_rate
        return turning if turning > driving else driving  # A NaN heading needs no turning.
