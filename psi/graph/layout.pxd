# How a graph lies in memory.
#
# Labels that share a vertex, directly or through other labels, form a *group*. Where no vertex has two labels, each
# label is a group. Vertices are numbered by group, and within a group by falling degree (in a collection: by graph). A
# vertex's *local* number counts from its group's first vertex, so a set of like-labelled vertices is a short bitset.
#
# Every edge is stored as two arcs. An arc's *channel* is twice its edge label's code, plus one if the arc runs against
# a directed edge. The arcs with one source group, target group and channel form a *relation*, and each relation is a
# CSR matrix of its own, so the candidates for one step of a search are one sorted row.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from psi.graph.bits cimport has_bit, sorted_contains


cdef enum:
    LABEL_BITS = 21
    CHANNEL_BITS = 22


cdef struct Relation:  # one row of the "relations" array
    int64_t source_group
    int64_t target_group
    int64_t channel
    int64_t reverse      # the relation that holds the same edges from their other ends
    int64_t first_arc    # into targets
    int64_t arc_count
    int64_t row_count    # vertices with at least one arc
    int64_t longest_row
    int64_t tabled       # index holds an offset for each vertex; otherwise the source of each arc
    int64_t first_index
    int64_t hub_count    # so many leading vertices have their row as a bitset too
    int64_t first_hub_word


cdef struct Adjacency:  # a relation with its offsets resolved, for the inner loops
    const uint32_t* index
    const uint32_t* targets
    const uint64_t* hub_bits
    uint32_t arc_count
    uint32_t hub_count
    uint32_t words  # of a bitset over the target group
    bint tabled


cdef struct Row:
    const uint32_t* items  # local numbers, ascending
    const uint64_t* bits   # the same as a bitset, or NULL
    uint32_t length


cdef class Layout:
    cdef object arrays  # keeps the memory behind the pointers alive
    cdef readonly bint directed
    cdef readonly int label_count, group_count
    cdef readonly int64_t vertex_count, relation_count, graph_count
    cdef const int64_t* group_start  # group_count + 1 entries
    cdef const int32_t* group_of     # by label
    cdef const int64_t* first_member  # label_count + 1 entries; a label that is alone in its group lists none
    cdef const uint32_t* members     # each label's local numbers, ascending
    cdef const int32_t* graph_of     # by vertex number; NULL unless the graph is a collection
    cdef const uint64_t* relation_keys  # ascending
    cdef const Relation* relations
    cdef const uint32_t* index
    cdef const uint32_t* targets
    cdef const uint64_t* hub_bits
    cdef int plain_channels          # those from here on stand for a query's wildcards
    cdef const uint8_t* serves       # by such a channel and a plain one: whether the wildcard takes such an arc


cdef inline uint64_t relation_key(uint64_t source_group, uint64_t target_group, uint64_t channel) noexcept nogil:
    return (((source_group << <int>LABEL_BITS) + target_group) << <int>CHANNEL_BITS) + channel


cdef inline int64_t group_size(Layout graph, int group) noexcept nogil:
    return graph.group_start[group + 1] - graph.group_start[group]


cdef inline Row members_of(Layout graph, int label) noexcept nogil:
    """The vertices with a label; an empty row if they are its whole group."""
    cdef int64_t first = graph.first_member[label]
    return Row(graph.members + first, NULL, graph.first_member[label + 1] - first)


cdef inline bint has_label(Layout graph, int label, uint32_t vertex) noexcept nogil:
    """For a vertex of the label's group."""
    cdef Row members = members_of(graph, label)
    return not members.length or sorted_contains(members.items, members.length, vertex)


cdef inline int64_t graph_number(Layout graph, int group, uint32_t vertex) noexcept nogil:
    return graph.graph_of[graph.group_start[group] + vertex] if graph.graph_of else 0


cdef inline bint channel_serves(Layout graph, int asked, int channel) noexcept nogil:
    """Whether a graph's arc of a plain channel serves a query's arc."""
    if asked < graph.plain_channels:
        return asked == channel
    return graph.serves[<int64_t>(asked - graph.plain_channels) * graph.plain_channels + channel]


cdef inline int64_t first_relation_from(Layout graph, uint64_t key) noexcept nogil:
    """The first relation whose key is at least `key`."""
    cdef int64_t first = 0, length = graph.relation_count, half
    while length > 1:
        half = length >> 1
        first += half if graph.relation_keys[first + half - 1] < key else 0
        length -= half
    return first + (length > 0 and graph.relation_keys[first] < key)


cdef inline int64_t first_relation_of(Layout graph, int source_group) noexcept nogil:
    """A group's relations run from its first to the next group's."""
    return first_relation_from(graph, relation_key(source_group, 0, 0))


cdef inline const Relation* find_relation(Layout graph, int source_group, int target_group, int channel) noexcept nogil:
    cdef uint64_t key = relation_key(source_group, target_group, channel)
    cdef int64_t found = first_relation_from(graph, key)
    return &graph.relations[found] if found < graph.relation_count and graph.relation_keys[found] == key else NULL


cdef inline Adjacency adjacency_of(Layout graph, const Relation* relation) noexcept nogil:
    cdef Adjacency adjacency
    adjacency.index = graph.index + relation.first_index
    adjacency.targets = graph.targets + relation.first_arc
    adjacency.hub_bits = graph.hub_bits + relation.first_hub_word
    adjacency.arc_count = relation.arc_count
    adjacency.hub_count = relation.hub_count
    adjacency.words = (group_size(graph, relation.target_group) + 63) >> 6
    adjacency.tabled = relation.tabled
    return adjacency


cdef inline uint32_t count_below(const uint32_t* items, uint32_t length, uint32_t bound) noexcept nogil:
    """How many of the ascending items are less than `bound`."""
    cdef uint32_t first = 0, half
    while length > 1:
        half = length >> 1
        first += half * (items[first + half - 1] < bound)  # a conditional would become a branch
        length -= half
    return first + (length > 0 and items[first] < bound)


cdef inline Row row_of(const Adjacency* adjacency, uint32_t vertex) noexcept nogil:
    cdef Row row
    cdef uint32_t first
    if adjacency.tabled:
        first = adjacency.index[vertex]
        row.length = adjacency.index[vertex + 1] - first
    else:
        first = count_below(adjacency.index, adjacency.arc_count, vertex)
        row.length = count_below(adjacency.index + first, adjacency.arc_count - first, vertex + 1)
    row.items = adjacency.targets + first
    row.bits = adjacency.hub_bits + <int64_t>vertex * adjacency.words if vertex < adjacency.hub_count else NULL
    return row


cdef inline uint32_t next_source(const Adjacency* adjacency, uint32_t vertex) noexcept nogil:
    """The first vertex, from this one on, that may have a row. Walking by it costs no more than the relation's arcs."""
    if adjacency.tabled:
        return vertex
    cdef uint32_t at = count_below(adjacency.index, adjacency.arc_count, vertex)
    return adjacency.index[at] if at < adjacency.arc_count else ~<uint32_t>0


cdef inline bint row_has(const Row* row, uint32_t vertex) noexcept nogil:
    return has_bit(row.bits, vertex) if row.bits else sorted_contains(row.items, row.length, vertex)
