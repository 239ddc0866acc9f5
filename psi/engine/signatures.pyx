"""Neighbourhood signatures (SmartPSI, section 3.1), by matrix product and by exploration.

Weights are exact integers: the paper's, times 2 ** depth. Groups of labels share columns modulo their number, and sums
stop at 65,535. Query and graph go through the same monotone steps, so an embedding never lowers a weight: pruning is
safe.
"""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

import numpy as np

from psi.engine.records cimport fill_shape
from psi.graph.bits cimport bit, lowest, prefetch
from psi.graph.layout cimport Adjacency, Layout, Relation, Row, adjacency_of, first_relation_of, next_source, row_of

cdef enum:
    MEMORY_BOUND = 1 << 28  # bytes past which a graph gets only the fewest columns
    FEWEST_COLUMNS = 16


cdef inline void add_weight(uint16_t* weight, uint32_t more) noexcept nogil:
    weight[0] = min(<uint32_t>weight[0] + more, <uint32_t>0xffff)


cdef inline void add_row(uint16_t* row, const uint16_t* more, int columns) noexcept nogil:
    cdef uint16_t room
    cdef int column
    for column in range(columns):
        room = ~row[column]
        row[column] += min(room, more[column])


def column_count(Layout graph):
    cdef int columns = FEWEST_COLUMNS
    while columns < min(graph.group_count, <int>MAX_COLUMNS) and 4 * columns * graph.vertex_count <= MEMORY_BOUND:
        columns *= 2
    return columns


def multiply(Layout graph, int group, int64_t first, int64_t end, const uint16_t[:, ::1] old, uint16_t[:, ::1] new):
    """One step, new = (2 I + adjacency) @ old, for the vertices of a group from local number `first` to `end`.

    `old` is None for the first step, where it would hold a single 1 in each row. `new` starts as zeros.
    """
    cdef bint is_first = old is None
    cdef int columns = new.shape[1]
    cdef int64_t base = graph.group_start[group], r, vertex, target_base
    cdef const Relation* relation
    cdef Adjacency adjacency
    cdef uint32_t i
    cdef Row row
    with nogil:
        for vertex in range(base + first, base + end):
            if is_first:
                new[vertex, group % columns] = 2
            else:
                add_row(&new[vertex, 0], &old[vertex, 0], columns)
                add_row(&new[vertex, 0], &old[vertex, 0], columns)
        for r in range(first_relation_of(graph, group), first_relation_of(graph, group + 1)):
            relation = &graph.relations[r]
            adjacency, target_base = adjacency_of(graph, relation), graph.group_start[relation.target_group]
            vertex = next_source(&adjacency, first)
            while vertex < end:
                row = row_of(&adjacency, vertex)
                if is_first:
                    add_weight(&new[base + vertex, relation.target_group % columns], row.length)
                for i in range(0 if is_first else row.length):
                    if row.items + i + 8 < adjacency.targets + adjacency.arc_count:
                        prefetch(&old[target_base + row.items[i + 8], 0])
                    add_row(&new[base + vertex, 0], &old[target_base + row.items[i], 0], columns)
                vertex = next_source(&adjacency, vertex + 1)


def explore(const int64_t[::1] first_arc, const int32_t[::1] neighbours, const int32_t[::1] groups, int64_t first,
            int64_t end, int depth, uint16_t[:, ::1] new, const uint8_t[::1] stop):
    """Search adjacency lists breadth first from the vertices numbered `first` to `end`. `new` starts as zeros."""
    cdef vector[uint8_t] seen = vector[uint8_t](groups.shape[0])
    cdef vector[int32_t] queue
    cdef int64_t start, arc
    cdef size_t head, level_end
    cdef int32_t vertex
    cdef int distance
    with nogil:
        for start in range(first, end):
            if stop[0]:
                break
            queue.assign(1, start)
            seen[start], head = True, 0
            for distance in range(depth + 1):
                level_end = queue.size()
                while head < level_end:
                    vertex = queue[head]
                    head += 1
                    add_weight(&new[start, groups[vertex] % new.shape[1]], 1 << (depth - distance))
                    for arc in range(first_arc[vertex], first_arc[vertex + (distance < depth)]):
                        if not seen[neighbours[arc]]:
                            seen[neighbours[arc]] = True
                            queue.push_back(neighbours[arc])
            for vertex in queue:
                seen[vertex] = False


cdef void multiply_query(Signatures self, const Shape* shape, const int32_t* groups) noexcept nogil:
    cdef uint16_t[MAX_VERTICES][MAX_COLUMNS] old
    cdef int v, a, _
    for v in range(shape.size):
        self.needs[v][groups[v] % self.columns] = 1
    for _ in range(self.depth):
        memcpy(old, self.needs, shape.size * sizeof(old[0]))
        for v in range(shape.size):
            add_row(self.needs[v], old[v], self.columns)
            for a in range(shape.first_arc[v], shape.first_arc[v + 1]):
                add_row(self.needs[v], old[shape.arcs[a].target], self.columns)


cdef void explore_query(Signatures self, const Shape* shape, const int32_t* groups) noexcept nogil:
    cdef uint64_t seen, level, beyond
    cdef int v, distance, reached
    for v in range(shape.size):
        seen = level = bit(v)
        for distance in range(self.depth + 1):
            beyond = 0
            while level:
                reached = lowest(level)
                level &= level - 1
                add_weight(&self.needs[v][groups[reached] % self.columns], 1 << (self.depth - distance))
                beyond |= shape.neighbours[reached]
            level = beyond & ~seen
            seen |= level


@cython.final
cdef class Signatures:
    """One worker's view of the graph's signatures, beside those of its current query."""

    def __init__(self, const uint16_t[:, ::1] weights, int depth, bint by_exploration):
        self.owner = weights
        self.weights = &weights[0, 0] if len(weights) else NULL
        self.columns, self.depth, self.by_exploration = weights.shape[1], depth, by_exploration

    cdef void sign_query(self, const Shape* shape, const int32_t* groups) noexcept nogil:
        cdef int v, column, needed
        memset(self.needs, 0, shape.size * sizeof(self.needs[0]))
        if self.by_exploration:
            explore_query(self, shape, groups)
        else:
            multiply_query(self, shape, groups)
        for v in range(shape.size):
            needed = 0
            for column in range(self.columns):
                needed += self.needs[v][column] > 0
            for column in range(self.columns):
                self.shares[v][column] = 1.0 / (needed * self.needs[v][column]) if self.needs[v][column] else 0

    def describe(self, groups, edges, int vertex):
        """A query vertex's signature, in the paper's units, and its score against each row of weights."""
        cdef vector[Shape] shape = vector[Shape](1)
        fill_shape(&shape[0], groups, edges, -1)
        self.sign_query(&shape[0], shape[0].labels)
        signature = np.array([self.needs[vertex][column] for column in range(self.columns)]) / 2.0**self.depth
        return signature, np.array([satisfiability(self, vertex, row) for row in range(len(self.owner))])
