# One embedding of a pattern in each of some graphs of a collection.
#
# An embedding is a run of *lanes*, one for each pattern vertex, that hold its image's place among the graph's vertices
# of that group. A lane has 1, 2 or 4 bytes, as the collection needs. In a record the embeddings lie end to end, in the
# order of their graphs, and one spare word follows, since they are read a word at a time.

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.collection.tables cimport Tables, Windows
from psi.engine.records cimport Record
from psi.engine.shape cimport MAX_VERTICES
from psi.engine.support cimport Subpattern
from psi.graph.layout cimport Adjacency, Layout, Row


cdef struct Gap:  # the edge that a subpattern lacks, in the subpattern's lanes
    Adjacency adjacency
    Windows source_windows, target_windows
    Row members     # of the target's label
    int source
    int target      # NO_VERTEX if it is to be found
    int new_vertex  # then: which of the pattern's it is
    int words       # of the subpattern's embedding
    uint64_t lane_ones, low_bits  # of each lane of a word: the lowest, and all but the top one
    uint64_t rivals[MAX_VERTICES]  # the top bit of each lane that holds a vertex of the target's group


@cython.final
cdef class Embeddings:
    cdef Layout graph
    cdef int lane_bytes
    cdef uint64_t lane_ones  # 1 in each lane of a word
    cdef Tables* tables  # the owner's
    cdef int size            # of the pattern at hand
    cdef vector[uint8_t] store
    cdef int64_t stored      # its bytes in use
    cdef int64_t latest      # the last graph stored, while they came in order
    cdef vector[int64_t] place_of  # in the store, by graph

    cdef int clear(self, int size, int64_t most) except -1 nogil
    cdef void load(self, const uint64_t* graphs, const uint64_t* words) noexcept nogil
    cdef void add(self, int64_t number, const Windows* windows, const uint32_t* images) noexcept nogil
    cdef int append_to(self, vector[uint64_t]& batch, const uint64_t* graphs, int64_t count) except -1 nogil
    cdef int64_t extend(self, const Record* pattern, const Subpattern* subpattern, const uint64_t* offered,
                        const uint64_t* words, const uint64_t* wanted, uint64_t* found) except -1 nogil
    cdef int open_gap(self, const Record* pattern, const Subpattern* subpattern, Gap* gap) except -1 nogil
    cdef inline uint8_t* new_embedding(self, int64_t number) noexcept nogil
