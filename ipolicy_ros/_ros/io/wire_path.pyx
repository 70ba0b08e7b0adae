"""The loop of `wire.read_path`. rclpy takes seconds to make 100,000 poses into objects."""

import numpy as np

from libc.stdint cimport uint32_t
from libc.string cimport memcmp

cdef enum:
    HEADER = 4  # bytes, after which alignments are counted
    STAMP = 8  # bytes
    NUMBERS = 7  # a position and a quaternion


def read_poses(bytes data, Py_ssize_t first, Py_ssize_t count, bint is_swapped):
    """So many PoseStamped, from `first` bytes after the header. Raises IndexError.

    Return their numbers, and where each name of a frame begins that is not the one before it.
    """
    cdef const unsigned char* body = <const unsigned char*>data + HEADER
    cdef Py_ssize_t size = len(data) - HEADER
    rows = np.empty((count, NUMBERS))
    cdef double[:, ::1] numbers = rows
    cdef Py_ssize_t at = first, name = 0, i, k
    cdef uint32_t length, last_length = 0
    names = []
    for i in range(count):
        at = aligned(at, sizeof(uint32_t)) + STAMP
        if at + <Py_ssize_t>sizeof(uint32_t) > size:
            raise IndexError
        copy(&length, body + at, sizeof(uint32_t), is_swapped)
        at += sizeof(uint32_t)
        if aligned(at + length, sizeof(double)) + NUMBERS * <Py_ssize_t>sizeof(double) > size:
            raise IndexError
        if not i or length != last_length or memcmp(body + at, body + name, length):
            names.append(at - sizeof(uint32_t))
        name = at
        last_length = length
        at = aligned(at + length, sizeof(double))
        for k in range(NUMBERS):
            copy(&numbers[i, k], body + at, sizeof(double), is_swapped)
            at += sizeof(double)
    return rows, names


cdef inline Py_ssize_t aligned(Py_ssize_t at, Py_ssize_t size) noexcept nogil:
    return (at + size - 1) // size * size


cdef inline void copy(void* to, const unsigned char* source, int size, bint is_swapped) noexcept:
    cdef int i
    for i in range(size):
        (<unsigned char*>to)[i] = source[size - 1 - i if is_swapped else i]
