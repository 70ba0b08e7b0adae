# Seeded random numbers (SplitMix64), the same on every machine.

from libc.stdint cimport uint64_t


cdef inline double uniform(uint64_t* state) noexcept nogil:
    """From 0 up to, but without, 1. The multipliers and shifts are those of SplitMix64."""
    cdef int spare_bits = 11  # of 64, beyond the 53 that a double holds
    cdef double two_to_the_53 = 9007199254740992.0
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return ((z ^ (z >> 31)) >> spare_bits) / two_to_the_53


cdef inline double centred(uint64_t* state) noexcept nogil:
    """From -1 to 1."""
    return 2 * uniform(state) - 1


cdef inline int below(uint64_t* state, int count) noexcept nogil:
    return <int>(uniform(state) * count)
