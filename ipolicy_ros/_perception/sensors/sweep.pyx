"""A scan whose beams were taken one after another, from a robot that moved.

Scans are in the robot's frame. A sweep's `seconds` are negative if its beams ran backwards in time.
"""

from libc.math cimport M_PI, fabs, sqrt

from ..._model.motion cimport Pose, make_pose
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
    cdef double x, y
    cdef Pose shift
    cdef Py_ssize_t i
    for i in range(fan.count):
        shift = seen_from(&robot, log.at(middle + seconds * phase_of(fan, i)))
        skew = max(skew, fabs(shift.x), fabs(shift.y), fabs(shift.yaw))
        # By so much the lidar was elsewhere, in the robot's frame.
        x = shift.x + shift.c * mount.x - shift.s * mount.y - mount.x
        y = shift.y + shift.s * mount.x + shift.c * mount.y - mount.y
        ends[i, 0] = mount.c * x + mount.s * y
        ends[i, 1] = mount.c * y - mount.s * x
        ends[i, 0] += fan.free[i] * (shift.c * rays[i, 0] - shift.s * rays[i, 1])
        ends[i, 1] += fan.free[i] * (shift.s * rays[i, 0] + shift.c * rays[i, 1])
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
    cdef double x, y
    cdef Stamped row
    cdef Pose robot
    cdef Py_ssize_t guess, i, hit
    for guess in range(middles.shape[0]):
        for i in range(some.shape[0]):
            hit = some[i]
            row = log.at(middles[guess] + seconds[guess] * phase_of(fan, beams[hit]))
            robot = make_pose(row.x, row.y, row.yaw)
            x = robot.x + robot.c * hits[hit, 0] - robot.s * hits[hit, 1]
            y = robot.y + robot.s * hits[hit, 0] + robot.c * hits[hit, 1]
            means[guess] += reference.misfit_at(x, y, worst) / some.shape[0]
    return result


cdef inline double phase_of(Fan fan, Py_ssize_t beam) noexcept:
    """The turns from the middle beam."""
    return (beam - (fan.count - 1) / 2.0) * fabs(fan.step) / (2 * M_PI)


cdef inline Pose seen_from(const Pose* frame, Stamped row) noexcept:
    cdef double dx = row.x - frame.x, dy = row.y - frame.y
    return make_pose(frame.c * dx + frame.s * dy, frame.c * dy - frame.s * dx, row.yaw - frame.yaw)
