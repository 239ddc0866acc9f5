"""The passes over a prepared graph's edges: list them, and count their kinds."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

import numpy as np

from psi.graph.bits cimport prefetch
from psi.graph.layout cimport (
    Adjacency, Layout, Relation, Row, adjacency_of, graph_number, group_size, members_of, next_source, row_of,
)


def list_edges(Layout graph, int32_t[::1] sources, int32_t[::1] targets, int32_t[::1] labels):
    """Write each edge once, as its ends' vertex numbers and its label's code."""
    cdef const Relation* relation
    cdef Adjacency adjacency
    cdef int64_t r, source, target, count = 0
    cdef uint32_t vertex, i
    cdef Row row
    with nogil:
        for r in range(graph.relation_count):
            relation = &graph.relations[r]
            adjacency = adjacency_of(graph, relation)
            vertex = next_source(&adjacency, 0)
            while vertex < group_size(graph, relation.source_group) and not relation.channel & 1:
                row, source = row_of(&adjacency, vertex), graph.group_start[relation.source_group] + vertex
                for i in range(row.length):
                    target = graph.group_start[relation.target_group] + row.items[i]
                    if graph.directed or source < target:
                        sources[count], targets[count], labels[count] = source, target, relation.channel >> 1
                        count += 1
                vertex = next_source(&adjacency, vertex + 1)


cdef cppclass Lists:  # one after another
    vector[int64_t] starts
    vector[int32_t] items


cdef cppclass Tally:  # by label
    vector[int64_t] counts
    vector[int64_t] last_units  # the vertex or graph that was counted last
    vector[int32_t] counted     # the labels whose count is not 0


def count_kinds(Layout graph, const uint8_t[::1] wanted, bint by_graph, int64_t least):
    """Among the wanted labels: rows of (label, channel, other label, how many vertices or graphs have such an arc)."""
    cdef Lists labels
    cdef Tally tally
    cdef vector[int64_t] rows
    cdef int64_t r
    tally.counts.resize(graph.label_count)
    tally.last_units.resize(graph.label_count)
    with nogil:
        list_labels(graph, &wanted[0] if graph.label_count else NULL, &labels)
        for r in range(graph.relation_count):
            count_relation(graph, &graph.relations[r], &labels, by_graph, least, &tally, rows)
    cdef int64_t[:, ::1] view = np.empty((rows.size() // 4, 4), np.int64)
    if rows.size():
        memcpy(&view[0, 0], rows.data(), 8 * rows.size())
    return np.asarray(view)


cdef int list_labels(Layout graph, const uint8_t* wanted, Lists* labels) except -1 nogil:
    """Each vertex's, by a counting sort. Counts go two places up, so that dealing moves each start to its place."""
    cdef int64_t number, i
    cdef int label, is_dealing
    cdef Row members
    labels.starts.resize(graph.vertex_count + 2)
    for is_dealing in range(2):
        for label in range(graph.label_count):
            members = members_of(graph, label)
            for i in range((members.length or group_size(graph, graph.group_of[label])) if wanted[label] else 0):
                number = graph.group_start[graph.group_of[label]] + (members.items[i] if members.length else i)
                if is_dealing:
                    labels.items[labels.starts[number + 1]] = label
                labels.starts[number + 2 - is_dealing] += 1
        for number in range(0 if is_dealing else graph.vertex_count + 1):
            labels.starts[number + 1] += labels.starts[number]
        labels.items.resize(labels.starts.back())
    return 0


cdef inline int count_once(Tally* tally, int label, int64_t unit) except -1 nogil:
    if not tally.counts[label]:
        tally.counted.push_back(label)
    elif tally.last_units[label] == unit:
        return 0
    tally.counts[label] += 1
    tally.last_units[label] = unit
    return 0


cdef int count_relation(Layout graph, const Relation* relation, const Lists* labels, bint by_graph, int64_t least,
                        Tally* tally, vector[int64_t]& rows) except -1 nogil:
    """List the labels that each source leads to, and then add those lists up for one label of the sources at a time."""
    cdef Adjacency adjacency = adjacency_of(graph, relation)
    cdef const int64_t* starts = &labels.starts[graph.group_start[relation.target_group]]
    cdef Lists reached
    cdef vector[int64_t] units
    cdef vector[uint64_t] sources  # a label << 32 | the source's place in `reached`
    cdef uint32_t i, place, vertex = next_source(&adjacency, 0)
    cdef int64_t number, at
    cdef size_t s
    cdef int label
    cdef Row row
    reached.starts.push_back(0)
    while vertex < group_size(graph, relation.source_group):
        row, number = row_of(&adjacency, vertex), graph.group_start[relation.source_group] + vertex
        for at in range(labels.starts[number], labels.starts[number + 1] if row.length else 0):
            sources.push_back(<uint64_t>labels.items[at] << 32 | units.size())
        for i in range(row.length):
            if row.items + i + 16 < adjacency.targets + adjacency.arc_count:
                prefetch(starts + row.items[i + 16])
                prefetch(labels.items.data() + starts[row.items[i + 8]])
            number = graph.group_start[relation.target_group] + row.items[i]
            for at in range(labels.starts[number], labels.starts[number + 1]):
                count_once(tally, labels.items[at], 0)
        for label in tally.counted:
            reached.items.push_back(label)
            tally.counts[label] = 0
        tally.counted.clear()
        reached.starts.push_back(reached.items.size())
        units.push_back(graph_number(graph, relation.source_group, vertex) if by_graph else vertex)
        vertex = next_source(&adjacency, vertex + 1)
    sort(sources.begin(), sources.end())
    for s in range(sources.size()):
        place = <uint32_t>sources[s]
        for at in range(reached.starts[place], reached.starts[place + 1]):
            count_once(tally, reached.items[at], units[place])
        if s + 1 == sources.size() or sources[s + 1] >> 32 != sources[s] >> 32:
            for label in tally.counted:
                if tally.counts[label] >= least:
                    rows.push_back(sources[s] >> 32)
                    rows.push_back(relation.channel)
                    rows.push_back(label)
                    rows.push_back(tally.counts[label])
                tally.counts[label] = 0
            tally.counted.clear()
    return 0
