"""Reads the fields of a message from its bytes.

The layout is CDR: each number is aligned to its size, counted from after a header of four bytes,
and a string is its length with a closing zero, and then its bytes.
"""

import sys

cimport cython
from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memcmp, memcpy

import numpy as np

from ..._navigation.protocol.messages import MessageError

cdef enum:
    HEADER = 4  # bytes
    LONGEST_FRAME = 255  # bytes of its name
    POSE_NUMBERS = 7  # a position and a quaternion

cdef dict BYTE_ORDERS = {b"\x00\x00": "big", b"\x00\x01": "little"}  # by the header's first two


@cython.final
cdef class CdrReader:
    """One field after another. Raises MessageError, which names the `kind` of message."""

    cdef bytes _data
    cdef str _kind
    cdef const unsigned char* _body
    cdef Py_ssize_t _size, _at  # after the header
    cdef bint _is_swapped

    def __init__(self, bytes data not None, str kind):
        order = BYTE_ORDERS.get(data[:2])
        if order is None:
            raise MessageError(
                f"Ignored {kind} message in another encoding than plain CDR. Use Fast DDS, "
                "Cyclone DDS or Zenoh with their defaults."
            )
        self._data = data
        self._kind = kind
        self._body = <const unsigned char*>data + min(HEADER, len(data))
        self._size = len(data) - HEADER
        self._is_swapped = order != sys.byteorder

    cpdef uint32_t count(self) except? 0:
        cdef uint32_t count
        self._read(&count, sizeof(count))
        return count

    cpdef tuple stamp(self):
        """Seconds and nanoseconds."""
        cdef int32_t seconds
        self._read(&seconds, sizeof(seconds))
        return seconds, self.count()

    cpdef str frame(self):
        """Without ROS 1's leading slash."""
        cdef uint32_t length = self._frame_length()
        return decoded(self._take(length, 1), length)

    def doubles(self, Py_ssize_t count):
        cdef double number
        numbers = []
        for _ in range(count):
            self._read(&number, sizeof(number))
            numbers.append(number)
        return tuple(numbers)

    def skip_doubles(self, Py_ssize_t count):
        self._take(count * sizeof(double), sizeof(double))

    def floats(self, Py_ssize_t count):
        """So many of single precision, as an array of double."""
        cdef const unsigned char* source = self._take(count * sizeof(float), sizeof(float))
        result = np.empty(count)
        cdef double[::1] numbers = result
        cdef float number
        cdef Py_ssize_t i
        for i in range(count):
            copy(&number, source + i * sizeof(float), sizeof(float), self._is_swapped)
            numbers[i] = number
        return result

    def stamped_poses(self, Py_ssize_t count):
        """The set of their frames, and a row for each: x, y, z, and the quaternion's x, y, z, w."""
        result = np.empty((count, POSE_NUMBERS))
        cdef double[:, ::1] numbers = result
        cdef const unsigned char* name
        cdef const unsigned char* last_name = NULL
        cdef uint32_t length, last_length = 0
        cdef Py_ssize_t i, k
        frames = set()
        for i in range(count):
            self._take(2 * sizeof(uint32_t), sizeof(uint32_t))  # the stamp
            length = self._frame_length()
            name = self._take(length, 1)
            if last_name == NULL or length != last_length or memcmp(name, last_name, length):
                frames.add(decoded(name, length))
            last_name = name
            last_length = length
            for k in range(POSE_NUMBERS):
                self._read(&numbers[i, k], sizeof(double))
        return frames, result

    cdef uint32_t _frame_length(self) except? 0:
        cdef uint32_t length = self.count()
        if length > LONGEST_FRAME + 1:
            raise MessageError(
                f"Ignored {self._kind} message that names a frame of over "
                f"{<int>LONGEST_FRAME} bytes. Check its publisher."
            )
        return length

    cdef inline int _read(self, void* number, int size) except -1:
        copy(number, self._take(size, size), size, self._is_swapped)
        return 0

    cdef inline const unsigned char* _take(self, Py_ssize_t size, int alignment) except NULL:
        """Pass so many bytes, and return where they begin."""
        cdef Py_ssize_t first = (self._at + alignment - 1) // alignment * alignment
        if first + size > self._size:
            raise MessageError(
                f"Ignored {self._kind} message that is cut short. Check its publisher."
            )
        self._at = first + size
        return self._body + first


cdef str decoded(const unsigned char* name, Py_ssize_t length):
    text = <bytes>name[:length]
    return text.partition(b"\0")[0].decode(errors="replace").lstrip("/")


cdef inline void copy(void* to, const unsigned char* source, int size, bint is_swapped) noexcept:
    cdef int i
    if not is_swapped:
        memcpy(to, source, size)
        return
    for i in range(size):
        (<unsigned char*>to)[i] = source[size - 1 - i]
