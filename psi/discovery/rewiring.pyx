"""Random graphs by edge swaps (Maslov and Sneppen, 2002), laid out like the graph that they come from.

A swap turns the edges u-v and x-y into u-y and x-v. Both edges are of one *class*: they have one label and direction,
and their ends have the same sets of labels. So every row keeps its length, and only `targets` and `hub_bits` change.

A swap that would make a self-loop or repeat an edge is refused, and counts as a step all the same. Each step is thus
its own inverse, which makes all the graphs that swaps can reach equally likely.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport sort, stable_sort
from libcpp.vector cimport vector

import numpy as np

from psi.graph.bits cimport scramble, set_bit
from psi.graph.layout cimport (
    Adjacency, Layout, Relation, Row, adjacency_of, count_below, group_size, next_source, row_of,
)

cdef enum:
    MOST_SWEEPS = 48      # for a class so dense that nearly every swap is refused
    FEWEST_STEPS = 64     # the first sweep of a tiny class says little
    STEPS_BETWEEN_POLLS = 1 << 16


cdef struct End:  # of an edge
    uint32_t vertex
    uint32_t place   # of the arc that leaves it, among its relation's arcs
    uint32_t first   # its row, likewise
    uint32_t length


cdef struct Edge:
    End near, far
    uint64_t label_sets  # of both ends


cdef bint is_of_earlier_class(const Edge& one, const Edge& other) noexcept nogil:
    return one.label_sets < other.label_sets


cdef inline bint holds(const uint32_t* items, uint32_t length, uint32_t wanted) noexcept nogil:
    """Rows are out of order while swaps go on. The compiler vectorises this loop, which beats a hash table."""
    cdef uint32_t i, matches = 0
    for i in range(length):
        matches += items[i] == wanted
    return matches


@cython.final
cdef class Rewirer:
    """`label_sets` numbers each vertex's set of labels. It is empty if every vertex has one label."""

    cdef Layout graph
    cdef const uint32_t[::1] label_sets
    cdef const uint8_t* pinned
    cdef const volatile uint8_t* stop
    cdef vector[Edge] edges       # of the relation at hand
    cdef uint32_t* near_rows      # its part of the new targets
    cdef uint32_t* far_rows       # and its reverse's, which is the same in a symmetric relation
    cdef bint may_loop            # its ends are of one group
    cdef uint64_t state

    def __init__(self, Layout graph not None, const uint32_t[::1] label_sets):
        self.graph, self.label_sets = graph, label_sets

    def rewire(self, arrays, uint64_t seed, double swaps_per_edge, const uint8_t[::1] stop,
               const uint8_t[::1] pinned=None, const int64_t[::1] relations=None):
        """The graph's `arrays`, with about so many swaps made for each edge. Each swap moves two edges.

        An edge stays if `pinned` marks its arcs, or if `relations` is given and lists neither of its two.
        """
        rewired = {**arrays, "targets": np.array(arrays["targets"]), "hub_bits": np.array(arrays["hub_bits"])}
        cdef uint32_t[::1] targets = rewired["targets"]
        cdef uint64_t[::1] hub_bits = rewired["hub_bits"]
        cdef uint64_t* hub_words = &hub_bits[0] if len(hub_bits) else NULL
        cdef vector[uint8_t] is_wanted = vector[uint8_t](self.graph.relation_count, relations is None)
        cdef const Relation* relation
        cdef int64_t r
        for r in () if relations is None else relations:
            is_wanted[r] = is_wanted[self.graph.relations[r].reverse] = True
        self.stop = &stop[0]
        self.pinned = NULL
        if pinned is not None:
            self.pinned = &pinned[0]
        with nogil:
            for r in range(self.graph.relation_count):
                relation = &self.graph.relations[r]
                if is_wanted[r] and r <= relation.reverse and relation.arc_count > 1 and not stop[0]:
                    self.state = scramble(scramble(seed) + r)
                    self.rewire_relation(relation, swaps_per_edge, &targets[0], hub_words)
        return rewired

    cdef int rewire_relation(self, const Relation* relation, double swaps_per_edge, uint32_t* targets,
                             uint64_t* hub_bits) except -1 nogil:
        cdef const Relation* reverse = &self.graph.relations[relation.reverse]
        cdef size_t first = 0, end
        self.near_rows, self.far_rows = targets + relation.first_arc, targets + reverse.first_arc
        self.may_loop = relation.source_group == relation.target_group
        self.list_edges(relation, reverse)
        while first < self.edges.size():
            end = first + 1
            while end < self.edges.size() and self.edges[end].label_sets == self.edges[first].label_sets:
                end += 1
            if end - first > 1:
                self.mix(&self.edges[first], end - first, swaps_per_edge)
            first = end
        self.tidy(relation, self.near_rows, hub_bits)
        if reverse != relation:
            self.tidy(reverse, self.far_rows, hub_bits)
        return 0

    cdef int list_edges(self, const Relation* relation, const Relation* reverse) except -1 nogil:
        """Those that may move, each once, class by class."""
        cdef Adjacency outward = adjacency_of(self.graph, relation), inward = adjacency_of(self.graph, reverse)
        cdef uint32_t vertex = next_source(&outward, 0), i, first
        cdef uint64_t near_set = 0, far_set = 0
        cdef Row row, back
        cdef End near, far
        cdef Edge edge
        self.edges.clear()
        while vertex < group_size(self.graph, relation.source_group):
            row = row_of(&outward, vertex)
            first = row.items - outward.targets
            for i in range(count_below(row.items, row.length, vertex) if reverse == relation else 0, row.length):
                if self.pinned and self.pinned[relation.first_arc + first + i]:
                    continue
                back = row_of(&inward, row.items[i])
                near = End(vertex, first + i, first, row.length)
                far = End(row.items[i], 0, back.items - inward.targets, back.length)
                far.place = far.first + count_below(back.items, back.length, vertex)
                if self.label_sets.shape[0]:
                    near_set = self.label_sets[self.graph.group_start[relation.source_group] + near.vertex]
                    far_set = self.label_sets[self.graph.group_start[relation.target_group] + far.vertex]
                if reverse == relation and near_set > far_set:
                    edge.near, edge.far, edge.label_sets = far, near, far_set << 32 | near_set
                else:
                    edge.near, edge.far, edge.label_sets = near, far, near_set << 32 | far_set
                self.edges.push_back(edge)
            vertex = next_source(&outward, vertex + 1)
        if self.label_sets.shape[0]:
            stable_sort(self.edges.begin(), self.edges.end(), is_of_earlier_class)
        return 0

    cdef void mix(self, Edge* edges, int64_t count, double swaps_per_edge) noexcept nogil:
        """A first sweep shows how often a swap succeeds. To count successes throughout would favour some graphs."""
        cdef double success = (self.sweep(edges, count, count) + 1.0) / (count + 1.0)
        cdef double sweeps = min(swaps_per_edge / success, <double>MOST_SWEEPS) - 1
        self.sweep(edges, count, max(<int64_t>(sweeps * count), <int64_t>FEWEST_STEPS))

    cdef int64_t sweep(self, Edge* edges, int64_t count, int64_t steps) noexcept nogil:
        """Try each edge in turn with a random one. Returns how many swaps were made."""
        cdef bint may_turn = self.near_rows == self.far_rows and edges.label_sets >> 32 == <uint32_t>edges.label_sets
        cdef int64_t step, turn = 0, made = 0
        cdef uint64_t draw
        cdef Edge* other
        for step in range(steps):
            if not step % STEPS_BETWEEN_POLLS and self.stop[0]:
                break
            self.state += 0x9e3779b97f4a7c15ULL
            draw = scramble(self.state)
            other = edges + ((draw >> 32) * <uint64_t>count >> 32)
            if may_turn and draw & 1:
                other.near, other.far = other.far, other.near
            made += self.swap(edges + turn, other)
            turn = 0 if turn + 1 == count else turn + 1
        return made

    cdef inline bint swap(self, Edge* one, Edge* other) noexcept nogil:
        if one.near.vertex == other.near.vertex or one.far.vertex == other.far.vertex:
            return False
        if not (self.may_join(&one.near, &other.far) and self.may_join(&other.near, &one.far)):
            return False
        one.far, other.far = other.far, one.far
        self.near_rows[one.near.place], self.far_rows[one.far.place] = one.far.vertex, one.near.vertex
        self.near_rows[other.near.place], self.far_rows[other.far.place] = other.far.vertex, other.near.vertex
        return True

    cdef inline bint may_join(self, const End* near, const End* far) noexcept nogil:
        if self.may_loop and near.vertex == far.vertex:
            return False
        if near.length <= far.length:
            return not holds(self.near_rows + near.first, near.length, far.vertex)
        return not holds(self.far_rows + far.first, far.length, near.vertex)

    cdef void tidy(self, const Relation* relation, uint32_t* rows, uint64_t* hub_bits) noexcept nogil:
        """Sort a relation's new rows, and write its hubs' bitsets."""
        cdef Adjacency adjacency = adjacency_of(self.graph, relation)
        cdef uint32_t vertex = next_source(&adjacency, 0), i
        cdef uint32_t* items
        cdef uint64_t* bits
        cdef Row row
        while vertex < group_size(self.graph, relation.source_group):
            row = row_of(&adjacency, vertex)
            items = rows + (row.items - adjacency.targets)
            sort(items, items + row.length)
            if row.bits:
                bits = hub_bits + (row.bits - self.graph.hub_bits)
                memset(bits, 0, 8 * adjacency.words)
                for i in range(row.length):
                    set_bit(bits, items[i])
            vertex = next_source(&adjacency, vertex + 1)


def arc_sources(Layout graph not None):
    """For each arc, the local number of the vertex that it leaves. Rewiring does not change these."""
    cdef int64_t r, total = 0
    for r in range(graph.relation_count):
        total += graph.relations[r].arc_count
    sources = np.zeros(total, np.uint32)
    cdef uint32_t[::1] view = sources
    cdef const Relation* relation
    cdef Adjacency adjacency
    cdef uint32_t vertex, arc
    for r in range(graph.relation_count):
        relation = &graph.relations[r]
        adjacency = adjacency_of(graph, relation)
        if not adjacency.tabled:
            memcpy(&view[relation.first_arc], adjacency.index, 4 * relation.arc_count)
            continue
        for vertex in range(group_size(graph, relation.source_group)):
            for arc in range(adjacency.index[vertex], adjacency.index[vertex + 1]):
                view[relation.first_arc + arc] = vertex
    return sources
