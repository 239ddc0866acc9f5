# How the patterns of one level grew from those of the level before.
#
# A candidate P + e has the subpatterns P and, for each subpattern S of P, S + e. So if P knows its map into each S (a
# *reduction*), and each S lists its frequent extensions (its *growths*), then the candidate's subpatterns and their
# vertex maps follow by look-up and composition, with no hashing and no isomorphism test.

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.records cimport Record, orbits_of


cdef struct Reduction:  # a record has one for each of its subpatterns, between its orbits and its layers
    uint64_t alike      # the subpattern's vertices that an automorphism might map the ends of the edge to
    uint16_t edge       # the record's edge that the subpattern lacks
    int8_t dropped      # the vertex that goes with it, or NO_VERTEX
    # Then, from byte 11: int8 images[size], of the record's vertices in the subpattern.


cdef struct Growth:  # a reduction, seen from the subpattern and in its vertices
    uint64_t kind
    uint64_t alike
    int32_t place       # of the grown pattern
    uint16_t reduction  # which of that pattern's
    uint8_t source
    uint8_t target      # the source again, for an edge to a new vertex


cdef struct Growths:  # those of one pattern, by kind
    const Growth* first
    const Growth* end


@cython.final
cdef class Lattice:
    cdef bint is_known  # not for single edges, nor for records without reductions, as in a checkpoint of version 1
    cdef vector[int64_t] first_growth  # by place in the level before
    cdef vector[Growth] growths

    cdef int build(self, const vector[const Record*]& records, bint directed) except -1 nogil


cdef inline int reduction_words(int size) noexcept nogil:
    return (11 + size + 7) // 8


cdef inline Reduction* reduction_of(const Record* record, int number) noexcept nogil:
    cdef int64_t first = (orbits_of(record) + record.size - <uint8_t*>record + 7) // 8
    return <Reduction*>(<uint64_t*>record + first + number * reduction_words(record.size))


cdef inline int8_t* images_of(const Reduction* reduction) noexcept nogil:
    return <int8_t*>reduction + 11


cdef inline uint64_t leaf_kind(uint32_t channel, uint32_t label) noexcept nogil:
    """These ascend as the forward edges of a DFS code do."""
    return <uint64_t>channel << 32 | label


cdef inline uint64_t closing_kind(uint32_t channel) noexcept nogil:
    """Of an edge between two old vertices, whichever way it runs. These follow all leaf kinds."""
    return <uint64_t>1 << 63 | channel >> 1


cdef inline Growths growths_of(Lattice lattice, int64_t place) noexcept nogil:
    cdef const Growth* growths = lattice.growths.data()
    return Growths(growths + lattice.first_growth[place], growths + lattice.first_growth[place + 1])


cdef inline const Growth* first_of_kind(Growths growths, uint64_t kind) noexcept nogil:
    """Or of a later kind. Every pattern that we ask about has grown somehow."""
    cdef const Growth* first = growths.first
    cdef int64_t length = growths.end - first, half
    while length > 1:
        half = length >> 1
        first += half if first[half - 1].kind < kind else 0
        length -= half
    return first + (first.kind < kind)
