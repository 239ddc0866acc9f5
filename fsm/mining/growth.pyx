"""Candidate generation for patterns that do not come as whole levels: a parent grows by an edge at any vertex.

Rightmost extension needs every prefix of a code, and needs all of a candidate's subpatterns before its parent is
extended. Here a candidate comes from the last of its subpatterns to get a place, whichever that is. So patterns may
arrive in any order, and those without an *anchor* label may be left out: a connected pattern with that label can be
grown from it edge by edge.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from fsm.mining.level cimport NOT_FOUND, RANK_BITS, Level, Slot, next_with_hash
from fsm.mining.minimum_code cimport Traversal, compare_codes, find_minimum_code
from psi.engine.query cimport ALL_RULES, INHERIT, ORBITS
from psi.engine.records cimport (
    Record, append_shape, colours_of, load_shape, next_record, orbits_of, subpatterns_of, to_array,
)
from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX, Edge, Shape, degree, index_shape, reachable
from psi.engine.support cimport Subpattern, SupportCounter
from psi.engine.symmetry cimport colour_vertices, extend_isomorphism, find_orbits
from psi.graph.bits cimport bit, scramble
from psi.graph.layout cimport Layout

cdef enum:
    NO_LABEL = -1


cdef struct Guide:  # a pattern without one of its edges, by the pattern's own vertex numbers
    uint64_t hash
    int dropped
    uint32_t colours[MAX_VERTICES]


cdef inline uint64_t leaf_key(const Guide* guide, int source, uint64_t channel, uint64_t label) noexcept nogil:
    """The same for isomorphic subpatterns that grow a leaf in corresponding places."""
    return scramble(guide.hash + guide.colours[source] + scramble(channel << 32 | label))


cdef inline uint64_t closing_key(const Guide* guide, int source, int target, int channel, bint directed) noexcept nogil:
    return (leaf_key(guide, source, channel, guide.colours[target])
            + leaf_key(guide, target, channel ^ directed, guide.colours[source]))


@cython.final
cdef class Growths:
    """The keys of every way in which a level's patterns are a subpattern and an edge, each with its first place."""

    cdef vector[Slot] slots  # open addressing; a power of two long
    cdef size_t count
    cdef size_t places  # that are listed

    def __init__(self):
        self.slots.assign(64, Slot(0, NOT_FOUND))

    cdef inline Slot* find(self, uint64_t key) noexcept nogil:
        cdef uint64_t at = key, mask = self.slots.size() - 1
        while self.slots[at & mask].place != NOT_FOUND and self.slots[at & mask].hash != key:
            at += 1
        return &self.slots[at & mask]

    cdef int add(self, uint64_t key, int64_t place) except -1:
        cdef vector[Slot] old
        if self.find(key).place == NOT_FOUND:
            self.find(key)[0] = Slot(key, place)
            self.count += 1
        if 2 * self.count > self.slots.size():
            old.swap(self.slots)
            self.slots.assign(2 * old.size(), Slot(0, NOT_FOUND))
            for slot in old:
                if slot.place != NOT_FOUND:
                    self.find(slot.hash)[0] = slot
        return 0


@cython.final
cdef class Grower:
    """One thread's generator, used like `Extender`. A candidate's subpatterns go by the edge that they lack."""

    cdef SupportCounter counter
    cdef const int64_t[:, ::1] kinds
    cdef vector[int64_t] first_kind  # by label
    cdef int rules, max_vertices, max_edges, vertex_anchor, edge_anchor
    cdef Level level
    cdef Growths growths
    cdef vector[Guide] guides  # the parent's subpatterns
    cdef int64_t threshold, parent, order, next_order
    cdef size_t room
    cdef vector[uint64_t] batch
    cdef vector[uint64_t] siblings  # the parent's candidates so far, which its automorphisms would repeat
    cdef vector[Subpattern] subpatterns
    cdef vector[int32_t] places
    cdef Shape grown, code, smaller, known
    cdef int dropped                # the vertex that `smaller` has lost with its edge, or NO_VERTEX
    cdef uint32_t colours[MAX_VERTICES]
    cdef Traversal traversal

    def __init__(self, Layout graph not None, SupportCounter counter not None, int rules_off):
        self.counter, self.rules = counter, ALL_RULES & ~rules_off
        self.grown.directed = self.code.directed = self.smaller.directed = self.known.directed = graph.directed
        self.first_kind.resize(graph.label_count + 1)

    def confine(self, const int64_t[:, ::1] edge_kinds, int max_vertices, int max_edges, tuple anchor):
        """`anchor` is a label's code as a vertex label and as an edge label; both are -1 for none."""
        cdef int64_t i = 0, label
        self.kinds, self.max_vertices, self.max_edges = edge_kinds, max_vertices, max_edges
        self.vertex_anchor, self.edge_anchor = anchor
        for label in range(<int64_t>self.first_kind.size()):
            while i < edge_kinds.shape[0] and edge_kinds[i, 0] < label:
                i += 1
            self.first_kind[label] = i

    def extend(self, Level level not None, int64_t first, int64_t end, int64_t threshold, size_t room,
               const uint8_t[::1] stop):
        """The candidates with orders from `first` to `end`, or those of the first `room` bytes; and the next order."""
        self.level, self.threshold, self.room, self.next_order = level, threshold, room, first
        self.batch.clear()
        self.list_growths()
        with nogil:
            while self.next_order < end and not stop[0] and 8 * self.batch.size() <= room:
                self.parent = self.next_order >> <int>RANK_BITS
                self.order = self.parent << <int>RANK_BITS
                self.grow(self.level.records[self.parent])
                if 8 * self.batch.size() <= room:
                    self.next_order = (self.parent + 1) << <int>RANK_BITS
        self.level = self.growths = None
        return to_array(self.batch), self.next_order

    cdef int list_growths(self) except -1:
        """Of the level's new patterns. The GIL is held, so the first task lists them before any other reads."""
        cdef const Shape* shape = &self.grown
        cdef Guide guide
        cdef Edge edge
        cdef uint64_t key
        cdef size_t place
        cdef int e
        if self.level.lattice is None:
            self.level.lattice = Growths()
        self.growths = self.level.lattice
        for place in range(self.growths.places, self.level.records.size()):
            load_shape(self.level.records[place], &self.grown)
            index_shape(&self.grown)
            for e in range(shape.edge_count):
                if not self.make_guide(e, &guide):
                    continue
                edge = shape.edges[e]
                if guide.dropped == edge.target:
                    key = leaf_key(&guide, edge.source, edge.channel, shape.labels[edge.target])
                elif guide.dropped == edge.source:
                    key = leaf_key(&guide, edge.target, edge.channel ^ shape.directed, shape.labels[edge.source])
                else:
                    key = closing_key(&guide, edge.source, edge.target, edge.channel, shape.directed)
                self.growths.add(key, place)
        self.growths.places = self.level.records.size()
        return 0

    cdef bint make_guide(self, int edge, Guide* guide) noexcept nogil:
        """Returns False if `grown` has no subpattern without that edge, or only a vertex."""
        cdef int v
        if self.grown.edge_count < 2 or not self.remove(&self.grown, edge):
            return False
        guide.hash, guide.dropped = colour_vertices(&self.smaller, self.grown.root, guide.colours), self.dropped
        if self.dropped != NO_VERTEX:
            for v in range(self.grown.size - 1, self.dropped, -1):
                guide.colours[v] = guide.colours[v - 1]
        return True

    cdef int grow(self, const Record* parent) except -1 nogil:
        cdef Shape* shape = &self.grown
        cdef Guide guide
        cdef int source, target, channel, label, e
        cdef int64_t k
        load_shape(parent, shape)
        if parent.edge_count >= self.max_edges or parent.edge_count and not self.is_anchored(shape):
            return 0
        index_shape(shape)
        self.guides.clear()
        for e in range(parent.edge_count):
            if self.make_guide(e, &guide):
                self.guides.push_back(guide)
        self.siblings.clear()
        shape.edge_count += 1
        for source in range(parent.size):
            if parent.root == NO_VERTEX and orbits_of(parent)[source] != source:
                continue
            for k in range(self.first_kind[shape.labels[source]], self.first_kind[shape.labels[source] + 1]):
                channel, label = self.kinds[k, 1], self.kinds[k, 2]
                shape.size = parent.size
                for target in range(source + 1, parent.size):
                    if shape.labels[target] == label and self.may_be_due(source, target, channel, NO_LABEL):
                        self.consider(source, target, channel)
                if parent.size < self.max_vertices and self.may_be_due(source, parent.size, channel, label):
                    shape.size, shape.labels[parent.size] = parent.size + 1, label
                    self.consider(source, parent.size, channel)
        return 0

    cdef bint is_anchored(self, const Shape* shape) noexcept nogil:
        cdef int i
        if self.vertex_anchor < 0 and self.edge_anchor < 0:
            return True
        for i in range(shape.size):
            if shape.labels[i] == self.vertex_anchor:
                return True
        for i in range(shape.edge_count):
            if shape.edges[i].channel >> 1 == self.edge_anchor:
                return True
        return False

    cdef int consider(self, int source, int target, int channel) except -1 nogil:
        cdef Shape* shape = &self.grown
        if 8 * self.batch.size() > self.room:
            return 0
        shape.edges[shape.edge_count - 1] = Edge(source, target, channel)
        index_shape(shape)
        if repeats_an_edge(shape) or not self.is_anchored(shape):
            return 0
        if shape.edge_count == 1 and shape.root == NO_VERTEX and shape.labels[0] > shape.labels[1]:
            return 0  # it comes from its other end
        colour_vertices(shape, shape.root, self.colours)
        find_minimum_code(&self.traversal, shape, self.colours, &self.code)
        index_shape(&self.code)
        if self.is_new_sibling() and self.identify_subpatterns():
            if self.order == self.next_order:
                self.emit()
                self.next_order += 1
            self.order += 1
        return 0

    cdef bint may_be_due(self, int source, int target, int channel, int leaf_label) noexcept nogil:
        """Whether each subpattern of the parent, with the new edge, seems to have a place no later than the parent."""
        cdef const Guide* guide
        cdef uint64_t key
        cdef size_t g
        for g in range(self.guides.size()):
            guide = &self.guides[g]
            if guide.dropped == source or guide.dropped == target:
                continue
            if leaf_label == NO_LABEL:
                key = closing_key(guide, source, target, channel, self.grown.directed)
            else:
                key = leaf_key(guide, source, channel, leaf_label)
            if not 0 <= self.growths.find(key).place <= self.parent:
                return False
        return True

    cdef bint remove(self, const Shape* shape, int removed) noexcept nogil:
        """Make `smaller` the shape without an edge. Returns False if that is in parts, or loses the root or anchor."""
        cdef Shape* smaller = &self.smaller
        cdef Edge edge = shape.edges[removed]
        cdef int v, e, gone = MAX_VERTICES
        if degree(shape, edge.target) == 1 and edge.target != shape.root:
            gone = edge.target
        elif degree(shape, edge.source) == 1 and edge.source != shape.root:
            gone = edge.source
        elif shape.edge_count < shape.size or is_bridge(shape, edge):
            return False
        self.dropped = gone if gone < <int>MAX_VERTICES else <int>NO_VERTEX
        smaller.size = smaller.edge_count = 0
        for v in range(shape.size):
            smaller.labels[smaller.size] = shape.labels[v]
            smaller.size += v != gone
        for e in range(shape.edge_count):
            edge = shape.edges[e]
            smaller.edges[smaller.edge_count] = Edge(
                edge.source - (edge.source > gone), edge.target - (edge.target > gone), edge.channel
            )
            smaller.edge_count += e != removed
        return self.is_anchored(smaller)

    cdef int is_new_sibling(self) except -1 nogil:
        cdef size_t start = self.siblings.size()
        cdef const Record* candidate = append_shape(self.siblings, &self.code, 0)
        cdef const Record* earlier = <const Record*>self.siblings.data()
        while compare_codes(earlier, candidate):
            earlier = next_record(earlier)
        if earlier != candidate:
            self.siblings.resize(start)
        return earlier == candidate

    cdef int identify_subpatterns(self) except -1 nogil:
        """Returns 0 unless each is the parent or has a place before it."""
        cdef Subpattern subpattern
        cdef int64_t place
        cdef int edge
        self.subpatterns.clear()
        self.places.clear()
        for edge in range(self.code.edge_count if self.code.edge_count > 1 else 0):
            if self.remove(&self.code, edge):
                place = self.identify(edge, &subpattern)
                if place == NOT_FOUND or place > self.parent:
                    return 0
                self.subpatterns.push_back(subpattern)
                self.places.push_back(place)
        return 1

    cdef int64_t identify(self, int edge, Subpattern* subpattern) noexcept nogil:
        """The place of `smaller`, which is the code without that edge."""
        cdef uint64_t hash = colour_vertices(&self.smaller, self.code.root, self.colours), probe = 0
        cdef int64_t place = next_with_hash(self.level, hash, &probe)
        cdef int v
        index_shape(&self.smaller)
        while place != NOT_FOUND and not self.match(self.level.records[place], subpattern):
            place = next_with_hash(self.level, hash, &probe)
        if self.dropped != NO_VERTEX:
            for v in range(self.code.size - 1, self.dropped, -1):
                subpattern.images[v] = subpattern.images[v - 1]
            subpattern.images[self.dropped] = NO_VERTEX
        return place

    cdef bint match(self, const Record* record, Subpattern* subpattern) noexcept nogil:
        cdef int v
        subpattern.record = record
        load_shape(record, &self.known)
        index_shape(&self.known)
        for v in range(self.smaller.size):
            subpattern.images[v] = v if v == record.root else NO_VERTEX
        return extend_isomorphism(&self.smaller, self.colours, &self.known, colours_of(record), subpattern.images, -1)

    cdef int emit(self) except -1 nogil:
        """Append the candidate, with the least support of its subpatterns as its bound, unless that is too low."""
        cdef const Shape* code = &self.code
        cdef size_t start = self.batch.size(), s
        cdef Record* record = append_shape(self.batch, code, self.places.size())
        cdef int v
        record.order, record.support = self.order, self.level.records[self.parent].support
        for s in range(self.places.size()):
            subpatterns_of(record)[s] = self.places[s]
            record.support = min(record.support, self.subpatterns[s].record.support)
        for v in range(code.size):
            orbits_of(record)[v] = v
        record.hash = colour_vertices(code, NO_VERTEX, colours_of(record))
        if self.rules & ORBITS and self.counter.uses_orbits:
            find_orbits(code, colours_of(record), orbits_of(record))
        if code.root != NO_VERTEX:
            record.hash = colour_vertices(code, code.root, colours_of(record))
        if self.rules & INHERIT and not self.counter.inherit(self.batch, start, self.subpatterns, self.threshold):
            self.batch.resize(start)
        return 0


cdef bint repeats_an_edge(const Shape* shape) noexcept nogil:
    """Whether the indexed shape's last edge is one of the others."""
    cdef Edge edge = shape.edges[shape.edge_count - 1]
    cdef int a
    for a in range(shape.first_arc[edge.source], shape.first_arc[edge.source + 1] - 1):
        if shape.arcs[a].target == edge.target and shape.arcs[a].channel == edge.channel:
            return True
    return False


cdef bint is_bridge(const Shape* shape, Edge edge) noexcept nogil:
    cdef uint64_t[MAX_VERTICES] neighbours
    cdef int a
    for a in range(shape.first_arc[edge.source], shape.first_arc[edge.source + 1]):
        if shape.arcs[a].target == edge.target and shape.arcs[a].channel != edge.channel:
            return False
    memcpy(neighbours, shape.neighbours, shape.size * sizeof(uint64_t))
    neighbours[edge.source] &= ~bit(edge.target)
    return not reachable(neighbours, edge.source) & bit(edge.target)
