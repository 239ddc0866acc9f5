# A cache of what earlier patterns' embeddings prove about later ones.
#
# The vertices of an embedding usually have more edges among them than its pattern asked for. They induce a *graphlet*,
# and are an embedding of every pattern with the same labels that fits inside it. So the cache keeps, for each graphlet
# that it has met and each of its positions, the graph vertices seen there.
#
# Threads share a cache. Each logs its embeddings and files many at once, which spares locks and overlaps the reads.
# While another is reading the bucket, it keeps a few sorted logs rather than wait.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.atomic cimport atomic
from libcpp.map cimport map
from libcpp.mutex cimport mutex
from libcpp.vector cimport vector

from psi.engine.graphlets cimport MAX_SIZE, Bucket, Graphlet
from psi.engine.query cimport Query
from psi.graph.layout cimport Adjacency


cdef enum:
    LOG_LENGTH = 1008  # in embeddings; a power of two would map the columns to the same cache lines
    MEMO_BITS = 12
    FILINGS = 4


cdef struct ExtraEdge:  # one that an embedding of the current pattern may have
    Adjacency forward, backward
    int source, target
    uint8_t forward_bit, backward_bit


cdef struct Sighting:  # of a newly valid image, or of a run of substitutes for one
    uint32_t embedding  # in the log; when it is filed, its list
    uint32_t vertex     # plus MAX_SIZE for substitutes
    uint32_t end        # in `sighted`


cdef struct Induced:  # a graphlet of the log
    uint64_t extra_edges
    Graphlet graphlet
    uint8_t positions[MAX_SIZE]  # by pattern vertex


cdef cppclass Filing:  # a sorted log
    Bucket* bucket              # NULL once it is filed
    int64_t words[MAX_SIZE]     # of a bitset, by pattern vertex
    vector[Induced] induced
    vector[uint32_t] list_ends  # by graphlet and pattern vertex
    vector[uint32_t] images


@cython.final
cdef class WitnessCache:
    cdef mutex lock  # guards the map; taken before a bucket's
    cdef map[vector[int32_t], Bucket] buckets
    cdef atomic[int64_t] bytes
    cdef int users
    cdef int swept_at  # the number of edges at which every bucket last dropped the sparser graphlets

    cdef int open_bucket(self, const vector[int32_t]& labels, int relation_count, int edge_count, int64_t capacity,
                         Bucket** found) except -1 nogil
    cdef int prune(self, Bucket* bucket, int edge_count) except -1 nogil


@cython.final
cdef class Witnesses:
    cdef Query query
    cdef WitnessCache cache
    cdef int64_t least_wanted
    cdef int64_t steps
    # Of the current pattern; a copy, as its log outlives the query:
    cdef Bucket* bucket              # NULL if it does not use the cache
    cdef bint is_logging
    cdef vector[int32_t] labels      # by position
    cdef int32_t vertex_labels[MAX_SIZE]
    cdef int64_t words[MAX_SIZE]
    cdef Graphlet pattern            # by its own vertex numbers
    cdef vector[ExtraEdge] extra_edges
    cdef uint64_t kept_edges[2 * MAX_SIZE]  # by `Sighting.vertex`: substitutes may lack their vertex's extra edges
    # The log:
    cdef uint32_t logged
    cdef uint32_t images[MAX_SIZE][LOG_LENGTH]
    cdef vector[Sighting] sightings
    cdef vector[uint32_t] sighted
    cdef uint32_t sighting_count, sighted_count
    # Room for filing it:
    cdef uint64_t present[LOG_LENGTH]  # extra edges, by embedding
    cdef uint32_t memos[1 << MEMO_BITS]  # by the hash of extra edges, into a filing's `induced`
    cdef Filing filings[FILINGS]

    cdef int begin(self, int64_t capacity, int64_t wanted) except -1 nogil
    cdef int64_t validate_known(self, uint64_t orbits, int64_t wanted) except -1 nogil
    cdef int log(self, const uint32_t* images, uint64_t fresh) except -1 nogil
    cdef int log_substitutes(self, int vertex, const uint32_t* images, uint32_t count) except -1 nogil

    cdef int describe_pattern(self) except -1 nogil
    cdef uint64_t short_orbits(self, uint64_t orbits, int64_t wanted) noexcept nogil
    cdef int64_t count_valid(self, uint64_t orbits, int64_t wanted) noexcept nogil
    cdef int file_log(self) except -1 nogil
    cdef void find_extra_edge(self, int number) noexcept nogil
    cdef int file(self, Filing* filing, bint waits) except -1 nogil
    cdef int sort_sightings(self, Filing* filing) except -1 nogil
    cdef int induce(self, Filing* filing, uint64_t extra_edges) except -1 nogil
