# Within a group the vertices are ordered by graph, so each graph has one *window* of local numbers.

from libc.stdint cimport int64_t, uint32_t
from libcpp.vector cimport vector

from psi.collection.part cimport window_start
from psi.graph.layout cimport Layout, graph_number, group_size


cdef enum:
    MOST_GRAPHS_PER_VERTEX = 32  # of a group that gets a table, so that the tables stay in proportion to the collection


cdef struct Windows:  # of one group
    const uint32_t* starts  # by graph, and last where the group ends; NULL for a rare group
    int group


ctypedef vector[vector[uint32_t]] WindowTables  # by group, filled on demand


cdef inline int find_windows(Layout graph, WindowTables& tables, int group, Windows* windows) except -1 nogil:
    cdef vector[uint32_t]* starts = &tables[group]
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
