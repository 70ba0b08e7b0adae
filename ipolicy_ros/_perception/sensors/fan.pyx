"""Where points lie in a sensor's fan of beams."""

from libc.math cimport M_PI, atan2, copysign, fabs, sqrt


def find_beams(
    const double[:, ::1] points, double step, Py_ssize_t count, Py_ssize_t[:, ::1] sides,
    double[::1] ranges,
):
    """For each point in the sensor's frame, fill in its range and the beams on its two sides.

    Past the last of the `count` beams, those are the last and the first.
    """
    cdef double x, y, beam
    cdef Py_ssize_t i
    for i in range(points.shape[0]):
        x, y = points[i, 0], points[i, 1]
        beam = copysign(1, step) * atan2(y, x)
        beam = (beam + (2 * M_PI if beam < 0 else 0)) / fabs(step)
        sides[0, i] = <Py_ssize_t>beam if beam < count else count - 1
        sides[1, i] = (sides[0, i] + 1) % count
        ranges[i] = sqrt(x * x + y * y)
