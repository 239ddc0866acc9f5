# A cache of what earlier patterns' embeddings prove about later ones.
#
# The vertices of an embedding usually have more edges among them than its pattern asked for. They induce a *graphlet*,
# and are an embedding of every pattern with the same labels that fits inside it. So the cache keeps, for each graphlet
# that it has met and each of its positions, the graph vertices seen there. No embedding is stored.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.map cimport map
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from psi.engine.query cimport Query
from psi.graph.layout cimport Adjacency


cdef enum:
    MAX_SIZE = 8       # of a graphlet
    MAX_RELATIONS = 8  # between two of its positions
    LANE_WORDS = 4
    LANES = 64 * LANE_WORDS
    MEMO_BITS = 10


cdef struct Graphlet:
    uint8_t arcs[MAX_SIZE][MAX_SIZE]  # a bit for each relation from one position's group to the other's
    int edge_count


cdef struct Lanes:  # a bit for each of a block of graphlets, which are matched all at once
    uint64_t words[LANE_WORDS]


cdef cppclass Bucket:  # the graphlets whose positions have one ascending list of labels
    int size
    int least_edges
    int relation_count                  # the most between two positions
    vector[Graphlet] graphlets
    unordered_map[uint64_t, int32_t] numbers  # by hash
    vector[Lanes] have_arc              # by block, position, position and relation; on the diagonal, a used list
    vector[vector[uint32_t]] vertices   # by graphlet and position: a list, or once that is as long, a bitset


cdef struct ExtraEdge:  # one that an embedding of the current pattern may have
    Adjacency forward, backward
    int source, target
    uint8_t forward_bit, backward_bit


cdef struct Memo:
    uint64_t extra_edges
    int64_t query
    int32_t lists[MAX_SIZE]  # by pattern vertex, into `Bucket.vertices`


@cython.final
cdef class WitnessCache:
    cdef Query query
    cdef map[vector[int32_t], Bucket] buckets
    cdef int64_t bytes
    cdef int64_t least_wanted
    cdef int swept_at  # the number of edges at which every bucket last dropped the sparser graphlets
    cdef int64_t steps
    # Of the current pattern:
    cdef int64_t serial
    cdef Bucket* bucket            # NULL if it does not use the cache
    cdef bint is_recording
    cdef int32_t labels[MAX_SIZE]
    cdef Graphlet pattern        # by its own vertex numbers
    cdef vector[ExtraEdge] extra_edges
    cdef uint64_t extra_edges_at[MAX_SIZE]
    cdef uint64_t present        # the extra edges of the latest embedding
    cdef Memo memos[1 << MEMO_BITS]

    cdef int begin(self, int64_t capacity, int64_t wanted) except -1 nogil
    cdef int64_t validate_known(self, uint64_t orbits, int64_t wanted) noexcept nogil
    cdef void classify(self, const uint32_t* images) noexcept nogil
    cdef int record(self, int vertex, const uint32_t* images, size_t count, bint are_substitutes) except -1 nogil

    cdef int describe_pattern(self) except -1 nogil
    cdef int64_t count_valid(self, uint64_t orbits, int64_t wanted) noexcept nogil
    cdef int find_graphlet(self, Memo* memo) except -1 nogil
    cdef int sweep(self) except -1 nogil
    cdef int drop_sparser(self, Bucket* bucket) except -1 nogil
