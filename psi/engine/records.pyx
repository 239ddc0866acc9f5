"""Writing and reading records; their format is in records.pxd."""

import numpy as np

from psi.engine.shape cimport MAX_EDGES, MAX_VERTICES, index_shape
from psi.engine.symmetry cimport colour_vertices, find_orbits
from psi.graph.bits cimport words_for
from psi.graph.layout cimport Layout, label_size

MAX_PATTERN_EDGES = MAX_EDGES
HEADER_FIELDS = ("words", "order", "support", "steps", "estimate")  # a record's first words


cdef int fill_shape(Shape* shape, labels, edges, int root) except -1:
    """Fill and index a shape from label codes and (source, target, channel) triples. `directed` is the caller's."""
    if not 0 < len(labels) <= <int>MAX_VERTICES or len(edges) > <int>MAX_EDGES:
        raise ValueError("the pattern is empty or too large")
    shape.size, shape.edge_count, shape.root = len(labels), len(edges), root
    cdef int i
    for i in range(shape.size):
        shape.labels[i] = labels[i]
    for i in range(shape.edge_count):
        shape.edges[i].source, shape.edges[i].target, shape.edges[i].channel = edges[i]
    index_shape(shape)
    return 0


cdef Record* append_shape(vector[uint64_t]& batch, const Shape* shape, int subpatterns,
                          int64_t bitset_words) except NULL nogil:
    """Append a record with the shape's labels and edges, and zeros for all else."""
    cdef int64_t start = batch.size()
    cdef int bitsets_at = (sizeof(Record) + shape.edge_count * sizeof(Edge) + 9 * shape.size + 4 * subpatterns + 7) // 8
    batch.resize(start + bitsets_at + bitset_words)
    cdef Record* record = <Record*>&batch[start]
    record.words, record.bitsets_at, record.subpattern_count = bitsets_at + bitset_words, bitsets_at, subpatterns
    record.size, record.edge_count, record.root = shape.size, shape.edge_count, shape.root
    memcpy(labels_of(record), shape.labels, shape.size * sizeof(int32_t))
    memcpy(edges_of(record), shape.edges, shape.edge_count * sizeof(Edge))
    return record


cdef Record* append_copy(vector[uint64_t]& batch, const Record* record, const uint64_t* bitsets, int layers,
                         int64_t layer_words) except NULL nogil:
    """Append a copy of the record with other bitsets."""
    cdef int64_t start = batch.size()
    batch.insert(batch.end(), <uint64_t*>record, bitsets_of(record))
    batch.insert(batch.end(), <uint64_t*>bitsets, <uint64_t*>bitsets + layers * layer_words)
    cdef Record* copy = <Record*>&batch[start]
    copy.words, copy.layers = batch.size() - start, layers
    return copy


cdef int load_query(const Record* record, Query query) except -1 nogil:
    """Bind the query to the record's pattern and domains. Returns 0 if the graph lacks one of its kinds of edge."""
    load_shape(record, &query.shape)
    index_shape(&query.shape)
    memcpy(query.orbits, orbits_of(record), record.size)
    cdef int possible = query.bind()
    query.reset_domains()
    if record.layers:
        memcpy(query.bitsets.data(), bitsets_of(record), 8 * record.layers * query.layer_words)
        query.recount()
    return possible


cdef object to_array(const vector[uint64_t]& batch):
    array = np.empty(batch.size(), np.uint64)
    cdef uint64_t[::1] view = array
    if batch.size():
        memcpy(&view[0], batch.data(), 8 * batch.size())
    return array


def pack(patterns, bint directed, bint with_orbits=True):
    """A batch from (order, label codes, (source, target, channel) triples, root) tuples."""
    cdef vector[Shape] shape = vector[Shape](1)
    cdef vector[uint64_t] batch
    cdef Record* record
    cdef int v
    shape[0].directed = directed
    for order, labels, edges, root in patterns:
        fill_shape(&shape[0], labels, edges, root)
        record = append_shape(batch, &shape[0], 0, 0)
        record.order = order
        for v in range(record.size):
            orbits_of(record)[v] = v
        if with_orbits:
            colour_vertices(&shape[0], -1, colours_of(record))
            find_orbits(&shape[0], colours_of(record), orbits_of(record))
        record.hash = colour_vertices(&shape[0], root, colours_of(record))
    return to_array(batch)


def starts(const uint64_t[::1] batch):
    """Where each record starts, and last where the batch ends."""
    cdef vector[uint64_t] found = vector[uint64_t](1)
    while found.back() < <uint64_t>batch.shape[0]:
        found.push_back(found.back() + batch[found.back()])
    return to_array(found).view(np.int64)


def gather(const uint64_t[::1] batch, const int64_t[::1] chosen, bint with_domains=True):
    """A batch of the records that start at the chosen places."""
    cdef vector[uint64_t] copies
    cdef const Record* record
    cdef int64_t i, layer_words
    cdef int layers
    with nogil:
        for i in range(chosen.shape[0]):
            record = <const Record*>&batch[chosen[i]]
            layers = record.layers if with_domains else 0
            layer_words = (record.words - record.bitsets_at) // max(layers, 1)
            append_copy(copies, record, bitsets_of(record), layers, layer_words)
    return to_array(copies)


def have_label(const uint64_t[::1] batch, const int64_t[::1] chosen, int vertex_code, int edge_code):
    """For each chosen record, whether a vertex has the first label code or an edge the second."""
    found = np.zeros(len(chosen), np.uint8)
    cdef uint8_t[::1] view = found
    cdef const Record* record
    cdef int64_t i
    cdef int part
    for i in range(chosen.shape[0]):
        record = <const Record*>&batch[chosen[i]]
        for part in range(record.size):
            view[i] |= labels_of(record)[part] == vertex_code
        for part in range(record.edge_count):
            view[i] |= edges_of(record)[part].channel >> 1 == edge_code
    return found.view(bool)


def support(const uint64_t[::1] batch, int64_t start):
    return (<const Record*>&batch[start]).support


def unpack(const uint64_t[::1] batch, int64_t start):
    """A record's label codes, (source, target, channel) triples and root."""
    cdef const Record* record = <const Record*>&batch[start]
    cdef const Edge* edges = edges_of(record)
    return (
        [labels_of(record)[v] for v in range(record.size)],
        [(edges[e].source, edges[e].target, edges[e].channel) for e in range(record.edge_count)],
        record.root,
    )


def bitsets(const uint64_t[::1] batch, int64_t start):
    cdef const Record* record = <const Record*>&batch[start]
    return np.asarray(batch[start + record.bitsets_at:start + record.words])


def proved_images(Layout graph, const uint64_t[::1] batch, int64_t start, int vertex):
    """The bitset of the images proved for a vertex: of an unfinished record, or of one that settled its orbit."""
    cdef const Record* record = <const Record*>&batch[start]
    cdef int64_t at = start + record.bitsets_at
    cdef int v
    if not record.layers:
        return np.zeros(0, np.uint64)
    if record.layers == 3:
        at += (record.words - record.bitsets_at) // 3
    for v in range(orbits_of(record)[vertex]):
        if orbits_of(record)[v] == v:
            at += words_for(label_size(graph, labels_of(record)[v]))
    return np.asarray(batch[at:at + words_for(label_size(graph, labels_of(record)[vertex]))])
