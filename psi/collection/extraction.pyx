"""The distinct features of a query, and of each graph of a part."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

from psi.collection.features cimport Extractor, FeatureTable, Lists
from psi.collection.part cimport window_start
from psi.engine.records cimport fill_shape, to_array
from psi.engine.shape cimport NO_VERTEX, Arc, Shape
from psi.graph.layout cimport (
    Adjacency, Layout, Relation, Row, adjacency_of, count_below, graph_number, members_of, next_source, row_of,
)

cdef enum:
    MOST_ARCS = 1 << 25  # that a part may unpack; its graphs are otherwise taken to be too rich


cdef struct Copies:  # where a vertex lies in `labels` and `first_arc`
    int first, end


def query_features(Extractor extractor not None, query):
    """As rows. A query that is too rich gives only some of its features, which is safe."""
    cdef FeatureTable table = FeatureTable(extractor.width)
    cdef vector[Shape] room = vector[Shape](1)
    cdef Shape* shape = &room[0]
    cdef size_t f
    shape.directed = extractor.directed
    fill_shape(shape, query.labels, query.edges, NO_VERTEX)
    with nogil:
        extractor.extract(Lists(shape.size, &shape.labels[0], &shape.first_arc[0], &shape.arcs[0]))
        for f in range(extractor.features.size() // extractor.width):
            table.number(&extractor.features[f * extractor.width])
    return table.rows()


def part_features(Extractor extractor not None, Layout graph not None, int64_t first_graph, int64_t end_graph,
                  const uint8_t[::1] stop):
    """The part's features; the numbers of each graph's, one graph after another; and how many each graph has.

    That count is -1 for a graph that is too rich, or was not reached before `stop[0]` was set.
    """
    cdef const volatile uint8_t* stopped = &stop[0]
    cdef FeatureTable table = FeatureTable(extractor.width)
    cdef Unpacked part = Unpacked(graph, first_graph, end_graph)
    cdef vector[uint64_t] numbers
    cdef vector[int64_t] last_holder  # by feature
    cdef int64_t place, number
    cdef size_t f
    counts = np.full(end_graph - first_graph, -1, np.int64)
    cdef int64_t[::1] count_of = counts
    with nogil:
        for place in range(count_of.shape[0] if not stopped[0] and part.unpack() else 0):
            if stopped[0] or extractor.is_hopeless(part.lists(place)) or not extractor.extract(part.lists(place)):
                continue
            count_of[place] = 0
            for f in range(extractor.features.size() // extractor.width):
                number = table.number(&extractor.features[f * extractor.width])
                if number == <int64_t>last_holder.size():
                    last_holder.push_back(-1)
                if last_holder[number] != place:
                    last_holder[number] = place
                    numbers.push_back(number)
                    count_of[place] += 1
    return table.rows(), to_array(numbers).astype(np.uint32), counts


@cython.final
cdef class Unpacked:
    """A part's graphs as plain adjacency lists, in which each graph numbers its vertices from 0.

    A vertex with several labels becomes a copy for each, with all its arcs. What the graph contains, the lists do too.
    """

    cdef Layout graph
    cdef int64_t first_graph, end_graph
    cdef vector[uint32_t] first, end   # by group: the part's window
    cdef vector[int64_t] offsets       # by group: added to a local number, it gives the place in `copies`
    cdef vector[Copies] copies
    cdef vector[int] first_slot        # by graph
    cdef vector[int32_t] labels
    cdef vector[int] first_arc
    cdef vector[Arc] arcs
    cdef int64_t arc_count

    def __init__(self, Layout graph not None, int64_t first_graph, int64_t end_graph):
        self.graph, self.first_graph, self.end_graph = graph, first_graph, end_graph

    cdef Lists lists(self, int64_t place) noexcept nogil:
        cdef int first = self.first_slot[place], end = self.first_slot[place + 1]
        return Lists(end - first, self.labels.data() + first, self.first_arc.data() + first, self.arcs.data())

    cdef int unpack(self) except -1 nogil:
        """Returns 0 if the part is too large."""
        cdef int64_t r
        cdef size_t slot
        self.place_vertices()
        # A counting sort. Counts go two places up, so that dealing moves each start to where it belongs.
        self.first_arc.assign(self.labels.size() + 2, 0)
        for r in range(self.graph.relation_count):
            if not self.visit(&self.graph.relations[r], False):
                return 0
        for slot in range(self.labels.size() + 1):
            self.first_arc[slot + 1] += self.first_arc[slot]
        self.arcs.resize(self.arc_count)
        for r in range(self.graph.relation_count):
            self.visit(&self.graph.relations[r], True)
        return 1

    cdef int place_vertices(self) except -1 nogil:
        cdef int64_t place, total = 0
        cdef Copies* copies
        cdef uint32_t vertex
        cdef int group
        for group in range(self.graph.group_count):
            self.first.push_back(window_start(self.graph, group, self.first_graph))
            self.end.push_back(window_start(self.graph, group, self.end_graph))
            self.offsets.push_back(total - self.first[group])
            total += self.end[group] - self.first[group]
        self.copies.resize(total)
        self.first_slot.assign(self.end_graph - self.first_graph + 2, 0)
        self.visit_labels(False)
        for place in range(self.end_graph - self.first_graph + 1):
            self.first_slot[place + 1] += self.first_slot[place]
        self.labels.resize(self.first_slot.back())
        for group in range(self.graph.group_count):
            for vertex in range(self.first[group], self.end[group]):
                place = graph_number(self.graph, group, vertex) - self.first_graph
                copies = &self.copies[self.offsets[group] + vertex]
                copies.first = self.first_slot[place + 1]
                self.first_slot[place + 1] += copies.end
                copies.end = copies.first
        self.visit_labels(True)
        return 0

    cdef void visit_labels(self, bint dealing) noexcept nogil:
        """Count each vertex's labels and each graph's, or deal the labels to the copies."""
        cdef uint32_t first, end, at, vertex
        cdef Copies* copies
        cdef int label, group
        cdef Row members
        for label in range(self.graph.label_count):
            group, members = self.graph.group_of[label], members_of(self.graph, label)
            first, end = self.first[group], self.end[group]
            if members.length:
                first = count_below(members.items, members.length, first)
                end = count_below(members.items, members.length, end)
            for at in range(first, end):
                vertex = members.items[at] if members.length else at
                copies = &self.copies[self.offsets[group] + vertex]
                if dealing:
                    self.labels[copies.end] = label
                else:
                    self.first_slot[graph_number(self.graph, group, vertex) - self.first_graph + 2] += 1
                copies.end += 1

    cdef bint visit(self, const Relation* relation, bint dealing) noexcept nogil:
        """Count the relation's arcs within the part, or deal them to their sources. False if they are too many."""
        cdef Adjacency adjacency = adjacency_of(self.graph, relation)
        cdef int slot, base, target, group = relation.source_group
        cdef uint32_t i, vertex = next_source(&adjacency, self.first[group])
        cdef Copies sources, targets
        cdef Row row
        while vertex < self.end[group]:
            row, sources = row_of(&adjacency, vertex), self.copies[self.offsets[group] + vertex]
            base = self.first_slot[graph_number(self.graph, group, vertex) - self.first_graph]
            for i in range(row.length):
                targets = self.copies[self.offsets[relation.target_group] + row.items[i]]
                for slot in range(sources.first, sources.end):
                    if dealing:
                        for target in range(targets.first, targets.end):
                            self.arcs[self.first_arc[slot + 1]] = Arc(target - base, relation.channel)
                            self.first_arc[slot + 1] += 1
                    else:
                        self.first_arc[slot + 2] += targets.end - targets.first
                        self.arc_count += targets.end - targets.first
                        if self.arc_count > <int>MOST_ARCS:
                            return False
            vertex = next_source(&adjacency, vertex + 1)
        return True
