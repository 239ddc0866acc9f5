"""Candidate generation: rightmost extension, pruned by the subpatterns, whose domains each candidate inherits."""

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from fsm.mining.dfs_code cimport is_minimal
from fsm.mining.level cimport NOT_FOUND, RANK_BITS, Level, next_with_hash
from psi.engine.records cimport (
    Record, append_shape, bitsets_of, colours_of, labels_of, load_shape, orbits_of, subpatterns_of, to_array,
)
from psi.engine.rules cimport ALL_RULES, INHERIT, ORBITS, SUBPATTERNS
from psi.engine.shape cimport MAX_EDGES, MAX_VERTICES, NO_VERTEX, Edge, Shape, degree, index_shape
from psi.engine.symmetry cimport colour_vertices, extend_isomorphism, find_orbits
from psi.graph.bits cimport bit, count_bits, fill_bits, highest, intersect_bits, lowest, words_for
from psi.graph.layout cimport Layout, label_size


cdef enum:
    SMALL_PATTERN = 8


cdef struct EdgeKind:  # as seen from a vertex of a known label
    int32_t channel
    int32_t label


cdef struct Subpattern:  # the candidate without one of its edges
    int edge
    int dropped  # the vertex that goes with the edge, or NO_VERTEX
    uint64_t hash
    uint32_t colours[MAX_VERTICES]
    int64_t place                  # in the parents' level
    int8_t images[MAX_VERTICES]    # of the candidate's vertices in that pattern


@cython.final
cdef class Extender:
    """One thread's generator of candidates.

    `edge_kinds` holds rows of (label, channel, label at the other end), ascending: the edges that patterns may use.
    """

    cdef Layout graph
    cdef int rules, max_vertices
    cdef bint per_graph  # candidates inherit a set of graphs instead of domains
    cdef vector[EdgeKind] kinds
    cdef vector[int64_t] first_kind  # by label
    cdef Level level
    cdef int64_t threshold, parent, order
    cdef vector[Subpattern] subpatterns
    cdef int unhashed  # the edges before this one have not been tried for a subpattern
    cdef vector[uint64_t] batch
    cdef Shape candidate, smaller, known

    def __init__(self, Layout graph not None, const int64_t[:, ::1] edge_kinds, int max_vertices, bint per_graph,
                 int rules_off):
        cdef int64_t i
        self.graph, self.max_vertices, self.rules = graph, max_vertices, ALL_RULES & ~rules_off
        self.per_graph = per_graph
        self.candidate.directed = self.smaller.directed = self.known.directed = graph.directed
        self.first_kind.resize(graph.label_count + 1)
        for i in range(edge_kinds.shape[0]):
            self.kinds.push_back(EdgeKind(edge_kinds[i, 1], edge_kinds[i, 2]))
            self.first_kind[edge_kinds[i, 0] + 1] += 1
        for i in range(graph.label_count):
            self.first_kind[i + 1] += self.first_kind[i]

    def extend(self, Level level not None, int64_t first, int64_t end, int64_t threshold, const uint8_t[::1] stop):
        """A batch of the candidates whose parents are at `first` to `end`; None if stopped."""
        self.level, self.threshold = level, threshold
        self.batch.clear()
        with nogil:
            for self.parent in range(first, end):
                if stop[0]:
                    break
                self.extend_parent()
        self.level = None
        return None if stop[0] else to_array(self.batch)

    cdef int extend_parent(self) except -1 nogil:
        """Try the parent's rightmost extensions in the order of their DFS codes."""
        cdef const Record* parent = self.level.records[self.parent]
        cdef Shape* shape = &self.candidate
        cdef int last = parent.size - 1, e, vertex
        cdef uint64_t path = bit(last), rest
        cdef int64_t k
        load_shape(parent, shape)
        self.order = self.parent << <int>RANK_BITS
        for e in range(parent.edge_count - 1, -1, -1):
            if shape.edges[e].target > shape.edges[e].source and path & bit(shape.edges[e].target):
                path |= bit(shape.edges[e].source)
        if parent.edge_count == MAX_EDGES:
            return 0
        shape.edge_count += 1
        rest = path & ~bit(last)
        while rest:
            vertex = lowest(rest)
            rest &= rest - 1
            for k in range(self.first_kind[shape.labels[last]], self.first_kind[shape.labels[last] + 1]):
                if self.kinds[k].label == shape.labels[vertex] and self.can_go_back(vertex, self.kinds[k].channel):
                    self.consider(last, vertex, self.kinds[k].channel)
        if parent.size == self.max_vertices:
            return 0
        shape.size += 1
        while path:
            vertex = highest(path)
            path &= ~bit(vertex)
            for k in range(self.first_kind[shape.labels[vertex]], self.first_kind[shape.labels[vertex] + 1]):
                shape.labels[last + 1] = self.kinds[k].label
                if shape.root != NO_VERTEX or self.kinds[k].label >= shape.labels[0]:
                    self.consider(vertex, last + 1, self.kinds[k].channel)
        return 0

    cdef bint can_go_back(self, int target, int channel) noexcept nogil:
        """Whether a backward edge is new, and follows the last vertex's others in order."""
        cdef const Edge* edge = &self.candidate.edges[self.candidate.edge_count - 2]
        if edge.target < edge.source and (target < edge.target or (target == edge.target and channel <= edge.channel)):
            return False
        while edge.target < edge.source:
            edge -= 1
        return edge.source != target or edge.channel != channel ^ self.candidate.directed

    cdef int consider(self, int source, int target, int channel) except -1 nogil:
        cdef Shape* shape = &self.candidate
        shape.edges[shape.edge_count - 1] = Edge(source, target, channel)
        index_shape(shape)
        self.subpatterns.clear()
        self.unhashed = shape.edge_count - 1
        # Most extensions fail at the first subpattern, and for a large one that is quicker than the canonical test.
        if shape.size > SMALL_PATTERN and not self.hash_subpatterns(1):
            return 0
        if is_minimal(shape) and self.hash_subpatterns(MAX_EDGES) and self.identify_subpatterns():
            self.emit()
        return 0

    cdef bint remove_edge(self, int removed, int* dropped) noexcept nogil:
        """Make `smaller` the candidate without an edge. Returns False if that is not connected, or has no root."""
        cdef const Shape* shape = &self.candidate
        cdef Edge edge = shape.edges[removed]
        cdef int v, e
        dropped[0] = NO_VERTEX
        if degree(shape, edge.target) == 1:
            dropped[0] = edge.target
        elif degree(shape, edge.source) == 1 and edge.source != shape.root:
            dropped[0] = edge.source
        elif not self.is_on_cycle(removed):
            return False
        cdef int gone = <int>MAX_VERTICES if dropped[0] == NO_VERTEX else dropped[0]
        self.smaller.size, self.smaller.edge_count = shape.size - (dropped[0] != NO_VERTEX), shape.edge_count - 1
        for v in range(self.smaller.size):
            self.smaller.labels[v] = shape.labels[v + (v >= gone)]
        for e in range(self.smaller.edge_count):
            edge = shape.edges[e + (e >= removed)]
            edge.source -= edge.source > gone
            edge.target -= edge.target > gone
            self.smaller.edges[e] = edge
        return True

    cdef bint is_on_cycle(self, int index) noexcept nogil:
        """Whether the code's edge is a backward one, or one that a backward edge spans."""
        cdef const Shape* shape = &self.candidate
        cdef Edge edge = shape.edges[index]
        cdef uint64_t below = bit(edge.target)
        cdef int e
        if edge.target < edge.source:
            return True
        if shape.edge_count < shape.size:
            return False
        for e in range(index + 1, shape.edge_count):
            if below & bit(shape.edges[e].source):
                if shape.edges[e].target < edge.target:
                    return True
                below |= bit(shape.edges[e].target)
        return False

    cdef int hash_subpatterns(self, size_t enough) except -1 nogil:
        """List more subpatterns other than the parent. Returns 0 if one's hash shows that it is not frequent."""
        cdef Subpattern* subpattern
        cdef uint64_t probe
        cdef int edge, dropped
        while self.unhashed and self.subpatterns.size() < enough:
            edge = self.unhashed = self.unhashed - 1
            if not self.remove_edge(edge, &dropped):
                continue
            self.subpatterns.resize(self.subpatterns.size() + 1)
            subpattern, probe = &self.subpatterns.back(), 0
            subpattern.edge, subpattern.dropped = edge, dropped
            subpattern.hash = colour_vertices(&self.smaller, self.candidate.root, subpattern.colours)
            if self.rules & SUBPATTERNS and next_with_hash(self.level, subpattern.hash, &probe) == NOT_FOUND:
                return 0
        return 1

    cdef int identify_subpatterns(self) except -1 nogil:
        """Find each subpattern among the frequent ones, and list the parent too. Returns 0 if one is not there."""
        cdef Subpattern* subpattern
        cdef size_t s, found = 0
        cdef int v
        for s in range(self.subpatterns.size()):
            if self.identify(&self.subpatterns[s]):
                if found != s:
                    self.subpatterns[found] = self.subpatterns[s]
                found += 1
            elif self.rules & SUBPATTERNS:
                return 0
        self.subpatterns.resize(found + 1)
        subpattern = &self.subpatterns.back()
        subpattern.place = self.parent
        for v in range(self.candidate.size):
            subpattern.images[v] = v if v < self.level.records[self.parent].size else NO_VERTEX
        return 1

    cdef bint identify(self, Subpattern* subpattern) noexcept nogil:
        cdef int8_t* images = subpattern.images
        cdef const Record* record
        cdef uint64_t probe = 0
        cdef int v
        self.remove_edge(subpattern.edge, &subpattern.dropped)
        index_shape(&self.smaller)
        while True:
            subpattern.place = next_with_hash(self.level, subpattern.hash, &probe)
            if subpattern.place == NOT_FOUND:
                return False
            record = self.level.records[subpattern.place]
            load_shape(record, &self.known)
            index_shape(&self.known)
            for v in range(self.smaller.size):
                images[v] = v if v == self.candidate.root else NO_VERTEX
            if extend_isomorphism(&self.smaller, subpattern.colours, &self.known, colours_of(record), images, -1):
                break
        if subpattern.dropped != NO_VERTEX:
            for v in range(self.smaller.size, subpattern.dropped, -1):
                images[v] = images[v - 1]
            images[subpattern.dropped] = NO_VERTEX
        return True

    cdef int64_t locate_bitsets(self, const int32_t* labels, const uint8_t* orbits, int size,
                                int64_t* offsets) noexcept nogil:
        """Where in a layer each vertex's bitset starts. Returns the layer's length."""
        cdef int64_t words = 0
        cdef int v
        for v in range(size):
            offsets[v] = offsets[orbits[v]] if orbits[v] != v else words
            if orbits[v] == v:
                words += words_for(label_size(self.graph, labels[v]))
        return words

    cdef int emit(self) except -1 nogil:
        """Append the candidate, unless its inherited domains already show it to be infrequent."""
        cdef const Shape* shape = &self.candidate
        cdef uint32_t[MAX_VERTICES] colours
        cdef uint8_t[MAX_VERTICES] orbits
        cdef int64_t[MAX_VERTICES] offsets
        cdef int64_t start = self.batch.size(), words = 0
        cdef uint64_t hash = colour_vertices(shape, NO_VERTEX, colours)
        cdef size_t s
        cdef int v
        for v in range(shape.size):
            orbits[v] = v
        if self.rules & ORBITS and not self.per_graph:
            find_orbits(shape, colours, orbits)
        if shape.root != NO_VERTEX:
            hash = colour_vertices(shape, shape.root, colours)
        if self.rules & INHERIT:
            words = self.locate_bitsets(shape.labels, orbits, shape.size, offsets)
            words = words_for(self.graph.graph_count) if self.per_graph else words
        cdef Record* record = append_shape(self.batch, shape, self.subpatterns.size(), words)
        record.order, record.hash, record.layers = self.order, hash, words > 0
        self.order += 1
        memcpy(colours_of(record), colours, shape.size * sizeof(uint32_t))
        memcpy(orbits_of(record), orbits, shape.size)
        for s in range(self.subpatterns.size()):
            subpatterns_of(record)[s] = self.subpatterns[s].place
        if words and not (self.inherit_graphs(record) if self.per_graph else self.inherit(record, offsets)):
            self.batch.resize(start)
        return 0

    cdef bint inherit_graphs(self, Record* record) noexcept nogil:
        cdef int64_t words = words_for(self.graph.graph_count)
        cdef const Record* known
        cdef size_t s
        fill_bits(bitsets_of(record), self.graph.graph_count)
        for s in range(self.subpatterns.size()):
            known = self.level.records[self.subpatterns[s].place]
            if known.layers:
                intersect_bits(bitsets_of(record), bitsets_of(known), words)
        return count_bits(bitsets_of(record), words) >= self.threshold

    cdef bint inherit(self, Record* record, const int64_t* offsets) noexcept nogil:
        """An embedding of the candidate holds one of each subpattern, so it uses only images that survived in all."""
        cdef int64_t[MAX_VERTICES] known_offsets
        cdef const Record* known
        cdef const Subpattern* subpattern
        cdef uint64_t* bits = bitsets_of(record)
        cdef size_t s
        cdef int v
        for v in range(record.size):
            if orbits_of(record)[v] == v:
                fill_bits(bits + offsets[v], label_size(self.graph, labels_of(record)[v]))
        for s in range(self.subpatterns.size()):
            subpattern = &self.subpatterns[s]
            known = self.level.records[subpattern.place]
            if not known.layers:
                continue
            self.locate_bitsets(labels_of(known), orbits_of(known), known.size, known_offsets)
            for v in range(record.size):
                if subpattern.images[v] != NO_VERTEX:
                    intersect_bits(bits + offsets[v], bitsets_of(known) + known_offsets[subpattern.images[v]],
                                   words_for(label_size(self.graph, labels_of(record)[v])))
        for v in range(record.size if record.root == NO_VERTEX else 1):
            if count_bits(bits + offsets[v], words_for(label_size(self.graph, labels_of(record)[v]))) < self.threshold:
                return False
        return True
