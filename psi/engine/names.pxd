# Exact names for parts of patterns, so that what is known of a part can serve the next pattern that has it. A name
# stands for a list of pieces, and is made a piece at a time: the table is a trie.

from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.graph.bits cimport spread


cdef enum:
    NAME_BITS = 16
    NAME_COUNT = 1 << NAME_BITS
    PIECE_BITS = 63 - NAME_BITS
    NO_NAME = 0  # of the empty list


cdef cppclass Names:
    vector[uint64_t] keys  # open addressing: a shorter name and a piece, or 0. A name is its slot plus 1
    size_t count


cdef inline bint are_used_up(const Names* names) noexcept nogil:
    """Until then, there is room for one pattern's. They start out used up."""
    return 2 * names.count >= names.keys.size()


cdef inline int forget_names(Names* names) except -1 nogil:
    names.keys.assign(NAME_COUNT, 0)
    names.count = 0
    return 0


cdef inline uint32_t name_after(Names* names, uint32_t name, uint64_t piece) noexcept nogil:
    cdef uint64_t key = <uint64_t>(name + 1) << <int>PIECE_BITS | piece
    cdef uint32_t slot = spread(key) >> (64 - NAME_BITS)
    while names.keys[slot] != key and names.keys[slot]:
        slot = (slot + 1) % <int>NAME_COUNT
    names.count += not names.keys[slot]
    names.keys[slot] = key
    return slot + 1
