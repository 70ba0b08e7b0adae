"""Samples at the corners of cells that are halved where it pays, and interpolation between them.

Each cell of a coarse lattice is the root of a binary tree, whose levels halve the axes in turn. A
leaf is cut into simplices by Kuhn's rule, so a state's weights are positive and sum to one.
"""

cimport cython
from libc.math cimport floor
from libc.stdint cimport uint64_t

import numpy as np

cdef enum:
    MOST_AXES = 8
    BITS = 16  # of a place within a root cell
    ROOT = 1 << BITS  # its side, in steps

MOST_DIMENSIONS = MOST_AXES
MOST_HALVINGS = BITS - 2  # of each axis. A cell keeps a few steps across.


@cython.final
cdef class Mesh:
    """Immutable. States come as columns, and are taken to the nearest place within the bounds."""

    cdef readonly int size  # the number of dimensions
    cdef readonly object lows, sides  # of the bounds, and of a root cell
    cdef readonly object places  # of the samples: rows of whole steps from `lows`
    # For each leaf: its lowest corner's place, the halvings that led to it, and its samples. Bit i
    # of a corner's number tells that it is at the high end of axis i.
    cdef readonly object origins, depths, corners
    cdef object _counts, _wraps, _nodes
    cdef const int[::1] _children  # for each node: the first of its two, or else ~ its leaf
    cdef const int[:, ::1] _corners
    cdef int _roots[MOST_AXES]
    cdef bint _is_periodic[MOST_AXES]
    cdef double _low[MOST_AXES]
    cdef double _per_side[MOST_AXES]

    def __init__(
        self, lows, sides, counts, wraps, places, origins, depths, corners, nodes, children
    ):
        """Use `lattice`, and `split`."""
        self.size = len(lows)
        self.lows, self.sides, self._counts, self._wraps = lows, sides, counts, wraps
        self.places, self.origins, self.depths, self.corners = places, origins, depths, corners
        self._nodes, self._children, self._corners = nodes, children, corners
        for axis in range(self.size):
            self._roots[axis] = counts[axis]
            self._is_periodic[axis] = wraps[axis]
            self._low[axis] = lows[axis]
            self._per_side[axis] = 1 / sides[axis]

    def __reduce__(self):
        lattice = self.lows, self.sides, self._counts, self._wraps
        leaves = self.origins, self.depths, self.corners, self._nodes
        return Mesh, (*lattice, self.places, *leaves, np.array(self._children))

    def __len__(self):
        return len(self.places)

    @staticmethod
    def lattice(bounds, counts, wraps):
        """So many cells along each axis."""
        size = len(counts)
        cells = np.indices(counts).reshape(size, -1).T
        points = counts + ~wraps
        bits = np.arange(2**size)[:, None] >> np.arange(size) & 1
        corners = np.ravel_multi_index(np.moveaxis(cells[:, None] + bits, -1, 0), points, "wrap")
        places = np.indices(points).reshape(size, -1).T * ROOT
        nodes = np.arange(len(cells))
        arrays = places, cells * ROOT, 0 * nodes, corners, nodes, ~nodes
        sides = np.diff(bounds)[:, 0] / counts
        whole = [np.ascontiguousarray(one, np.intc) for one in arrays]
        return Mesh(bounds[:, 0].copy(), sides, counts, wraps, *whole)

    def states_at(self, places):
        """Rows, for rows of places."""
        return self.lows + places * (self.sides / ROOT)

    def sides_at(self, depths):
        """Rows: the sides of leaves that are so deep."""
        levels = np.arange(self.size * BITS)[:, None] + np.arange(self.size)[::-1]
        return (self.sides * 0.5 ** (levels // self.size))[depths]

    def split(self, const Py_ssize_t[::1] leaves):
        """The mesh with those leaves halved. The samples keep their numbers."""
        cdef int size = self.size
        cdef int count = len(self), old_leaves = len(self.depths), old_nodes = len(self._children)
        cdef int more = leaves.shape[0]
        cdef int[:, ::1] places = grown(self.places, more << (size - 1))
        cdef int[:, ::1] origins = grown(self.origins, more)
        cdef int[:, ::1] corners = grown(self.corners, more)
        cdef int[::1] depths = grown(self.depths, more)
        cdef int[::1] nodes = grown(self._nodes, more)
        cdef int[::1] children = grown(np.asarray(self._children), 2 * more)
        cdef int[::1] table = np.full(1 << (2 * len(places)).bit_length(), -1, np.intc)
        cdef int i, low, high, axis, half, corner, other, sample
        with nogil:
            for i in range(count):
                find_or_add(table, places, i)
            for i in range(more):
                low = leaves[i]
                high = old_leaves + i
                axis = depths[low] % size
                half = ROOT >> (depths[low] // size + 1)
                children[nodes[low]] = old_nodes + 2 * i
                nodes[low] = old_nodes + 2 * i
                nodes[high] = nodes[low] + 1
                children[nodes[low]] = ~low
                children[nodes[high]] = ~high
                depths[low] += 1
                depths[high] = depths[low]
                for other in range(size):
                    origins[high, other] = origins[low, other]
                origins[high, axis] += half
                for corner in range(1 << size):
                    if corner >> axis & 1:
                        continue
                    for other in range(size):
                        places[count, other] = places[corners[low, corner], other]
                    places[count, axis] += half
                    sample = find_or_add(table, places, count)
                    count += sample == count
                    corners[high, corner] = sample
                    corners[high, corner | 1 << axis] = corners[low, corner | 1 << axis]
                    corners[low, corner | 1 << axis] = sample
        arrays = np.array(places[:count]), origins, depths, corners, nodes, children
        return Mesh(self.lows, self.sides, self._counts, self._wraps, *map(np.asarray, arrays))

    def interpolate(self, const double[::1] values, const double[:, :] states):
        """The samples' values, at each state."""
        result = np.zeros(states.shape[1])
        cdef double[::1] sums = result
        cdef int samples[MOST_AXES + 1]
        cdef float weights[MOST_AXES + 1]
        cdef Py_ssize_t i
        cdef int j
        with nogil:
            for i in range(states.shape[1]):
                self._weigh(states, i, samples, weights)
                for j in range(self.size + 1):
                    sums[i] += weights[j] * values[samples[j]]
        return result

    def weigh(
        self, const double[:, :] states, const double[::1] factors, int[:, ::1] samples,
        float[:, ::1] weights,
    ):
        """Fill in a row for each state: the samples around it, and their weights times a factor."""
        cdef Py_ssize_t i
        cdef int j
        with nogil:
            for i in range(states.shape[1]):
                if factors[i] > 0:
                    self._weigh(states, i, &samples[i, 0], &weights[i, 0])
                for j in range(self.size + 1):
                    weights[i, j] = weights[i, j] * factors[i] if factors[i] > 0 else 0
                    samples[i, j] *= factors[i] > 0

    cdef void _weigh(
        self, const double[:, :] states, Py_ssize_t column, int* samples, float* weights
    ) noexcept nogil:
        cdef double shares[MOST_AXES]  # of the way across the cell
        cdef int order[MOST_AXES]
        cdef double place
        cdef int node = 0, corner = 0
        cdef int axis, cell, i, j
        cdef bint is_high
        for axis in range(self.size):
            place = (states[axis, column] - self._low[axis]) * self._per_side[axis]
            if self._is_periodic[axis]:
                place -= floor(place / self._roots[axis]) * self._roots[axis]
            place = min(place, self._roots[axis]) if place > 0 else 0
            cell = min(<int>place, self._roots[axis] - 1)
            shares[axis] = place - cell
            node = node * self._roots[axis] + cell
        axis = 0
        node = self._children[node]
        while node >= 0:
            is_high = shares[axis] >= 0.5
            shares[axis] = 2 * shares[axis] - is_high
            node = self._children[node + is_high]
            axis = axis + 1 if axis + 1 < self.size else 0
        for i in range(self.size):  # The axes by falling share are the way through the simplex.
            cell = 0
            for j in range(self.size):
                cell += (shares[j] > shares[i]) | ((shares[j] == shares[i]) & (j < i))
            order[cell] = i
        place = 1
        for i in range(self.size):
            samples[i] = self._corners[~node, corner]
            weights[i] = place - shares[order[i]]
            place = shares[order[i]]
            corner |= 1 << order[i]
        samples[self.size] = self._corners[~node, corner]
        weights[self.size] = place


cdef grown(array, Py_ssize_t rows):
    bigger = np.empty((len(array) + rows, *array.shape[1:]), np.intc)
    bigger[: len(array)] = array
    return bigger


cdef int find_or_add(int[::1] table, const int[:, ::1] places, int sample) noexcept nogil:
    """The first sample at this one's place. The hash table's length is a power of two."""
    cdef uint64_t code = 0
    cdef int axis, other
    for axis in range(places.shape[1]):
        code = (code + <uint64_t>places[sample, axis]) * 0x9E3779B97F4A7C15ULL
        code ^= code >> 32
    while True:
        code &= table.shape[0] - 1
        other = table[code]
        if other < 0:
            table[code] = sample
            return sample
        for axis in range(places.shape[1]):
            if places[other, axis] != places[sample, axis]:
                break
        else:
            return other
        code += 1
