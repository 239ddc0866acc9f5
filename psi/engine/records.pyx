"""Writing and reading records; their format is in records.pxd."""

import numpy as np

from psi.engine.domains cimport add_stored
from psi.engine.query cimport SPARSE
from psi.engine.shape cimport MAX_EDGES, MAX_VERTICES, index_shape
from psi.engine.symmetry cimport colour_vertices, find_orbits
from psi.graph.bits cimport scramble, words_for
from psi.graph.layout cimport count_below, group_size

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


cdef Record* append_shape(vector[uint64_t]& batch, const Shape* shape, int subpatterns) except NULL nogil:
    """Append a record with the shape's labels and edges, and zeros for all else."""
    cdef int64_t start = batch.size()
    cdef int words = (sizeof(Record) + shape.edge_count * sizeof(Edge) + 9 * shape.size + 4 * subpatterns + 7) // 8
    batch.resize(start + words)
    cdef Record* record = <Record*>&batch[start]
    record.words, record.layers_at, record.subpattern_count = words, words, subpatterns
    record.size, record.edge_count, record.root = shape.size, shape.edge_count, shape.root
    memcpy(labels_of(record), shape.labels, shape.size * sizeof(int32_t))
    memcpy(edges_of(record), shape.edges, shape.edge_count * sizeof(Edge))
    return record


cdef int64_t append_pattern(vector[uint64_t]& batch, const Record* record) except -1 nogil:
    """Append a copy of the record without its layers. Returns where it starts."""
    cdef int64_t start = batch.size()
    batch.insert(batch.end(), <uint64_t*>record, layers_of(record))
    cdef Record* copy = <Record*>&batch[start]
    copy.words, copy.layers, copy.is_sparse = record.layers_at, 0, False
    return start


cdef Record* append_layers(vector[uint64_t]& batch, int64_t start, const uint64_t* words, int layers,
                           int64_t length, int64_t stride=0) except NULL nogil:
    """To the batch's last record, which has none. By default the layers follow one another in `words`."""
    cdef int layer
    stride = stride or length
    for layer in range(layers):
        batch.insert(batch.end(), <uint64_t*>words + layer * stride, <uint64_t*>words + layer * stride + length)
    cdef Record* record = <Record*>&batch[start]
    record.words, record.layers = batch.size() - start, layers
    return record


cdef Record* append_domains(vector[uint64_t]& batch, int64_t start, Query query, int layers) except NULL nogil:
    """The same for the query's domains, orbit after orbit. The record is sparse where that halves them."""
    cdef int64_t kept = query.occupied_words(), stride = query.occupied.size(), at = batch.size(), i = 0
    cdef const uint64_t* bitsets = query.bitsets.data()
    cdef uint32_t word
    cdef int v, layer
    if not query.rules & SPARSE or (2 * layers + 1) * kept >= layers * query.layer_words:
        return append_layers(batch, start, bitsets, layers, query.layer_words, stride)
    batch.resize(at + 1 + (kept + 1) // 2 + layers * kept)
    batch[at] = kept
    cdef uint32_t* places = <uint32_t*>(batch.data() + at + 1)
    cdef uint64_t* words = batch.data() + at + 1 + (kept + 1) // 2
    for v in range(query.shape.size):
        for word in query.domains[v].occupied[:query.domains[v].occupied_count if query.orbits[v] == v else 0]:
            places[i] = query.domains[v].alive + word - bitsets
            for layer in range(layers):
                words[layer * kept + i] = bitsets[layer * stride + places[i]]
            i += 1
    cdef Record* record = <Record*>&batch[start]
    record.words, record.layers, record.is_sparse = batch.size() - start, layers, True
    return record


cdef void stored_domains(const Record* record, Layout graph, StoredDomain* domains) noexcept nogil:
    """Find each vertex's, in a record that has some."""
    cdef const uint64_t* words = layers_of(record)
    cdef const uint32_t* places = NULL
    cdef int64_t length = (record.words - record.layers_at) // record.layers, origin = 0, first = 0, end, span
    cdef int v
    if record.is_sparse:
        length, places = words[0], <const uint32_t*>(words + 1)
        words += 1 + (length + 1) // 2
    for v in range(record.size):
        if orbits_of(record)[v] != v:
            domains[v] = domains[orbits_of(record)[v]]
            continue
        span = words_for(group_size(graph, graph.group_of[labels_of(record)[v]]))
        end = count_below(places, length, origin + span) if places else origin + span
        domains[v].bits, domains[v].places = words + first, places + first if places else NULL
        domains[v].length, domains[v].origin = end - first, origin
        domains[v].stride = length if record.layers == 3 else 0
        first, origin = end, origin + span


cdef int load_pattern(const Record* record, Query query) except -1 nogil:
    """Bind the query to the record's pattern, with empty domains. Returns 0 if the graph lacks one of its relations."""
    load_shape(record, &query.shape)
    index_shape(&query.shape)
    memcpy(query.orbits, orbits_of(record), record.size)
    cdef int possible = query.bind()
    query.empty_domains()
    return possible


cdef int load_query(const Record* record, Query query) except -1 nogil:
    """The same, with the record's domains. Those of an impossible pattern stay empty."""
    cdef StoredDomain[MAX_VERTICES] stored
    cdef int v, possible = load_pattern(record, query)
    if possible and record.layers:
        stored_domains(record, query.graph, stored)
        for v in range(record.size):
            if query.orbits[v] == v:
                add_stored(query.domains[v], &stored[v])
    query.open_domains(query.representatives if possible and not record.layers else 0)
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
        record = append_shape(batch, &shape[0], 0)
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
    cdef int64_t i
    with nogil:
        for i in range(chosen.shape[0]):
            record = <const Record*>&batch[chosen[i]]
            if with_domains:
                copies.insert(copies.end(), <uint64_t*>record, <uint64_t*>next_record(record))
            else:
                append_pattern(copies, record)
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


def layers(const uint64_t[::1] batch, int64_t start):
    cdef const Record* record = <const Record*>&batch[start]
    return np.asarray(batch[start + record.layers_at:start + record.words])


def proved_images(Layout graph, const uint64_t[::1] batch, int64_t start, int vertex):
    """The bitset of the images proved for a vertex: of an unfinished record, or of one that settled its orbit."""
    cdef const Record* record = <const Record*>&batch[start]
    cdef StoredDomain[MAX_VERTICES] domains
    if not record.layers:
        return np.zeros(0, np.uint64)
    stored_domains(record, graph, domains)
    cdef StoredDomain stored = domains[vertex]
    cdef int64_t i, words = words_for(group_size(graph, graph.group_of[labels_of(record)[vertex]]))
    cdef uint64_t[::1] bits = np.zeros(words, np.uint64)
    for i in range(stored.length):
        bits[stored.places[i] - stored.origin if stored.places else i] = stored.bits[stored.stride + i]
    return np.asarray(bits)


def label_hashes(const uint64_t[::1] batch, const int64_t[::1] chosen):
    """For each chosen record, a number that depends only on how many of its vertices have each label."""
    cdef int64_t[::1] hashes = np.zeros(len(chosen), np.int64)
    cdef const Record* record
    cdef int64_t i
    cdef uint64_t total
    cdef int32_t label
    for i in range(chosen.shape[0]):
        record, total = <const Record*>&batch[chosen[i]], 0
        for label in labels_of(record)[:record.size]:
            total += scramble(label + 1)
        hashes[i] = scramble(total) >> 1
    return np.asarray(hashes)
