# A record is one pattern and all that is known about its images, in a run of 64-bit words. A batch is an array of
# records. Candidates, half-counted patterns, frequent patterns and queries all travel, and are checkpointed, this way.

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from psi.engine.domains cimport StoredDomain
from psi.engine.query cimport Query
from psi.engine.shape cimport Edge, Shape
from psi.graph.layout cimport Layout


cdef struct Record:
    int64_t words        # of the whole record
    int64_t order        # its place among its fellows, which the owner chooses
    int64_t support      # once it is decided
    int64_t steps        # spent on it so far
    int64_t estimate     # of the steps still needed
    uint64_t hash
    int32_t layers_at    # in words, from the start of the record
    int32_t edge_count
    int16_t subpattern_count
    int16_t is_sparse    # never set in a checkpoint of version 1
    uint8_t size
    int8_t root
    uint8_t layers       # 0: no domains; 1: the alive sets; 3: the alive, valid and postponed sets
    uint8_t round        # of postponing
    # Then: Edge edges[edge_count], int32 labels[size], uint32 colours[size], int32 subpatterns[subpattern_count],
    # uint8 orbits[size], and at `layers_at` the layers, whose meaning is the support measure's. A sparse record leaves
    # out the words in which nothing is alive: its layers follow the number of words kept, and their uint32 places.


cdef inline Edge* edges_of(const Record* record) noexcept nogil:
    return <Edge*>(record + 1)


cdef inline int32_t* labels_of(const Record* record) noexcept nogil:
    return <int32_t*>(edges_of(record) + record.edge_count)


cdef inline uint32_t* colours_of(const Record* record) noexcept nogil:
    return <uint32_t*>(labels_of(record) + record.size)


cdef inline int32_t* subpatterns_of(const Record* record) noexcept nogil:
    return <int32_t*>(colours_of(record) + record.size)


cdef inline uint8_t* orbits_of(const Record* record) noexcept nogil:
    return <uint8_t*>(subpatterns_of(record) + record.subpattern_count)


cdef inline uint64_t* layers_of(const Record* record) noexcept nogil:
    return <uint64_t*>record + record.layers_at


cdef inline const Record* next_record(const Record* record) noexcept nogil:
    return <const Record*>(<const uint64_t*>record + record.words)


cdef inline void load_shape(const Record* record, Shape* shape) noexcept nogil:
    """Copy the labels and edges. The caller indexes the shape if it needs to."""
    shape.size, shape.edge_count, shape.root = record.size, record.edge_count, record.root
    memcpy(shape.labels, labels_of(record), record.size * sizeof(int32_t))
    memcpy(shape.edges, edges_of(record), record.edge_count * sizeof(Edge))


cdef int fill_shape(Shape* shape, labels, edges, int root) except -1
cdef Record* append_shape(vector[uint64_t]& batch, const Shape* shape, int subpatterns) except NULL nogil
cdef int64_t append_pattern(vector[uint64_t]& batch, const Record* record) except -1 nogil
cdef Record* append_layers(vector[uint64_t]& batch, int64_t start, const uint64_t* words, int layers,
                           int64_t length, int64_t stride=*) except NULL nogil
cdef Record* append_domains(vector[uint64_t]& batch, int64_t start, Query query, int layers) except NULL nogil
cdef void stored_domains(const Record* record, Layout graph, StoredDomain* domains) noexcept nogil
cdef int load_pattern(const Record* record, Query query) except -1 nogil
cdef int load_query(const Record* record, Query query) except -1 nogil
cdef object to_array(const vector[uint64_t]& batch)
