cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint32_t

from ..._model.motion cimport Pose
from .fan_raster cimport FanRaster

cdef struct Evidence:  # on one cell
    uint32_t tile  # which of the cells that share this slot it is; 0 for none
    float occupancy  # seconds of hits, less a share of those in which beams passed through
    uint16_t passed_by, missed_by  # a bit for each sensor whose beams did so, and then met a thing
    uint16_t hit_by  # the bit of the sensor that hit it last
    double weighed_at  # when the occupancy last changed
    double free_at  # when it last was so

cdef struct HitTimes:  # of one cell. They lie apart, as a scan goes through megabytes of cells.
    double last, first  # since it was last stale


@cython.final
cdef class EvidenceGrid:
    cdef readonly double cell  # its side, in metres
    cdef readonly double radius  # metres around a sensor, within which evidence is gathered
    cdef double _circumradius
    cdef const double[:, ::1] _discs
    cdef Evidence* _slots
    cdef HitTimes* _hit_times  # for each of those
    cdef FanRaster _raster
    cdef Pose _local_frame  # in the map's
    cdef double _since

    cdef bint holds_body(self, const Pose* pose) noexcept nogil
    cdef Evidence* _find(self, int column, int row) noexcept nogil
    cdef Evidence* _claim(self, int column, int row) noexcept nogil
    cdef void _pass_along(
        self, int row, int first, int end, uint8_t fans, uint16_t bit, double seconds, double now
    ) noexcept nogil
    cdef bint _is_under_body(self, const Pose* pose, int column, int row) noexcept nogil
