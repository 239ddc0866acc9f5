"""Candidate generation: rightmost extension, pruned by the subpatterns, whose domains each candidate inherits."""

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from fsm.mining.dfs_code cimport is_minimal
from fsm.mining.level cimport NOT_FOUND, RANK_BITS, Level, next_with_hash
from psi.engine.query cimport ALL_RULES, INHERIT, ORBITS, SUBPATTERNS
from psi.engine.records cimport Record, append_shape, colours_of, load_shape, orbits_of, subpatterns_of, to_array
from psi.engine.shape cimport MAX_EDGES, MAX_VERTICES, NO_VERTEX, Edge, Shape, degree, index_shape
from psi.engine.support cimport Subpattern, SupportCounter
from psi.engine.symmetry cimport colour_vertices, extend_isomorphism, find_orbits
from psi.graph.bits cimport bit, highest, lowest
from psi.graph.layout cimport Layout


cdef enum:
    SMALL_PATTERN = 8


cdef struct EdgeKind:  # as seen from a vertex of a known label
    int32_t channel
    int32_t label


cdef struct Removal:  # the candidate without one of its edges
    int edge
    int dropped  # the vertex that goes with the edge, or NO_VERTEX
    uint64_t hash
    uint32_t colours[MAX_VERTICES]


@cython.final
cdef class Extender:
    """One thread's generator of candidates.

    `edge_kinds` holds rows of (label, channel, label at the other end), ascending: the edges that patterns may use.
    """

    cdef SupportCounter counter
    cdef int rules, max_vertices
    cdef vector[EdgeKind] kinds
    cdef vector[int64_t] first_kind  # by label
    cdef Level level
    cdef int64_t threshold, parent, order
    cdef int64_t next_order  # the candidates before it have been generated
    cdef size_t room
    cdef vector[Removal] removals
    cdef vector[Subpattern] subpatterns
    cdef vector[int32_t] places  # of the subpatterns in the level
    cdef int unhashed  # the edges before this one have not been tried for a subpattern
    cdef vector[uint64_t] batch
    cdef Shape candidate, smaller, known

    def __init__(self, Layout graph not None, SupportCounter counter not None, const int64_t[:, ::1] edge_kinds,
                 int max_vertices, int rules_off):
        cdef int64_t i
        self.counter, self.max_vertices, self.rules = counter, max_vertices, ALL_RULES & ~rules_off
        self.candidate.directed = self.smaller.directed = self.known.directed = graph.directed
        self.first_kind.resize(graph.label_count + 1)
        for i in range(edge_kinds.shape[0]):
            self.kinds.push_back(EdgeKind(edge_kinds[i, 1], edge_kinds[i, 2]))
            self.first_kind[edge_kinds[i, 0] + 1] += 1
        for i in range(graph.label_count):
            self.first_kind[i + 1] += self.first_kind[i]

    def extend(self, Level level not None, int64_t first, int64_t end, int64_t threshold, size_t room,
               const uint8_t[::1] stop):
        """The candidates with orders from `first` to `end`, or those of the first `room` bytes; and the next order."""
        self.level, self.threshold, self.room, self.next_order = level, threshold, room, first
        self.batch.clear()
        with nogil:
            while self.next_order < end and not stop[0] and not self.is_full():
                self.parent = self.next_order >> <int>RANK_BITS
                self.extend_parent()
                if not self.is_full():
                    self.next_order = (self.parent + 1) << <int>RANK_BITS
        self.level = None
        return to_array(self.batch), self.next_order

    cdef inline bint is_full(self) noexcept nogil:
        return 8 * self.batch.size() > self.room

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
        if self.is_full():
            return 0
        shape.edges[shape.edge_count - 1] = Edge(source, target, channel)
        index_shape(shape)
        self.removals.clear()
        self.unhashed = shape.edge_count - 1
        # Most extensions fail at the first subpattern, and for a large one that is quicker than the canonical test.
        if shape.size > SMALL_PATTERN and not self.hash_subpatterns(1):
            return 0
        if is_minimal(shape) and self.hash_subpatterns(MAX_EDGES) and self.identify_subpatterns():
            if self.order == self.next_order:
                self.emit()
                self.next_order += 1
            self.order += 1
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
        cdef Removal* removal
        cdef uint64_t probe
        cdef int edge, dropped
        while self.unhashed and self.removals.size() < enough:
            edge = self.unhashed = self.unhashed - 1
            if not self.remove_edge(edge, &dropped):
                continue
            self.removals.resize(self.removals.size() + 1)
            removal, probe = &self.removals.back(), 0
            removal.edge, removal.dropped = edge, dropped
            removal.hash = colour_vertices(&self.smaller, self.candidate.root, removal.colours)
            if self.rules & SUBPATTERNS and next_with_hash(self.level, removal.hash, &probe) == NOT_FOUND:
                return 0
        return 1

    cdef int identify_subpatterns(self) except -1 nogil:
        """Find each subpattern among the frequent ones, and list the parent too. Returns 0 if one is not there."""
        cdef Subpattern subpattern
        cdef int64_t place
        cdef size_t r
        cdef int v
        self.subpatterns.clear()
        self.places.clear()
        for r in range(self.removals.size()):
            place = self.identify(&self.removals[r], &subpattern)
            if place != NOT_FOUND:
                self.subpatterns.push_back(subpattern)
                self.places.push_back(place)
            elif self.rules & SUBPATTERNS:
                return 0
        subpattern.record = self.level.records[self.parent]
        for v in range(self.candidate.size):
            subpattern.images[v] = v if v < subpattern.record.size else NO_VERTEX
        self.subpatterns.push_back(subpattern)
        self.places.push_back(self.parent)
        return 1

    cdef int64_t identify(self, Removal* removal, Subpattern* subpattern) noexcept nogil:
        """Returns the subpattern's place in the level."""
        cdef int8_t* images = subpattern.images
        cdef uint64_t probe = 0
        cdef const uint32_t* colours
        cdef int64_t place
        cdef int v
        self.remove_edge(removal.edge, &removal.dropped)
        index_shape(&self.smaller)
        while True:
            place = next_with_hash(self.level, removal.hash, &probe)
            if place == NOT_FOUND:
                return place
            subpattern.record = self.level.records[place]
            load_shape(subpattern.record, &self.known)
            index_shape(&self.known)
            for v in range(self.smaller.size):
                images[v] = v if v == self.candidate.root else NO_VERTEX
            colours = colours_of(subpattern.record)
            if extend_isomorphism(&self.smaller, removal.colours, &self.known, colours, images, -1):
                break
        if removal.dropped != NO_VERTEX:
            for v in range(self.smaller.size, removal.dropped, -1):
                images[v] = images[v - 1]
            images[removal.dropped] = NO_VERTEX
        return place

    cdef int emit(self) except -1 nogil:
        """Append the candidate, unless what it inherits already shows it to be infrequent."""
        cdef const Shape* shape = &self.candidate
        cdef size_t start = self.batch.size()
        cdef Record* record = append_shape(self.batch, shape, self.places.size())
        cdef int v
        record.order, record.hash = self.order, colour_vertices(shape, NO_VERTEX, colours_of(record))
        for v in range(shape.size):
            orbits_of(record)[v] = v
        if self.rules & ORBITS and self.counter.uses_orbits:
            find_orbits(shape, colours_of(record), orbits_of(record))
        if shape.root != NO_VERTEX:
            record.hash = colour_vertices(shape, shape.root, colours_of(record))
        memcpy(subpatterns_of(record), self.places.data(), self.places.size() * sizeof(int32_t))
        if self.rules & INHERIT and not self.counter.inherit(self.batch, start, self.subpatterns, self.threshold):
            self.batch.resize(start)
        return 0
