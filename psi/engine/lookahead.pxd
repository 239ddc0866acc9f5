cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.bipartite cimport Lists
from psi.engine.query cimport Query
from psi.engine.shape cimport MAX_VERTICES
from psi.graph.layout cimport Row


cdef struct Block:  # one word of a bitset that leaves out its empty words
    uint64_t bits
    uint32_t word


cdef struct Options:  # the images left to an unassigned vertex; some may be in use
    Block* blocks     # NULL until a neighbour is assigned
    uint32_t block_count
    uint32_t size


cdef inline uint32_t blocks_before(const Block* blocks, uint32_t length, uint32_t word) noexcept nogil:
    cdef uint32_t first = 0, half
    while length > 1:
        half = length >> 1
        first += half if blocks[first + half - 1].word < word else 0
        length -= half
    return first + (length > 0 and blocks[first].word < word)


cdef struct Undo:
    int vertex
    Options options


@cython.final
cdef class Lookahead:
    cdef Query query
    cdef Options options[MAX_VERTICES]
    cdef uint32_t failures[MAX_VERTICES]   # how often each vertex ran out of options, over all searches of a query
    cdef vector[Block] pool                # a stack, like the trail
    cdef vector[Undo] trail
    cdef Block* pool_top
    cdef Undo* trail_top
    cdef Block* pool_marks[MAX_VERTICES]   # the tops before each vertex was assigned
    cdef Undo* trail_marks[MAX_VERTICES]
    cdef uint64_t conflict                 # after a failure: the assigned vertices that caused it
    cdef Lists lists

    cdef int prepare(self) except -1 nogil
    cdef bint assign(self, int vertex, uint32_t image, uint64_t assigned, const uint8_t* holders,
                     int64_t* steps) noexcept nogil
    cdef void unassign(self, int vertex) noexcept nogil
    cdef int choose_vertex(self, uint64_t assigned) noexcept nogil
    cdef uint32_t list_options(self, int vertex, uint32_t* images) noexcept nogil
    cdef inline int64_t narrow(self, int vertex, const Row* row) noexcept nogil
    cdef bint all_different(self, uint64_t assigned, const uint8_t* holders, int64_t* steps) noexcept nogil
