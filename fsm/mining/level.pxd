cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.records cimport Record


cdef enum:
    NOT_FOUND = -1
    RANK_BITS = 28  # a candidate's order is its parent's place in its level, then its rank among that parent's


cdef struct Slot:
    uint64_t hash
    int64_t place  # NOT_FOUND in an empty slot


@cython.final
cdef class Level:
    cdef list batches  # own the records
    cdef object lattice  # the index that a generator of candidates builds on first use
    cdef vector[const Record*] records
    cdef vector[Slot] slots  # open addressing; a power of two long


cdef inline int64_t next_with_hash(Level level, uint64_t hash, uint64_t* probe) noexcept nogil:
    """The place of the next pattern with this hash, or NOT_FOUND. `probe` starts as 0 and keeps the position."""
    cdef const Slot* slot
    while True:
        slot = &level.slots[(hash + probe[0]) & (level.slots.size() - 1)]
        probe[0] += 1
        if slot.place == NOT_FOUND or slot.hash == hash:
            return slot.place
