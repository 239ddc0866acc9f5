# Finding a pattern's minimum DFS code, and comparing codes. dfs_code.pyx defines their order.

from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort

from psi.engine.records cimport Record, edges_of, labels_of
from psi.engine.shape cimport MAX_EDGES, MAX_VERTICES, NO_VERTEX, Arc, Edge, Shape, are_twins
from psi.engine.symmetry cimport extend_isomorphism
from psi.graph.bits cimport bit, bits_below, lowest
from psi.graph.layout cimport CHANNEL_BITS, LABEL_BITS

cdef enum:
    MIRROR_BUDGET = 4096  # an automorphism that we miss only costs time
    VERTEX_SHIFT = CHANNEL_BITS + LABEL_BITS


cdef struct Traversal:  # a depth-first one, and the least code that any has given so far
    const Shape* shape
    const uint32_t* colours
    int8_t vertex_at[MAX_VERTICES]
    int8_t position_of[MAX_VERTICES]
    int8_t found_from[MAX_VERTICES]  # by position
    int8_t least_vertex_at[MAX_VERTICES]
    int length
    uint64_t least[MAX_EDGES]
    uint64_t backward[MAX_EDGES]


cdef inline uint64_t forward_key(int source, uint64_t channel, uint64_t label) noexcept nogil:
    return <uint64_t>(2 * <int>MAX_VERTICES - source) << <int>VERTEX_SHIFT | channel << <int>LABEL_BITS | label


cdef inline uint64_t backward_key(uint64_t target, uint64_t channel) noexcept nogil:
    return target << <int>VERTEX_SHIFT | channel << <int>LABEL_BITS


cdef inline int list_backward_edges(const Shape* shape, int vertex, uint64_t visited, const int8_t* position_of,
                                    uint64_t forward, uint64_t* keys) noexcept nogil:
    """The sorted keys of a vertex's edges to visited ones, but for the `forward` edge. Returns how many."""
    cdef int a, count = 0
    for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
        if visited & bit(shape.arcs[a].target):
            keys[count] = backward_key(position_of[shape.arcs[a].target], shape.arcs[a].channel)
            count += keys[count] != forward
    if count > 1:
        sort(keys, keys + count)
    return count


cdef inline uint64_t edge_key(const Record* record, int index) noexcept nogil:
    cdef Edge edge = edges_of(record)[index]
    if edge.target < edge.source:
        return backward_key(edge.target, edge.channel)
    return forward_key(edge.source, edge.channel, labels_of(record)[edge.target])


cdef inline int compare_codes(const Record* first, const Record* second) noexcept nogil:
    """Negative, 0 or positive as the first comes before, is, or comes after the second in mining order."""
    cdef int e
    if first.edge_count != second.edge_count:
        return first.edge_count - second.edge_count
    if labels_of(first)[0] != labels_of(second)[0]:
        return labels_of(first)[0] - labels_of(second)[0]
    for e in range(first.edge_count):
        if edge_key(first, e) != edge_key(second, e):
            return -1 if edge_key(first, e) < edge_key(second, e) else 1
    return 0


cdef inline bint keeps_up(Traversal* walk, int index, uint64_t key) noexcept nogil:
    """Whether the walk, with this as its next edge, is still least. A smaller edge replaces the rest of the code."""
    if index == walk.length or key < walk.least[index]:
        walk.least[index], walk.length = key, index + 1
    return key == walk.least[index]


cdef inline bint is_mirror(Traversal* walk, int position, int tried, int vertex) noexcept nogil:
    """Whether an automorphism that fixes the walk maps the one to the other, so that their codes would be equal."""
    cdef int8_t[MAX_VERTICES] images
    cdef int v
    if walk.colours[tried] != walk.colours[vertex]:
        return False
    if are_twins(walk.shape, tried, vertex):
        return True
    for v in range(walk.shape.size):
        images[v] = NO_VERTEX
    for v in range(position):
        images[walk.vertex_at[v]] = walk.vertex_at[v]
    images[tried] = vertex
    return extend_isomorphism(walk.shape, walk.colours, walk.shape, walk.colours, images, MIRROR_BUDGET)


cdef inline void discover_each(Traversal* walk, int position, int index, uint64_t ties, uint64_t visited,
                               uint64_t forward) noexcept nogil:
    """Go on with each tied vertex at `position`. `forward` is the edge that finds it, as seen from there."""
    cdef uint64_t tried = 0, others
    cdef int vertex, count, matched
    while ties:
        vertex, others = lowest(ties), tried
        ties &= ties - 1
        while others and not is_mirror(walk, position, lowest(others), vertex):
            others &= others - 1
        if others:
            continue
        tried |= bit(vertex)
        count, matched = list_backward_edges(walk.shape, vertex, visited, walk.position_of, forward, walk.backward), 0
        while matched < count and keeps_up(walk, index + matched, walk.backward[matched]):
            matched += 1
        if matched == count:
            walk.vertex_at[position], walk.position_of[vertex] = vertex, position
            go_forward(walk, position + 1, index + count, visited | bit(vertex))


cdef inline void go_forward(Traversal* walk, int position, int index, uint64_t visited) noexcept nogil:
    """Take the least edge from the deepest vertex that has an unvisited neighbour."""
    cdef const Shape* shape = walk.shape
    cdef int source = position - 1, a, channel = 0
    cdef uint64_t least = 0, ties = 0, key
    cdef Arc arc
    if position == shape.size:
        walk.least_vertex_at = walk.vertex_at
        return
    while not shape.neighbours[walk.vertex_at[source]] & ~visited:
        source = walk.found_from[source]
    for a in range(shape.first_arc[walk.vertex_at[source]], shape.first_arc[walk.vertex_at[source] + 1]):
        arc = shape.arcs[a]
        key = forward_key(source, arc.channel, shape.labels[arc.target])
        if not visited & bit(arc.target) and (not ties or key <= least):
            ties, least, channel = bit(arc.target) | (ties if key == least else 0), key, arc.channel
    if keeps_up(walk, index, least):
        walk.found_from[position] = source
        discover_each(walk, position, index + 1, ties, visited, backward_key(source, channel ^ shape.directed))


cdef inline void find_minimum_code(Traversal* walk, const Shape* shape, const uint32_t* colours,
                                   Shape* code) noexcept nogil:
    """Write the indexed shape to `code`, renumbered, with its edges in the order of its minimum DFS code."""
    cdef uint64_t starts = 0, key
    cdef int32_t least_label = shape.labels[0]
    cdef int v, e, last = 0, channel
    for v in range(shape.size):
        least_label = min(least_label, shape.labels[v])
    for v in range(shape.size):
        starts |= <uint64_t>(shape.labels[v] == least_label if shape.root == NO_VERTEX else v == shape.root) << v
    walk.shape, walk.colours, walk.length = shape, colours, 0
    discover_each(walk, 0, 0, starts, 0, 0)
    code.size, code.edge_count, code.root = shape.size, shape.edge_count, shape.root
    for v in range(shape.size):
        code.labels[v] = shape.labels[walk.least_vertex_at[v]]
    for e in range(shape.edge_count):
        key = walk.least[e]
        v, channel = key >> <int>VERTEX_SHIFT, key >> <int>LABEL_BITS & bits_below(CHANNEL_BITS)
        if v < <int>MAX_VERTICES:
            code.edges[e] = Edge(last, v, channel)
        else:
            last += 1
            code.edges[e] = Edge(2 * <int>MAX_VERTICES - v, last, channel)
