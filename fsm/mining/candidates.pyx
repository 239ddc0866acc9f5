"""Candidate generation: rightmost extension, pruned by the subpatterns, whose domains each candidate inherits."""

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from fsm.mining.dfs_code cimport is_minimal
from fsm.mining.guides cimport (
    Guide, ask_guides, closable_from, compose, guide_with, list_guides, vertices_like, write_reduction,
)
from fsm.mining.lattice cimport Growth, Lattice, closing_kind, images_of, reduction_words
from fsm.mining.level cimport NOT_FOUND, RANK_BITS, Level, next_with_hash
from psi.engine.query cimport ALL_RULES, INHERIT, LATTICE, ORBITS, PLACES, SUBPATTERNS
from psi.engine.records cimport Record, append_shape, colours_of, load_shape, orbits_of, subpatterns_of, to_array
from psi.engine.shape cimport MAX_EDGES, MAX_VERTICES, NO_VERTEX, Edge, Shape, degree, index_shape
from psi.engine.support cimport Subpattern, SupportCounter
from psi.engine.symmetry cimport colour_vertices, extend_isomorphism, find_orbits
from psi.graph.bits cimport bit, highest, lowest, prefetch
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
    cdef Lattice lattice
    cdef vector[Guide] guides  # none where the lattice is not used
    cdef int64_t threshold, parent, order
    cdef int64_t least_place  # of any subpattern of a minimal code
    cdef int64_t next_order  # the candidates before it have been generated
    cdef size_t room
    cdef vector[Removal] removals
    cdef vector[Subpattern] subpatterns
    cdef vector[int32_t] places  # of the subpatterns in the level
    cdef vector[int] lacked_edges  # by subpattern
    cdef vector[int] open_edges  # those that are yet to be tried for a subpattern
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
        if level.lattice is None:  # the GIL is held, so one thread builds it for all
            level.lattice = self.lattice = Lattice()
            self.lattice.build(level.records, self.candidate.directed)
        self.lattice = level.lattice
        with nogil:
            while self.next_order < end and not stop[0] and not self.is_full():
                self.parent = self.next_order >> <int>RANK_BITS
                self.extend_parent()
                if not self.is_full():
                    self.next_order = (self.parent + 1) << <int>RANK_BITS
        self.level = self.lattice = None
        return to_array(self.batch), self.next_order

    cdef inline bint is_full(self) noexcept nogil:
        return 8 * self.batch.size() > self.room

    cdef int extend_parent(self) except -1 nogil:
        """Try the parent's rightmost extensions in the order of their DFS codes."""
        cdef const Record* parent = self.level.records[self.parent]
        cdef Shape* shape = &self.candidate
        cdef int last = parent.size - 1, e, vertex
        cdef uint64_t path = bit(last)
        load_shape(parent, shape)
        self.order = self.parent << <int>RANK_BITS
        for e in range(parent.edge_count - 1, -1, -1):
            if shape.edges[e].target > shape.edges[e].source and path & bit(shape.edges[e].target):
                path |= bit(shape.edges[e].source)
        if parent.edge_count == MAX_EDGES:
            return 0
        self.guides.clear()
        if self.lattice.is_known and self.rules & LATTICE and self.rules & SUBPATTERNS:
            list_guides(self.lattice, parent, self.guides)
        self.least_place = self.parent if self.rules & PLACES else 0
        shape.edge_count += 1
        self.extend_backward(last, path & ~bit(last))
        if parent.size == self.max_vertices:
            return 0
        shape.size += 1
        while path:
            vertex = highest(path)
            path &= ~bit(vertex)
            self.extend_forward(vertex)
        return 0

    cdef int extend_backward(self, int last, uint64_t targets) except -1 nogil:
        cdef const int32_t* labels = self.candidate.labels
        cdef const Guide* guide = guide_with(self.guides, last)
        cdef uint64_t closable = closable_from(guide, last) if guide else 0
        cdef int64_t k
        cdef int target
        while targets:
            target = lowest(targets)
            targets &= targets - 1
            if guide and target != guide.reduction.dropped and not closable & bit(images_of(guide.reduction)[target]):
                continue
            for k in range(self.first_kind[labels[last]], self.first_kind[labels[last] + 1]):
                if self.kinds[k].label == labels[target] and self.can_go_back(target, self.kinds[k].channel):
                    self.consider(last, target, self.kinds[k].channel)
        return 0

    cdef int extend_forward(self, int source) except -1 nogil:
        """By each kind of edge that a subpattern grew there; without a guide, by every kind."""
        cdef const Guide* guide = guide_with(self.guides, source)
        cdef int label = self.candidate.labels[source]
        cdef int64_t k
        if not guide:
            for k in range(self.first_kind[label], self.first_kind[label + 1]):
                self.consider_leaf(source, self.kinds[k].channel, self.kinds[k].label)
            return 0
        cdef uint64_t image = bit(images_of(guide.reduction)[source]), tried = closing_kind(0)
        cdef const Growth* growth = guide.growths.first
        while growth < guide.growths.end and growth.kind < closing_kind(0):
            if growth.alike & image and growth.place >= self.least_place and growth.kind != tried:
                tried = growth.kind
                self.consider_leaf(source, tried >> 32, <uint32_t>tried)
            growth += 1
        return 0

    cdef inline int consider_leaf(self, int source, int channel, int label) except -1 nogil:
        cdef Shape* shape = &self.candidate
        shape.labels[shape.size - 1] = label
        if shape.root != NO_VERTEX or label >= shape.labels[0]:
            self.consider(source, shape.size - 1, channel)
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
        if not ask_guides(self.guides, shape, self.least_place):
            return 0
        self.fetch_subpatterns()
        self.list_open_edges()
        cdef bint is_plain = self.is_plainly_minimal()
        if not is_plain or self.counter.uses_orbits:
            index_shape(shape)
        self.removals.clear()
        # Unguided extensions mostly fail at the first subpattern: in a large one, sooner than at the canonical test.
        if self.guides.empty() and shape.size > SMALL_PATTERN and not self.hash_subpatterns(1):
            return 0
        if (is_plain or is_minimal(shape)) and self.hash_subpatterns(MAX_EDGES) and self.identify_subpatterns():
            if self.order == self.next_order:
                self.emit()
                self.next_order += 1
            self.order += 1
        return 0

    cdef inline void fetch_subpatterns(self) noexcept nogil:
        """They lie all over the level, so ask for them together."""
        cdef const Record* parent = self.level.records[self.parent]
        cdef size_t g
        cdef int line
        for g in range(self.guides.size()):
            if self.guides[g].taken:
                prefetch(self.level.records[self.guides[g].taken.place])
                for line in range((<uint64_t*>colours_of(parent) - <uint64_t*>parent) // 8, parent.layers_at // 8 + 2):
                    prefetch(<uint64_t*>self.level.records[self.guides[g].taken.place] + 8 * line)

    cdef int list_open_edges(self) except -1 nogil:
        """Those that may lead to a subpattern which no guide has found. A new leaf frees none of the parent's."""
        cdef const Shape* shape = &self.candidate
        cdef Edge edge = shape.edges[shape.edge_count - 1]
        cdef const Guide* guide
        cdef size_t g
        cdef int e
        self.open_edges.clear()
        if self.guides.size() and edge.target > edge.source:
            for g in range(self.guides.size()):
                guide = &self.guides[g]
                if not guide.taken and guide.reduction.dropped != edge.source:
                    self.open_edges.push_back(guide.reduction.edge)
            return 0
        for e in range(shape.edge_count - 1):
            for g in range(self.guides.size()):
                if self.guides[g].taken and self.guides[g].reduction.edge == e:
                    break
            else:
                self.open_edges.push_back(e)
        return 0

    cdef bint is_plainly_minimal(self) noexcept nogil:
        """Whether the places of the subpatterns show it.

        A traversal of a subpattern is one of the candidate until the missing edge makes that smaller. So the minimum
        code extends the least subpattern's, and a level is in the order of its codes. If only the new edge leads to
        that subpattern, the minimum code is this one up to an automorphism of the parent.
        """
        cdef const Record* parent = self.level.records[self.parent]
        cdef Edge edge = self.candidate.edges[parent.edge_count]
        cdef size_t g
        if self.guides.empty() or self.open_edges.size() or not self.rules & PLACES:
            return False
        for g in range(self.guides.size()):
            if self.guides[g].taken and self.guides[g].taken.place == self.parent:
                return False
        return edge.target > edge.source and vertices_like(parent, edge.source) == bit(edge.source)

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
        while self.open_edges.size() and self.removals.size() < enough:
            edge = self.open_edges.back()
            self.open_edges.pop_back()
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
        self.lacked_edges.clear()
        for r in range(self.removals.size()):
            place = self.identify(&self.removals[r], &subpattern)
            if place != NOT_FOUND:
                self.add_subpattern(subpattern, place, self.removals[r].edge)
            elif self.rules & SUBPATTERNS:
                return 0
        for r in range(self.guides.size()):
            if self.guides[r].taken:
                place = self.guides[r].taken.place
                compose(&self.guides[r], self.level.records[self.parent].size, self.level.records[place], &subpattern)
                self.add_subpattern(subpattern, place, self.guides[r].reduction.edge)
        subpattern.record = self.level.records[self.parent]
        for v in range(self.candidate.size):
            subpattern.images[v] = v if v < subpattern.record.size else NO_VERTEX
        self.add_subpattern(subpattern, self.parent, self.candidate.edge_count - 1)
        return 1

    cdef inline int add_subpattern(self, const Subpattern& subpattern, int64_t place, int lacked_edge) except -1 nogil:
        self.subpatterns.push_back(subpattern)
        self.places.push_back(place)
        self.lacked_edges.push_back(lacked_edge)
        return 0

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
        if self.rules & LATTICE:
            self.append_reductions(start)
        if self.rules & INHERIT and not self.counter.inherit(self.batch, start, self.subpatterns, self.threshold):
            self.batch.resize(start)
        return 0

    cdef int append_reductions(self, size_t start) except -1 nogil:
        cdef size_t s
        self.batch.resize(self.batch.size() + self.subpatterns.size() * reduction_words(self.candidate.size))
        cdef Record* record = <Record*>&self.batch[start]
        record.words = record.layers_at = self.batch.size() - start
        for s in range(self.subpatterns.size()):
            write_reduction(record, s, &self.subpatterns[s], self.lacked_edges[s])
        return 0
