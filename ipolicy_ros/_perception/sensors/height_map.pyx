"""A point cloud reduced to small tables, without the GIL.

Bearings are counted from -pi on, and ranges along the floor, both from the sensor.
"""

from libc.math cimport M_PI, fabs, sqrt

import numpy as np

from . import ground

cdef extern from "math.h" nogil:
    float atan2f(float y, float x)

cdef double GROUND_RING = ground.RING
cdef double STEEPEST = ground.STEEPEST
cdef double ROUGHNESS = ground.ROUGHNESS
cdef double FARTHEST = 1e4  # metres. No sensor sees so far.
cdef double OWN_BODY = 0.01  # metres around the body, within which a point is the robot itself


def place_points(
    const float[:, :] x, const float[:, :] y, const float[:, :] z,
    const double[:, ::1] rotation, const double[::1] position, const double[:, ::1] discs,
    double lowest, float[:, :, ::1] spans,
):
    """The sensor's points as rows (bearing, range, height), less those on the robot.

    `rotation` and `position` lead into the robot's frame, in which `discs`, rows (x, y, radius),
    are its body. `spans[bearing, ring]`, a pair (bottom, top), is widened to the height of each
    point that could be ground: one that a slope would bring within `lowest` of the wheels.
    """
    placed = np.empty((x.shape[0] * x.shape[1], 3), np.float32)
    cdef float[:, ::1] points = placed
    cdef int bearings = spans.shape[0]
    cdef double own_range = 0
    cdef double px, py, pz, ahead, left, height, distance, dx, dy
    cdef Py_ssize_t row, column, bearing, ring
    cdef Py_ssize_t count = 0
    for row in range(discs.shape[0]):
        dx, dy = discs[row, 0] - position[0], discs[row, 1] - position[1]
        own_range = max(own_range, sqrt(dx * dx + dy * dy) + discs[row, 2] + OWN_BODY)
    with nogil:
        for row in range(x.shape[0]):
            for column in range(x.shape[1]):
                px, py, pz = x[row, column], y[row, column], z[row, column]
                if not 0 < fabs(px) + fabs(py) + fabs(pz) < FARTHEST:
                    continue  # Drivers give zeros, NaN, infinity or the largest float for none.
                ahead = rotation[0, 0] * px + rotation[0, 1] * py + rotation[0, 2] * pz
                left = rotation[1, 0] * px + rotation[1, 1] * py + rotation[1, 2] * pz
                height = rotation[2, 0] * px + rotation[2, 1] * py + rotation[2, 2] * pz
                height += position[2]
                distance = sqrt(ahead * ahead + left * left)
                if distance < own_range and is_in(discs, position[0] + ahead, position[1] + left):
                    continue
                bearing = <int>((atan2f(left, ahead) / (2 * M_PI) + 0.5) * bearings) % bearings
                points[count, 0] = bearing
                points[count, 1] = distance
                points[count, 2] = height
                count += 1
                ring = <Py_ssize_t>(distance / GROUND_RING)
                if ring < spans.shape[1] and height < lowest + STEEPEST * distance:
                    spans[bearing, ring, 0] = min(spans[bearing, ring, 0], <float>height)
                    spans[bearing, ring, 1] = max(spans[bearing, ring, 1], <float>height)
    return placed[:count]


def sort_points(
    const float[:, ::1] points, const float[:, ::1] grounds, const double[::1] drops,
    double lowest, double highest, double[:, ::1] nearest, double[::1] floor_ends,
    double ring_width, short[:, :, ::1] spans,
):
    """Sort the placed points, up to each bearing's drop, by their height above the ground.

    `nearest[bearing, band]` is lowered to each point's range. The first band is the floor, the
    last is above `highest`, and the others share the heights from `lowest` up evenly.
    `floor_ends[bearing]` is raised to the range of each point of the floor. `spans[bearing, ring]`,
    a pair (lowest, highest), is widened to the band of each other point.
    """
    cdef int bands = nearest.shape[1]
    cdef double bands_per_metre = (bands - 2) / (highest - lowest)
    cdef double distance, height
    cdef Py_ssize_t i, bearing, band, ring
    with nogil:
        for i in range(points.shape[0]):
            bearing = <Py_ssize_t>points[i, 0]
            distance = points[i, 1]
            if distance >= drops[bearing]:
                continue
            ring = min(<Py_ssize_t>(distance / GROUND_RING), grounds.shape[1] - 1)
            height = points[i, 2] - grounds[bearing, ring]
            if height < max(lowest, ROUGHNESS * distance):
                band = 0
                floor_ends[bearing] = max(floor_ends[bearing], distance)
            else:
                band = 1 + <int>min((height - lowest) * bands_per_metre, bands - 2)
                if distance < ring_width * spans.shape[1]:
                    ring = min(<Py_ssize_t>(distance / ring_width), spans.shape[1] - 1)
                    spans[bearing, ring, 0] = min(spans[bearing, ring, 0], band)
                    spans[bearing, ring, 1] = max(spans[bearing, ring, 1], band)
            nearest[bearing, band] = min(nearest[bearing, band], distance)


cdef inline bint is_in(const double[:, ::1] discs, double x, double y) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(discs.shape[0]):
        if (x - discs[i, 0]) ** 2 + (y - discs[i, 1]) ** 2 < (discs[i, 2] + OWN_BODY) ** 2:
            return True
    return False
