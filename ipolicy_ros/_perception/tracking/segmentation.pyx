"""Finds the clusters of an observation."""

from libc.math cimport fabs, hypot

from ..._maps.raycast cimport Raycaster
from ..._model.motion cimport Point, Pose, make_pose, out_of
from ..sensors.surfaces cimport Hit, Surfaces, distance

import numpy as np

from ..local_map import local_map
from ..sensors import tolerances
from . import clusters

cdef double PLACE_ERROR = tolerances.PLACE_ERROR
cdef double BEARING_ERROR = tolerances.BEARING_ERROR
cdef double RANGE = local_map.RANGE
cdef double THINNEST_LEG = clusters.THINNEST_LEG
cdef double WIDEST = 3.5  # metres: a loaded forklift. A wider thing is taken to stand.
cdef double DEPTH = 0.35  # of its width, by which the centre of a round thing lies behind its hits
cdef double MOST_DEPTH = 0.55  # metres. A longer thing is a vehicle, seen from its side.


def clusters_of(observation, walls, correction):
    """Those that are not on the map. `correction` is the pose of the observation's frame on it."""
    cdef Surfaces surfaces = observation.surfaces
    cdef const double[:, :] heights = observation.heights
    cdef Raycaster solid = None if walls is None else walls.raycaster(to_solid=True)
    cdef Pose frame = make_pose(correction[0], correction[1], correction[2])
    cdef double step = fabs(observation.step)
    cdef double spacing, width
    cdef const Hit* hits
    cdef Hit mean
    cdef Py_ssize_t i, first, count
    found = []
    for i in range(surfaces.count):
        first = surfaces.firsts[i]
        count = surfaces.firsts[i + 1] - first
        hits = &surfaces.hits[first]
        spacing = step * hits[0].range
        if not (hits[0].range < RANGE and (count + 1) * spacing > THINNEST_LEG):  # at its widest
            continue
        if heights[first, 1] < 0:  # The edge of a drop is nobody.
            continue
        width = distance(&hits[0], &hits[count - 1])
        mean = mean_of(hits, count)
        # The ends of a wall that runs right round the robot may be close together too.
        if not max(width, 2 * radius_of(hits, count, &mean)) < WIDEST:
            continue
        if solid is None or 2 * count_mapped(hits, count, solid, &frame) < count:
            centre = centre_of(&mean, width, observation.pose)
            indices = np.arange(first, first + count)
            found.append(clusters.Cluster(indices, centre, width, max(width, count * spacing)))
    return found


cdef Hit mean_of(const Hit* hits, Py_ssize_t count) noexcept:
    """Only its place holds."""
    cdef Hit mean = hits[0]
    cdef Py_ssize_t i
    for i in range(1, count):
        mean.x += hits[i].x
        mean.y += hits[i].y
    mean.x /= count
    mean.y /= count
    return mean


cdef double radius_of(const Hit* hits, Py_ssize_t count, const Hit* mean) noexcept:
    cdef double radius = 0
    cdef Py_ssize_t i
    for i in range(count):
        radius = max(radius, distance(&hits[i], mean))
    return radius


cdef Py_ssize_t count_mapped(
    const Hit* hits, Py_ssize_t count, Raycaster walls, const Pose* frame
) noexcept:
    cdef Point place
    cdef Py_ssize_t mapped = 0, i
    for i in range(count):
        place = out_of(frame, hits[i].x, hits[i].y)
        mapped += walls.is_near(place.x, place.y, PLACE_ERROR + BEARING_ERROR * hits[i].range)
    return mapped


cdef object centre_of(const Hit* mean, double width, sensor):
    cdef double dx = mean.x - <double>sensor[0], dy = mean.y - <double>sensor[1]
    cdef double share = min(DEPTH * width, MOST_DEPTH) / max(hypot(dx, dy), PLACE_ERROR)
    return np.array([mean.x + dx * share, mean.y + dy * share])
