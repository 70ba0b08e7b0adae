"""The loops of `BaseResponse`. Models are [lag, dead time], and a velocity is (v, w)."""

from libc.math cimport INFINITY, expm1

from ..._model.motion cimport clip


def follow(
    double[:, :, ::1] velocities, const double[::1] lags, const double[::1] dead_times,
    const double[:, ::1] commands, double seconds, const double[::1] most_change,
):
    """Let each model follow its commands for `seconds`.

    The `commands` are rows (v, w, seconds), and begin at the time that the longest dead time needs.
    """
    cdef double longest = dead_times[dead_times.shape[0] - 1]
    cdef double wanted, change
    cdef Py_ssize_t lag, dead_time, part
    cdef double[::1] followed = lags.copy()
    for lag in range(lags.shape[0]):
        followed[lag] = -expm1(-seconds / lags[lag]) if lags[lag] else 1
    for dead_time in range(dead_times.shape[0]):
        for part in range(2):
            wanted = mean_of(commands, part, longest - dead_times[dead_time], seconds)
            for lag in range(lags.shape[0]):
                change = followed[lag] * (wanted - velocities[lag, dead_time, part])
                velocities[lag, dead_time, part] += clip(
                    change, -most_change[part], most_change[part]
                )


def compare(
    double[:, :, ::1] velocities, const double[::1] measured, const double[::1] tops, double pull,
    double[:, ::1] squares,
):
    """Fill in each model's squared error, as a share of the `tops`, and pull it by that share.

    Return how far the errors of the models without a lag lie apart.
    """
    cdef double spread = 0
    cdef double error, lowest, highest
    cdef Py_ssize_t lag, dead_time, part
    squares[:, :] = 0
    for part in range(2):
        lowest = INFINITY
        highest = -INFINITY
        for lag in range(velocities.shape[0]):
            for dead_time in range(velocities.shape[1]):
                error = measured[part] - velocities[lag, dead_time, part]
                velocities[lag, dead_time, part] += pull * error
                error /= tops[part]
                squares[lag, dead_time] += error * error
                if lag == 0:
                    lowest = min(lowest, error)
                    highest = max(highest, error)
        spread = max(spread, highest - lowest)
    return spread


cdef double mean_of(
    const double[:, ::1] commands, Py_ssize_t part, double first, double seconds
) noexcept:
    cdef double begins = 0
    cdef double total = 0
    cdef double ends
    cdef Py_ssize_t i
    for i in range(commands.shape[0]):
        ends = begins + commands[i, 2]
        total += commands[i, part] * max(0, min(ends, first + seconds) - max(begins, first))
        begins = ends
    return total / seconds
