# Bitsets as arrays of 64-bit words, sets of pattern vertices as single words, and hashing.

from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset


cdef extern from * nogil:
    int lowest "__builtin_ctzll"(uint64_t word)  # the word must not be 0
    int leading_zeros "__builtin_clzll"(uint64_t word)


cdef extern from "psi/graph/simd.h" namespace "psi" nogil:
    void prefetch(const void* address)
    int popcount(uint64_t word)
    int64_t count_bits(const uint64_t* bits, int64_t words)
    void intersect_bits(uint64_t* bits, const uint64_t* other, int64_t words)
    bint sorted_contains(const uint32_t* items, uint32_t length, uint32_t wanted)
    bint satisfies(const uint16_t* have, const uint16_t* need, int columns)


cdef inline uint64_t bit(int position) noexcept nogil:
    return (<uint64_t>1) << position


cdef inline uint64_t bits_below(int position) noexcept nogil:
    return ~(<uint64_t>0) if position >= 64 else bit(position) - 1


cdef inline int highest(uint64_t word) noexcept nogil:
    return 63 - leading_zeros(word)


cdef inline int64_t words_for(int64_t count) noexcept nogil:
    return (count + 63) >> 6


cdef inline bint has_bit(const uint64_t* bits, uint32_t position) noexcept nogil:
    return (bits[position >> 6] >> (position & 63)) & 1


cdef inline void set_bit(uint64_t* bits, uint32_t position) noexcept nogil:
    bits[position >> 6] |= bit(position & 63)


cdef inline void clear_bit(uint64_t* bits, uint32_t position) noexcept nogil:
    bits[position >> 6] &= ~bit(position & 63)


cdef inline void fill_bits(uint64_t* bits, int64_t count) noexcept nogil:
    """Set the first `count` bits, and clear the rest of their last word."""
    memset(bits, 0xff, (count >> 6) * 8)
    if count & 63:
        bits[count >> 6] = bits_below(count & 63)


cdef inline uint64_t spread(uint64_t value) noexcept nogil:
    """Multiplicative hashing: only the high bits are well mixed."""
    return value * 0x9e3779b97f4a7c15ULL


cdef inline uint64_t scramble(uint64_t value) noexcept nogil:
    """A cheap hash step; applied to a counter, it is also our random number generator."""
    value = spread(value ^ (value >> 31))
    value = (value ^ (value >> 29)) * 0xbf58476d1ce4e5b9ULL
    return value ^ (value >> 32)
