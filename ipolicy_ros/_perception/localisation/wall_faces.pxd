cimport cython

from ..._maps.raycast cimport Raycaster
from ..._model.motion cimport Pose

cdef enum:
    RAYS = 480  # in a turn

cdef struct Face:
    double x, y  # infinite if its ray meets no wall
    double normal_x, normal_y  # It points into the wall.


@cython.final
cdef class WallFaces:
    cdef Face _faces[RAYS]

    cdef void cast(self, Raycaster walls, const Pose* sensor, double farthest) noexcept
    cdef const Face* nearest(self, double x, double y, double most) noexcept
