# A hash table that counts, for each key, the places that it was seen from.

from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector


cdef struct Entry:
    uint64_t key    # 0 in a free slot
    uint32_t place  # the last that counted
    uint32_t count


cdef inline Entry* slot_of(vector[Entry]& slots, uint64_t key) noexcept nogil:
    """The key's entry, or the free slot where it belongs. The table's size is a power of two."""
    cdef uint64_t mask = slots.size() - 1, at = key >> 20 & mask
    while slots[at].key and slots[at].key != key:
        at = at + 1 & mask
    return &slots[at]


cdef inline int resize(vector[Entry]& slots, size_t size) except -1 nogil:
    cdef vector[Entry] old
    cdef size_t at
    old.swap(slots)
    slots.resize(size)
    for at in range(old.size()):
        if old[at].key:
            slot_of(slots, old[at].key)[0] = old[at]
    return 0
