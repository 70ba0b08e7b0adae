# Arrays that grow without the GIL.

from libc.stdlib cimport realloc


cdef inline bint make_room(void** items, int* capacity, int needed, size_t size) noexcept nogil:
    """Grow to at least `needed` items. If memory is out, change nothing and return False."""
    if needed <= capacity[0]:
        return True
    cdef int fewest = 16  # Growing a shorter array by half would reallocate at every other item.
    cdef int grown = max(fewest, needed + needed // 2)
    cdef void* moved = realloc(items[0], grown * size)
    if moved == NULL:
        return False
    items[0] = moved
    capacity[0] = grown
    return True
