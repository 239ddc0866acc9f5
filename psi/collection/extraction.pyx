"""The distinct features of a query, and of each graph of a part."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

from psi.collection.features cimport Extractor, FeatureTable, Lists
from psi.collection.part cimport window_start
from psi.engine.records cimport fill_shape, to_array
from psi.engine.shape cimport NO_VERTEX, Arc, Shape
from psi.graph.layout cimport Adjacency, Layout, Relation, Row, adjacency_of, graph_number, next_source, row_of

cdef enum:
    MOST_ARCS = 1 << 25  # that a part may unpack; its graphs are otherwise taken to be too rich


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
    """A part's graphs as plain adjacency lists, in which each graph numbers its vertices from 0."""

    cdef Layout graph
    cdef int64_t first_graph, end_graph
    cdef vector[uint32_t] first, end   # by label: the part's window
    cdef vector[int64_t] offsets       # by label: added to a local number, it gives the place in `slots`
    cdef vector[int] slots             # where each vertex lies in `labels` and `first_arc`
    cdef vector[int] first_slot        # by graph
    cdef vector[int32_t] labels
    cdef vector[int] first_arc
    cdef vector[Arc] arcs

    def __init__(self, Layout graph not None, int64_t first_graph, int64_t end_graph):
        self.graph, self.first_graph, self.end_graph = graph, first_graph, end_graph

    cdef Lists lists(self, int64_t place) noexcept nogil:
        cdef int first = self.first_slot[place], end = self.first_slot[place + 1]
        return Lists(end - first, self.labels.data() + first, self.first_arc.data() + first, self.arcs.data())

    cdef int unpack(self) except -1 nogil:
        """Returns 0 if the part is too large."""
        cdef int64_t r, arc_count = 0
        cdef size_t slot
        self.place_vertices()
        # A counting sort. Counts go two places up, so that dealing moves each start to where it belongs.
        self.first_arc.assign(self.labels.size() + 2, 0)
        for r in range(self.graph.relation_count):
            arc_count += self.visit(&self.graph.relations[r], False)
        if arc_count > <int>MOST_ARCS:
            return 0
        for slot in range(self.labels.size() + 1):
            self.first_arc[slot + 1] += self.first_arc[slot]
        self.arcs.resize(arc_count)
        for r in range(self.graph.relation_count):
            self.visit(&self.graph.relations[r], True)
        return 1

    cdef int place_vertices(self) except -1 nogil:
        cdef int64_t place, total = 0
        cdef uint32_t vertex
        cdef int label
        self.first_slot.assign(self.end_graph - self.first_graph + 2, 0)
        for label in range(self.graph.group_count):
            self.first.push_back(window_start(self.graph, label, self.first_graph))
            self.end.push_back(window_start(self.graph, label, self.end_graph))
            self.offsets.push_back(total - self.first[label])
            total += self.end[label] - self.first[label]
            for vertex in range(self.first[label], self.end[label]):
                self.first_slot[graph_number(self.graph, label, vertex) - self.first_graph + 2] += 1
        for place in range(self.end_graph - self.first_graph + 1):
            self.first_slot[place + 1] += self.first_slot[place]
        self.labels.resize(total)
        for label in range(self.graph.group_count):
            for vertex in range(self.first[label], self.end[label]):
                place = graph_number(self.graph, label, vertex) - self.first_graph
                self.slots.push_back(self.first_slot[place + 1])
                self.labels[self.slots.back()] = label
                self.first_slot[place + 1] += 1
        return 0

    cdef int64_t visit(self, const Relation* relation, bint dealing) noexcept nogil:
        """Count the relation's arcs within the part, or deal them to their sources. Returns how many there are."""
        cdef Adjacency adjacency = adjacency_of(self.graph, relation)
        cdef int slot, base, target, label = relation.source_group
        cdef uint32_t i, vertex = next_source(&adjacency, self.first[label])
        cdef int64_t total = 0
        cdef Row row
        while vertex < self.end[label]:
            row, slot = row_of(&adjacency, vertex), self.slots[self.offsets[label] + vertex]
            total += row.length
            if dealing:
                base = self.first_slot[graph_number(self.graph, label, vertex) - self.first_graph]
                for i in range(row.length):
                    target = self.slots[self.offsets[relation.target_group] + row.items[i]] - base
                    self.arcs[self.first_arc[slot + 1]] = Arc(target, relation.channel)
                    self.first_arc[slot + 1] += 1
            else:
                self.first_arc[slot + 2] += row.length
            vertex = next_source(&adjacency, vertex + 1)
        return total
