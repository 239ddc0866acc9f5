# What one thread works out about a collection, on demand, and keeps: mining asks the same few things again and again.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.map cimport map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from psi.collection.part cimport window_start
from psi.graph.bits cimport set_bit, words_for
from psi.graph.layout cimport Adjacency, Layout, Relation, adjacency_of, graph_number, group_size, next_source, row_of


cdef enum:
    MOST_GRAPHS_PER_VERTEX = 32  # of a group that gets a table of windows, so that those stay in proportion
    ENTRY_BYTES = 96             # of a map


cdef struct Windows:  # within a group the vertices are ordered by graph, so each graph has one window of local numbers
    const uint32_t* starts  # by graph, and last where the group ends; NULL for a rare group
    int group


cdef cppclass Tables:
    vector[vector[uint32_t]] starts                    # by group
    map[int64_t, vector[uint32_t]] offsets             # by relation, for those that the graph searches by bisection
    map[pair[int64_t, int], vector[uint64_t]] sources  # by relation and degree
    int64_t used, room                                 # in bytes, for those two
    bint makes_offsets


cdef inline int find_windows(Tables* tables, Layout graph, int group, Windows* windows) except -1 nogil:
    tables.starts.resize(graph.group_count)
    cdef vector[uint32_t]* starts = &tables.starts[group]
    cdef int64_t number, vertex
    if starts.empty() and <int>MOST_GRAPHS_PER_VERTEX * group_size(graph, group) >= graph.graph_count:
        starts.resize(graph.graph_count + 1)
        for vertex in range(group_size(graph, group)):
            starts[0][graph_number(graph, group, vertex) + 1] += 1
        for number in range(graph.graph_count):
            starts[0][number + 1] += starts[0][number]
    windows.starts, windows.group = starts.data() if starts.size() else <uint32_t*>NULL, group
    return 0


cdef inline uint32_t start_of(Layout graph, Windows windows, int64_t number) noexcept nogil:
    return windows.starts[number] if windows.starts else window_start(graph, windows.group, number)


cdef inline bint take_room(Tables* tables, int64_t size) noexcept nogil:
    cdef bint fits = tables.used + size + <int>ENTRY_BYTES <= tables.room
    tables.used += fits * (size + <int>ENTRY_BYTES)
    return fits


cdef inline int find_adjacency(Tables* tables, Layout graph, const Relation* relation,
                               Adjacency* adjacency) except -1 nogil:
    """With an offset table, if there is room for one."""
    cdef int64_t key = relation - graph.relations, sources = group_size(graph, relation.source_group), at
    adjacency[0] = adjacency_of(graph, relation)
    if adjacency.tabled or not tables.makes_offsets:
        return 0
    if not tables.offsets.count(key) and not take_room(tables, 4 * sources):
        return 0
    cdef vector[uint32_t]* offsets = &tables.offsets[key]
    if offsets.empty():
        offsets.resize(sources + 1)
        for at in range(adjacency.arc_count):
            offsets[0][adjacency.index[at] + 1] += 1
        for at in range(sources):
            offsets[0][at + 1] += offsets[0][at]
    adjacency.index, adjacency.tabled = offsets.data(), True
    return 0


cdef inline int find_sources(Tables* tables, Layout graph, const Relation* relation, int degree,
                             const uint64_t** found) except -1 nogil:
    """The bitset of the vertices with at least so many arcs in the relation. Returns 0 if there is no room for it."""
    cdef pair[int64_t, int] key = pair[int64_t, int](relation - graph.relations, degree)
    cdef int64_t sources = group_size(graph, relation.source_group)
    if not tables.sources.count(key) and not take_room(tables, 8 * words_for(sources)):
        return 0
    cdef vector[uint64_t]* bits = &tables.sources[key]
    cdef Adjacency adjacency = adjacency_of(graph, relation)
    cdef uint32_t vertex
    if bits.empty():
        bits.resize(words_for(sources))
        vertex = next_source(&adjacency, 0)
        while vertex < sources:
            if row_of(&adjacency, vertex).length >= <uint32_t>degree:
                set_bit(bits.data(), vertex)
            vertex = next_source(&adjacency, vertex + 1)
    found[0] = bits.data()
    return 1
