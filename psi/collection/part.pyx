"""A run of a collection's graphs, and the sets of its vertices that the queries of one batch share."""

cimport cython

from psi.graph.layout cimport Adjacency, adjacency_of, count_below, first_relation_of, graph_number, group_size


cdef uint32_t window_start(Layout graph, int group, int64_t number) noexcept nogil:
    """How many vertices of the group lie in the graphs before graph `number`."""
    if graph.graph_of == NULL:
        return group_size(graph, group) if number else 0
    return count_below(<const uint32_t*>graph.graph_of + graph.group_start[group], group_size(graph, group), number)


cdef int mark_at_least(const uint32_t* values, uint32_t least, uint32_t words, vector[uint64_t]* bits) except -1 nogil:
    cdef uint64_t[8] marks  # a byte for each value, which the compiler can fill with vector instructions
    cdef int64_t word
    cdef int i
    bits.resize(words)
    for word in range(words):
        for i in range(64):
            (<uint8_t*>marks)[i] = values[64 * word + i] >= least
        for i in range(8):  # the product gathers the low bits of eight little-endian bytes in its top byte
            bits[0][word] |= marks[i] * 0x0102040810204080ULL >> 56 << 8 * i
    return 0


@cython.final
cdef class Part:
    """Reused for run after run. What it hands out is valid until the next `open`."""

    def __init__(self, Layout graph not None):
        self.graph = graph

    cdef int open(self, int64_t first_graph, int64_t end_graph) except -1 nogil:
        cdef int64_t place, previous
        cdef uint32_t vertex, end
        cdef int group
        self.first_graph, self.graph_count = first_graph, end_graph - first_graph
        self.windows.clear()
        self.bitsets.clear()
        self.tallies.clear()
        self.vertex_counts.assign(self.graph_count, 0)
        self.group_counts.assign(self.graph_count, 0)
        for group in range(self.graph.group_count):
            previous, end = -1, window_start(self.graph, group, end_graph)
            for vertex in range(window_start(self.graph, group, first_graph), end):
                place = graph_number(self.graph, group, vertex) - first_graph
                self.vertex_counts[place] += 1
                self.group_counts[place] += place != previous
                previous = place
        return 0

    cdef const Window* window(self, int group) except NULL nogil:
        cdef Window* window = &self.windows[group]
        cdef uint32_t vertex, first, end
        cdef int64_t place, r
        if window.starts.size():
            return window
        first = window_start(self.graph, group, self.first_graph)
        end = window_start(self.graph, group, self.first_graph + self.graph_count)
        window.origin = first - first % 64
        window.words = (end - window.origin) // 64 + 1
        window.starts.assign(self.graph_count + 1, 0)
        window.starts[0] = first - window.origin
        for vertex in range(first, end):
            window.starts[graph_number(self.graph, group, vertex) - self.first_graph + 1] += 1
        for place in range(self.graph_count):
            window.starts[place + 1] += window.starts[place]
        window.degrees.assign(64 * <int64_t>window.words, 0)
        r = first_relation_of(self.graph, group)
        while r < self.graph.relation_count and self.graph.relations[r].source_group == group:
            self.add_row_lengths(&self.graph.relations[r], window, window.degrees.data())
            r += 1
        return window

    cdef const uint8_t* tally(self, int group, uint32_t least) except NULL nogil:
        """For each graph, how many of its vertices have the group and at least so many arcs, up to 255."""
        cdef const Window* window = self.window(group)
        cdef vector[uint8_t]* counts = &self.tallies[pair[int64_t, int64_t](group, least)]
        cdef const uint32_t* degrees = window.degrees.data()
        cdef int64_t place, vertex
        cdef uint32_t count
        for place in range(<int64_t>counts.size(), self.graph_count):
            count = 0
            for vertex in range(window.starts[place], window.starts[place + 1]):
                count += degrees[vertex] >= least
            counts.push_back(<uint8_t>min(count, 255))
        return counts.data()

    cdef const uint64_t* with_arcs(self, const Relation* relation, uint32_t least) except NULL nogil:
        """The bitset of the vertices with at least so many arcs in the relation."""
        cdef const Window* window = self.window(relation.source_group)
        cdef vector[uint64_t]* bits = &self.bitsets[pair[int64_t, int64_t](relation - self.graph.relations, least)]
        if bits.empty():
            self.lengths.assign(window.degrees.size(), 0)
            self.add_row_lengths(relation, window, self.lengths.data())
            mark_at_least(self.lengths.data(), least, window.words, bits)
        return bits.data()

    cdef void add_row_lengths(self, const Relation* relation, const Window* window, uint32_t* sums) noexcept nogil:
        cdef Adjacency adjacency = adjacency_of(self.graph, relation)
        cdef int64_t at, origin = window.origin, first = window.starts[0], end = window.starts[self.graph_count]
        if adjacency.tabled:
            for at in range(first, end):
                sums[at] += adjacency.index[origin + at + 1] - adjacency.index[origin + at]
            return
        first = count_below(adjacency.index, adjacency.arc_count, origin + first)
        end = count_below(adjacency.index, adjacency.arc_count, origin + end)
        for at in range(first, end):
            sums[adjacency.index[at] - origin] += 1
