"""The Bellman backup, and what follows from its choices.

A sample's `worth` is exp(-T / scale), which is one minus the paper's Kruzhkov transform. So no way
is 0, and a backup is linear. `ends[row, control]` are the samples around a hop's end, and
`weights` theirs, times the hop's own exp(-seconds / scale).
"""

from libc.math cimport fabs

import numpy as np

cdef double SETTLED = 2e-3  # of a worth. A smaller change is none.


def back_up(
    const int[:, :, ::1] ends, const float[:, :, ::1] weights, const Py_ssize_t[::1] rows,
    const Py_ssize_t[::1] samples, double[::1] worths, int[::1] choices,
):
    """In turn, each of the `rows` gives its sample its best hop. Return how many have changed."""
    cdef Py_ssize_t changed = 0
    cdef Py_ssize_t i, row
    cdef int control, j
    cdef double best, worth
    with nogil:
        for i in range(rows.shape[0]):
            row = rows[i]
            best = -1
            for control in range(ends.shape[1]):
                worth = 0
                for j in range(ends.shape[2]):
                    worth += weights[row, control, j] * worths[ends[row, control, j]]
                if worth > best:
                    best = worth
                    choices[row] = control
            changed += fabs(best - worths[samples[row]]) > SETTLED * best
            worths[samples[row]] = best
    return changed


def follow(
    const int[:, ::1] ends, const float[:, ::1] weights, const Py_ssize_t[::1] order,
    double[::1] worths, int sweeps,
):
    """The same for one hop of each sample. Row i of those belongs to the sample `order[i]`."""
    cdef Py_ssize_t i
    cdef int j
    cdef double worth
    with nogil:
        for _ in range(sweeps):
            for i in range(order.shape[0]):
                worth = 0
                for j in range(ends.shape[1]):
                    worth += weights[i, j] * worths[ends[i, j]]
                worths[order[i]] = worth


def add_flows(
    const int[:, ::1] ends, const float[:, ::1] weights, const Py_ssize_t[::1] order,
    const double[::1] worths, double[::1] flows,
):
    """From the last sample in `order` to the first, each passes its flow on along its hop."""
    cdef Py_ssize_t i
    cdef int j
    cdef double total
    with nogil:
        for i in range(order.shape[0] - 1, -1, -1):
            total = 0
            for j in range(ends.shape[1]):
                total += weights[i, j] * worths[ends[i, j]]
            for j in range(ends.shape[1] if total > 0 else 0):
                flows[ends[i, j]] += flows[order[i]] * (weights[i, j] * worths[ends[i, j]] / total)


def spreads(const int[:, ::1] corners, const double[::1] times, double most):
    """For each leaf, the variance of its corners' times, none over `most` above their least."""
    result = np.zeros(corners.shape[0])
    cdef double[::1] variances = result
    cdef int count = corners.shape[1]
    cdef double least, excess, total, squares
    cdef Py_ssize_t leaf
    cdef int j
    with nogil:
        for leaf in range(corners.shape[0]):
            least = times[corners[leaf, 0]]
            for j in range(count):
                least = min(least, times[corners[leaf, j]])
            total = squares = 0
            for j in range(count):
                excess = min(times[corners[leaf, j]] - least, most)
                total += excess
                squares += excess * excess
            variances[leaf] = squares / count - (total / count) ** 2
    return result


def shares_of(const int[:, ::1] corners, const int[::1] depths, Py_ssize_t samples):
    """For each sample, the volume that it stands for, in root cells, and its leaves' most depth."""
    cdef double[::1] volumes = np.zeros(samples)
    cdef int[::1] deepest = np.zeros(samples, np.intc)
    cdef double share
    cdef Py_ssize_t leaf
    cdef int j
    with nogil:
        for leaf in range(corners.shape[0]):
            share = 0.5 ** depths[leaf] / corners.shape[1]
            for j in range(corners.shape[1]):
                volumes[corners[leaf, j]] += share
                deepest[corners[leaf, j]] = max(deepest[corners[leaf, j]], depths[leaf])
    return np.asarray(volumes), np.asarray(deepest)
