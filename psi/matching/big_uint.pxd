# Counts that never wrap around. There are fewer than 2^32 images for each of at most 64 pattern vertices.

from libc.stdint cimport uint64_t


cdef extern from * nogil:
    ctypedef unsigned long long wide "unsigned __int128"


cdef enum:
    MAX_LIMBS = 33


cdef struct BigUint:
    int length  # at least 1; the limbs past it hold anything
    uint64_t limbs[MAX_LIMBS]  # the least significant first


cdef inline void set_big_uint(BigUint* number, uint64_t value) noexcept nogil:
    number.length, number.limbs[0] = 1, value


cdef inline void multiply(BigUint* product, const BigUint* number, uint64_t factor) noexcept nogil:
    """The product may be the number itself."""
    cdef wide carry = 0
    cdef int i, length = number.length
    for i in range(length):
        carry += <wide>number.limbs[i] * factor
        product.limbs[i] = <uint64_t>carry
        carry >>= 64
    product.limbs[length] = <uint64_t>carry
    product.length = length + (carry != 0) if factor else 1


cdef inline void add(BigUint* total, const BigUint* number) noexcept nogil:
    cdef wide carry = 0
    cdef int i, length = max(total.length, number.length)
    for i in range(length):
        carry += <wide>(total.limbs[i] if i < total.length else 0) + (number.limbs[i] if i < number.length else 0)
        total.limbs[i] = <uint64_t>carry
        carry >>= 64
    total.limbs[length] = <uint64_t>carry
    total.length = length + (carry != 0)


cdef inline bint is_below(const BigUint* number, const BigUint* bound) noexcept nogil:
    cdef int i = number.length - 1
    if number.length != bound.length:
        return number.length < bound.length
    while i and number.limbs[i] == bound.limbs[i]:
        i -= 1
    return number.limbs[i] < bound.limbs[i]


cdef inline object to_int(const BigUint* number):
    value = 0
    cdef int i
    for i in reversed(range(number.length)):
        value = value << 64 | number.limbs[i]
    return value


cdef inline int from_int(BigUint* number, value) except -1:
    """A value that does not fit becomes one that no count reaches."""
    number.length = 0
    while number.length < MAX_LIMBS and (value or not number.length):
        number.limbs[number.length] = value & 0xffffffffffffffff if number.length < MAX_LIMBS - 1 else 1
        number.length += 1
        value >>= 64
    return 0
