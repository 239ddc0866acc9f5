# One mapping of each distinct subgraph, where the query's automorphisms do not settle it.
#
# A mapping covers its images, and every edge that serves one of the query's. With wildcards or several labels, two
# mappings may cover the same although no automorphism relates them: (a:A)--(b:B), where both ends have both labels. The
# second then *rearranges* the first's images. The search finds one mapping of each orbit, and we keep it only if the
# least of all its rearrangements is in its own orbit.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from psi.engine.query cimport Query
from psi.engine.shape cimport MAX_VERTICES, Shape, has_arc
from psi.graph.bits cimport bit, bits_below, lowest, popcount
from psi.graph.layout cimport (
    Adjacency, Layout, Relation, Row, adjacency_of, channel_serves, first_relation_from, has_label, members_of,
    relation_key, row_has, row_of,
)


cdef enum:
    AMBIGUITY_BUDGET = 1 << 16  # to suspect a query wrongly only costs time


cdef struct Rearranging:
    const uint32_t* images  # of the mapping at hand; NULL while we ask what any mapping might allow
    const uint64_t* twins
    const volatile uint8_t* stop
    int64_t budget
    uint8_t order[MAX_VERTICES]     # in which mappings are compared; neighbours of earlier vertices come first
    uint64_t alike[MAX_VERTICES]    # the vertices whose image it might take in some mapping
    uint8_t ranked[MAX_VERTICES]    # the vertices, by rising image
    uint8_t ranks[MAX_VERTICES]     # the inverse
    uint8_t donors[MAX_VERTICES]    # the rearrangement: whose image each vertex takes


cdef inline bint labels_meet(Layout graph, int one, int other) noexcept nogil:
    """Whether some vertex has both."""
    cdef Row members = members_of(graph, one)
    cdef uint32_t i
    if one == other or graph.group_of[one] != graph.group_of[other]:
        return one == other
    for i in range(members.length):
        if has_label(graph, other, members.items[i]):
            return True
    return False


cdef inline bint is_served(Query query, int source, int target, int channel) noexcept nogil:
    """Whether an arc of a plain channel would serve one of the query's from `source` to `target`."""
    cdef int a
    for a in range(query.shape.first_arc[source], query.shape.first_arc[source + 1]):
        if query.shape.arcs[a].target == target and channel_serves(query.graph, query.shape.arcs[a].channel, channel):
            return True
    return False


cdef inline bint may_share_arcs(Query query, int u, int v, int x, int y) noexcept nogil:
    """Whether, for each of the query's arcs from u to v, one arc could serve both it and one from x to y."""
    cdef int a, asked, channel, plain = query.graph.plain_channels
    for a in range(query.shape.first_arc[u], query.shape.first_arc[u + 1]):
        asked = query.shape.arcs[a].channel
        if query.shape.arcs[a].target == v:
            for channel in range(asked if asked < plain else 0, min(asked + 1, plain)):
                if channel_serves(query.graph, asked, channel) and is_served(query, x, y, channel):
                    break
            else:
                return False
    return True


cdef inline bint covers_alike(Query query, const uint32_t* images, int u, int v, int x, int y) noexcept nogil:
    """Whether the images of x and y have the arcs from u to v, and the same arcs of the graph serve either pair."""
    cdef const Relation* relation = NULL
    cdef Adjacency adjacency
    cdef int a
    cdef Row row
    for a in range(query.shape.first_arc[u], query.shape.first_arc[u + 1]):
        if query.shape.arcs[a].target == v:
            row, relation = row_of(&query.links[a].outward, images[x]), query.links[a].relation
            if not row_has(&row, images[y]):
                return False
    cdef uint64_t key = relation_key(relation.source_group, relation.target_group, 0)
    cdef int64_t r = first_relation_from(query.graph, key)
    while r < query.graph.relation_count and query.graph.relation_keys[r] < key + query.graph.plain_channels:
        relation = &query.graph.relations[r]
        if is_served(query, u, v, relation.channel) != is_served(query, x, y, relation.channel):
            adjacency = adjacency_of(query.graph, relation)
            row = row_of(&adjacency, images[x])
            if row_has(&row, images[y]):
                return False
        r += 1
    return True


cdef inline bint may_take(Query query, const Rearranging* state, int u, int x, uint64_t placed) noexcept nogil:
    """Whether u may take the image of x, given what the placed vertices took."""
    cdef const uint64_t* neighbours = query.shape.neighbours
    cdef int v, y
    if state.images and not has_label(query.graph, query.shape.labels[u], state.images[x]):
        return False
    while placed:
        v = lowest(placed)
        y = state.donors[v]
        placed &= placed - 1
        if (neighbours[u] >> v ^ neighbours[x] >> y) & 1:
            return False
        if not neighbours[u] & bit(v) or (u == x and v == y):
            continue
        if state.images:
            if not covers_alike(query, state.images, u, v, x, y):
                return False
        elif not (may_share_arcs(query, u, v, x, y) and may_share_arcs(query, x, y, u, v)):
            return False
    return True


cdef inline bint is_automorphism(const Shape* shape, const uint8_t* donors) noexcept nogil:
    cdef int v, a
    for v in range(shape.size):
        if shape.labels[v] != shape.labels[donors[v]]:
            return False
        for a in range(shape.first_arc[v], shape.first_arc[v + 1]):
            if not has_arc(shape, donors[v], donors[shape.arcs[a].target], shape.arcs[a].channel):
                return False
    return True


cdef inline bint rearrange(Query query, Rearranging* state, uint64_t placed, uint64_t free) noexcept nogil:
    """Complete the least rearrangement; without images, any that is no automorphism. True too on giving up."""
    cdef uint64_t options = 0, rest
    cdef int vertex, donor, least = 0
    if not free:
        return state.images != NULL or not is_automorphism(&query.shape, state.donors)
    state.budget -= 1
    if state.stop[0] or not state.budget:
        return True
    vertex = state.order[popcount(placed)]
    rest = state.twins[vertex] & placed  # in the least, twins take rising images
    while rest:
        least = max(least, <int>state.ranks[state.donors[lowest(rest)]])
        rest &= rest - 1
    rest = state.alike[vertex] & free
    while rest:
        donor = lowest(rest)
        rest &= rest - 1
        if state.ranks[donor] >= least and may_take(query, state, vertex, donor, placed):
            options |= bit(state.ranks[donor])
    while popcount(options) > popcount(state.twins[vertex] & ~placed):  # the later twins need options too
        donor = state.ranked[lowest(options)]
        options &= options - 1
        state.donors[vertex] = donor
        if rearrange(query, state, placed | bit(vertex), free & ~bit(donor)):
            return True
    return False


cdef inline bint is_ambiguous(Query query, Rearranging* state, uint64_t pinned) noexcept nogil:
    """Prepare for a bound query, and say whether its mappings need comparing. Set `twins` and `stop` first."""
    cdef const Shape* shape = &query.shape
    cdef uint64_t everything = bits_below(shape.size), rest = everything, reached = 0
    cdef int u, v
    if query.graph.label_count == query.graph.group_count and query.graph.serves == NULL:
        return False
    for v in range(shape.size):
        state.order[v] = lowest(rest & reached or rest)
        rest &= ~bit(state.order[v])
        reached |= shape.neighbours[state.order[v]]
        state.ranked[v] = state.ranks[v] = v
        state.alike[v] = bit(v)
        for u in range(v):
            if (not pinned & (bit(u) | bit(v)) and popcount(shape.neighbours[u]) == popcount(shape.neighbours[v])
                    and labels_meet(query.graph, shape.labels[u], shape.labels[v])):
                state.alike[u] |= bit(v)
                state.alike[v] |= bit(u)
    state.images = NULL
    state.budget = AMBIGUITY_BUDGET
    return rearrange(query, state, 0, everything)


cdef inline bint is_representative(Query query, Rearranging* state, const uint32_t* images) noexcept nogil:
    """Whether this mapping's orbit is the one to keep for its subgraph. False once the stop flag is set."""
    cdef uint32_t[MAX_VERTICES] numbers
    cdef int v, rank
    for v in range(query.shape.size):
        rank, numbers[v] = v, query.base[v] + images[v]
        while rank and numbers[state.ranked[rank - 1]] > numbers[v]:
            state.ranked[rank] = state.ranked[rank - 1]
            rank -= 1
        state.ranked[rank] = v
    for rank in range(query.shape.size):
        state.ranks[state.ranked[rank]] = rank
    state.images, state.budget = images, -1
    rearrange(query, state, 0, bits_below(query.shape.size))
    return not state.stop[0] and is_automorphism(&query.shape, state.donors)
