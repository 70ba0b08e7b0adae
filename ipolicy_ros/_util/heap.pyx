"""A binary heap of integers, least key first."""

cimport cython
from libc.stdlib cimport free

from .growth cimport make_room


@cython.final
cdef class Heap:
    def __dealloc__(self):
        free(self._entries)

    cdef bint push(self, double key, int item) noexcept nogil:
        """Return False if memory is out."""
        cdef int hole = self.count
        if not make_room(<void**>&self._entries, &self._capacity, hole + 1, sizeof(Entry)):
            return False
        self.count += 1
        while hole > 0 and self._entries[(hole - 1) // 2].key > key:
            self._entries[hole] = self._entries[(hole - 1) // 2]
            hole = (hole - 1) // 2
        self._entries[hole] = Entry(key, item)
        return True

    cdef Entry pop(self) noexcept nogil:
        self.count -= 1
        cdef Entry least = self._entries[0]
        cdef Entry last = self._entries[self.count]
        cdef int hole = 0
        cdef int child = 1
        while child < self.count:
            if child + 1 < self.count and self._entries[child + 1].key < self._entries[child].key:
                child += 1
            if self._entries[child].key >= last.key:
                break
            self._entries[hole] = self._entries[child]
            hole = child
            child = 2 * child + 1
        self._entries[hole] = last
        return least

    def order(self, keys):
        """Pass `keys` through the heap, and return their indices as they come out."""
        for item, key in enumerate(keys):
            self.push(key, item)
        return [self.pop().item for _ in keys]
