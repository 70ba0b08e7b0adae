"""A scan whose beams were taken one after another, from a robot that moved.

Scans are in the robot's frame. A sweep's `seconds` are negative if its beams ran backwards in time.
"""

from libc.math cimport M_PI, fabs, sqrt

from ..._model.motion cimport Point, Pose, into, make_pose, out_of, turned
from ..localisation.pose_log cimport PoseLog, Stamped
from .fan cimport Fan

import numpy as np

cdef double LEAST_SKEW = 0.01  # metres or radians over one sweep that are worth undoing


def deskewed(scan, PoseLog log, double middle, double seconds):
    """The scan, had all of it been taken at the time `middle`."""
    cdef Fan fan = scan.fan
    cdef Stamped row = log.at(middle)
    cdef Pose robot = make_pose(row.x, row.y, row.yaw)
    cdef const double[:, ::1] rays = scan.rays
    arrays = np.empty((fan.count, 2)), np.empty(fan.count), np.empty(fan.count)
    cdef double[:, ::1] ends = arrays[0]
    cdef double[::1] free = arrays[1]
    cdef double[::1] places = arrays[2]  # of each beam in the even fan, in steps
    cdef const Pose* mount = &fan.pose
    cdef double skew = 0
    cdef Point lidar, ray
    cdef Pose shift
    cdef Py_ssize_t i
    for i in range(fan.count):
        shift = seen_from(&robot, log.at(middle + seconds * phase_of(fan, i)))
        skew = max(skew, fabs(shift.x), fabs(shift.y), fabs(shift.yaw))
        lidar = out_of(&shift, mount.x, mount.y)
        lidar = into(mount, lidar.x, lidar.y)  # where it was, seen from where it is at `middle`
        ray = turned(&shift, rays[i, 0], rays[i, 1])
        ends[i, 0] = lidar.x + fan.free[i] * ray.x
        ends[i, 1] = lidar.y + fan.free[i] * ray.y
        free[i] = sqrt(ends[i, 0] * ends[i, 0] + ends[i, 1] * ends[i, 1]) if fan.free[i] > 0 else 0
        places[i] = i + shift.yaw / fan.step
    if skew <= LEAST_SKEW:
        return scan
    # For each beam of the even fan, the one that now points its way.
    beams = scan.beams
    nearest = np.interp(beams, arrays[2], beams, -1, -1).round().astype(int)
    exists = nearest >= 0
    return scan.changed(
        free=arrays[1][nearest] * exists,
        answered=scan.answered[nearest] & exists,
        silent=scan.silent[nearest] & exists,
        is_hit=scan.is_hit[nearest] & exists,
        beams=nearest % fan.count,
        own_hits=arrays[0].compress(scan.is_hit, axis=0),
    )


def misfits(
    scan, const Py_ssize_t[::1] some, PoseLog log, const double[::1] middles,
    const double[::1] seconds, Fan reference, double worst,
):
    """For each guess at the sweep, the mean metres by which `some` hits miss the reference's."""
    cdef Fan fan = scan.fan
    cdef const double[:, ::1] hits = scan.hits
    cdef const Py_ssize_t[::1] beams = np.flatnonzero(scan.is_hit)
    result = np.zeros(middles.shape[0])
    cdef double[::1] means = result
    cdef Point place
    cdef Stamped row
    cdef Pose robot
    cdef Py_ssize_t guess, i, hit
    for guess in range(middles.shape[0]):
        for i in range(some.shape[0]):
            hit = some[i]
            row = log.at(middles[guess] + seconds[guess] * phase_of(fan, beams[hit]))
            robot = make_pose(row.x, row.y, row.yaw)
            place = out_of(&robot, hits[hit, 0], hits[hit, 1])
            means[guess] += reference.misfit_at(place.x, place.y, worst) / some.shape[0]
    return result


cdef inline double phase_of(Fan fan, Py_ssize_t beam) noexcept:
    """The turns from the middle beam."""
    return (beam - (fan.count - 1) / 2.0) * fabs(fan.step) / (2 * M_PI)


cdef inline Pose seen_from(const Pose* frame, Stamped row) noexcept:
    cdef Point place = into(frame, row.x, row.y)
    return make_pose(place.x, place.y, row.yaw - frame.yaw)
