"""The passes over all edges that turn a table into relations. `psi.graph.build` calls them in order."""

cimport cython
from cython.operator cimport dereference
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from psi.graph.bits cimport prefetch, set_bit, words_for
from psi.graph.layout cimport Relation, relation_key

cdef enum:
    PREFETCH_DISTANCE = 32
    ARCS_PER_CACHE_LINE = 8
    DENSE_KINDS = 1 << 18
    SMALL_RELATION = 64
    SHORT_ROW = 8  # one vector comparison tests a row this short, so it needs no bitset

FEW_ARCS = SMALL_RELATION


cdef struct Vertex:
    int32_t group
    uint32_t value  # its degree while edges are counted, then its local number


cdef struct Kind:  # of edge: source group, target group and edge label
    uint64_t forward_key, backward_key
    int64_t edge_count
    int64_t forward, backward  # its relations


cdef inline void append_arc(uint64_t* arcs, int64_t* place, uint64_t arc) noexcept nogil:
    arcs[place[0]] = arc
    place[0] += 1
    prefetch(arcs + place[0] + ARCS_PER_CACHE_LINE)  # the relations are too many for the processor to follow


@cython.final
cdef class EdgeSorter:
    """Counts the edges of each kind, then deals their arcs out to the relations. One for each thread."""

    cdef Vertex* vertices
    cdef const int32_t[::1] sources, targets, edge_labels, edge_label_codes
    cdef object owner
    cdef bint directed, labelled
    cdef int64_t group_count, edge_label_count
    cdef vector[Kind] kinds
    cdef vector[int32_t] dense_kinds  # used when the labels are few, and sparse_kinds otherwise
    cdef unordered_map[uint64_t, int32_t] sparse_kinds
    cdef readonly int64_t self_loops

    def __init__(self, int32_t[:, ::1] vertices, sources, targets, edge_labels, edge_label_codes, group_count,
                 directed):
        self.owner = vertices
        self.vertices = <Vertex*>&vertices[0, 0] if len(vertices) else NULL
        self.sources, self.targets, self.edge_label_codes = sources, targets, edge_label_codes
        self.labelled = edge_labels is not None
        if self.labelled:
            self.edge_labels = edge_labels
        self.group_count, self.edge_label_count, self.directed = group_count, len(edge_label_codes), directed
        if group_count**2 * len(edge_label_codes) <= DENSE_KINDS:
            self.dense_kinds.resize(group_count**2 * len(edge_label_codes), -1)

    cdef inline Kind* kind_of(self, int64_t edge) except NULL nogil:
        cdef int64_t source = self.vertices[self.sources[edge]].group, target = self.vertices[self.targets[edge]].group
        cdef int64_t code = self.edge_label_codes[self.edge_labels[edge] if self.labelled else 0]
        cdef uint64_t key = relation_key(source, target, 2 * code)
        cdef int32_t* number
        if self.dense_kinds.size():
            number = &self.dense_kinds[(source * self.group_count + target) * self.edge_label_count + code]
        else:
            if not self.sparse_kinds.count(key):
                self.sparse_kinds[key] = -1
            number = &dereference(self.sparse_kinds.find(key)).second
        if number[0] < 0:
            number[0] = self.kinds.size()
            self.kinds.push_back(Kind(key, relation_key(target, source, 2 * code + self.directed), 0, 0, 0))
        return &self.kinds[number[0]]

    cdef inline void look_ahead(self, int64_t edge, int64_t end) noexcept nogil:
        if edge + PREFETCH_DISTANCE < end:
            prefetch(&self.vertices[self.sources[edge + PREFETCH_DISTANCE]])
            prefetch(&self.vertices[self.targets[edge + PREFETCH_DISTANCE]])

    def count(self, int64_t first, int64_t end):
        """Add the edges from `first` to `end` to the degrees and to their kinds."""
        cdef int64_t edge
        with nogil:
            for edge in range(first, end):
                self.look_ahead(edge, end)
                if self.sources[edge] == self.targets[edge]:
                    self.self_loops += 1
                    continue
                self.vertices[self.sources[edge]].value += 1
                self.vertices[self.targets[edge]].value += 1
                self.kind_of(edge).edge_count += 1

    def kind_table(self):
        """A view with one row for each `Kind`; the caller fills in the relations."""
        return <int64_t[:self.kinds.size(), :5]><int64_t*>self.kinds.data() if self.kinds.size() else None

    def deal(self, int64_t first, int64_t end, int64_t[::1] next_arc, uint64_t[::1] arcs):
        """Write both arcs of each edge, as (source << 32 | target), at their relations' next free places."""
        cdef int64_t edge
        cdef uint64_t source, target
        cdef Kind* kind
        with nogil:
            for edge in range(first, end):
                self.look_ahead(edge, end)
                if self.sources[edge] == self.targets[edge]:
                    continue
                kind = self.kind_of(edge)
                source, target = self.vertices[self.sources[edge]].value, self.vertices[self.targets[edge]].value
                append_arc(&arcs[0], &next_arc[kind.forward], source << 32 | target)
                append_arc(&arcs[0], &next_arc[kind.backward], target << 32 | source)


def tidy_relations(int64_t[:, ::1] relations, uint64_t[::1] arcs):
    """Drop each relation's repeated arcs. Sets its counts, and the most hub rows that could be of use.

    It sorts the relations with fewer than `FEW_ARCS`; the caller has sorted the others.
    """
    cdef Relation* relation
    cdef uint64_t* own
    cdef int64_t r, i, kept, row
    with nogil:
        for r in range(relations.shape[0]):
            relation = <Relation*>&relations[r, 0]
            own = &arcs[relation.first_arc]
            if relation.arc_count < SMALL_RELATION:
                sort(own, own + relation.arc_count)
            kept = row = 0
            for i in range(relation.arc_count):
                if kept and own[i] == own[kept - 1]:
                    continue
                row = row + 1 if kept and own[i] >> 32 == own[kept - 1] >> 32 else 1
                relation.row_count += row == 1
                relation.longest_row = max(relation.longest_row, row)
                if row > SHORT_ROW:
                    relation.hub_count = (own[i] >> 32) + 1
                own[kept] = own[i]
                kept += 1
            relation.arc_count = kept


def fill_relations(
    const int64_t[:, ::1] relations,
    const int64_t[::1] sorted_at,
    const int64_t[::1] group_sizes,
    const uint64_t[::1] arcs,
    uint32_t[::1] index,
    uint32_t[::1] targets,
    uint64_t[::1] hub_bits,
):
    """Write each relation's rows, index and hub bitsets from its sorted arcs. The outputs start as zeros."""
    cdef const Relation* relation
    cdef int64_t r, i, source, words
    cdef uint64_t arc
    with nogil:
        for r in range(relations.shape[0]):
            relation = <const Relation*>&relations[r, 0]
            words = words_for(group_sizes[relation.target_group])
            for i in range(relation.arc_count):
                arc = arcs[sorted_at[r] + i]
                source = arc >> 32
                targets[relation.first_arc + i] = <uint32_t>arc
                if relation.tabled:
                    index[relation.first_index + source + 1] = i + 1
                else:
                    index[relation.first_index + i] = source
                if source < relation.hub_count:
                    set_bit(&hub_bits[relation.first_hub_word + source * words], <uint32_t>arc)
            if relation.tabled:
                for i in range(relation.first_index, relation.first_index + group_sizes[relation.source_group]):
                    index[i + 1] = max(index[i + 1], index[i])
