"""The arithmetic of `geometry`, which every message and every scan goes through."""

from libc.math cimport M_PI, cos, remainder, sin

from .motion cimport Pose, advance, make_pose

import math

import numpy as np


cpdef double wrap(double angle) noexcept:
    """The same angle, between -pi and pi."""
    return remainder(angle, 2 * M_PI)


def compose(frame, pose):
    """`pose`, given in `frame`, as seen from the frame's parent."""
    cdef double x, y, yaw
    x, y, yaw = pose
    return moved(frame, x, y, yaw)


def invert(frame):
    """The frame's parent, as seen from `frame`."""
    cdef double x = frame[0], y = frame[1], yaw = frame[2]
    cdef double c = cos(yaw), s = sin(yaw)
    return -c * x - s * y, s * x - c * y, -yaw


def drive(pose, velocity, double seconds):
    """Where a constant velocity leads."""
    cdef double v = velocity[0], w = velocity[1]
    cdef double half_turn = w * seconds / 2
    cdef double chord = v * seconds * (sin(half_turn) / half_turn if half_turn else 1.0)
    return moved(pose, chord * cos(half_turn), chord * sin(half_turn), 2 * half_turn)


def sample_pieces(
    const double[:, :] poses, const double[:, :] velocities, const double[:] seconds, double dt
):
    """As `Route.sampled`."""
    cdef double total = 0
    cdef double begins = 0
    cdef double time
    cdef Py_ssize_t piece, row
    cdef Pose pose
    if not seconds.shape[0]:
        raise ValueError("An empty route has no poses.")
    for piece in range(seconds.shape[0]):
        total += seconds[piece]
    cdef Py_ssize_t steps = max(1, math.ceil(total / dt))
    result = np.empty((steps + 1, 4))
    cdef double[:, ::1] rows = result
    piece = 0
    for row in range(steps + 1):
        time = total if row == steps else total / steps * row
        while piece + 1 < seconds.shape[0] and begins + seconds[piece] < time:
            begins += seconds[piece]
            piece += 1
        pose = make_pose(poses[piece, 0], poses[piece, 1], poses[piece, 2])
        advance(&pose, velocities[piece, 0], velocities[piece, 1], time - begins)
        rows[row, 0] = time
        rows[row, 1] = pose.x
        rows[row, 2] = pose.y
        rows[row, 3] = pose.yaw
    return result


def transform(frame, points):
    """Points (..., 2), given in `frame`, as seen from the frame's parent."""
    cdef double frame_x = frame[0], frame_y = frame[1], yaw = frame[2]
    cdef double c = cos(yaw), s = sin(yaw)
    cdef double x, y
    cdef Py_ssize_t i
    result = np.array(points, float, order="C")
    if not result.size:
        return result
    cdef double[:, ::1] rows = result if result.ndim == 2 else result.reshape(-1, 2)
    for i in range(rows.shape[0]):
        x = rows[i, 0]
        y = rows[i, 1]
        rows[i, 0] = c * x - s * y + frame_x
        rows[i, 1] = s * x + c * y + frame_y
    return result


def indices_within(const double[:, :] points, place, double metres):
    """Of the points that are nearer than that to the place (x, y, ...)."""
    cdef double x = place[0], y = place[1]
    cdef Py_ssize_t i
    return [
        i
        for i in range(points.shape[0])
        if (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 < metres * metres
    ]


cdef tuple moved(frame, double x, double y, double yaw):
    cdef double frame_x = frame[0], frame_y = frame[1], frame_yaw = frame[2]
    cdef double c = cos(frame_yaw), s = sin(frame_yaw)
    return frame_x + c * x - s * y, frame_y + s * x + c * y, wrap(frame_yaw + yaw)
