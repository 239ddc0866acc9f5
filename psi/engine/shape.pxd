# A pattern as the kernels see it: labels and channels are the graph's codes, and a set of its vertices is one word.

from libc.stdint cimport int32_t, uint8_t, uint64_t

from psi.graph.bits cimport bit, lowest


cdef enum:
    MAX_VERTICES = 64
    MAX_EDGES = 4096
    NO_VERTEX = -1


cdef struct Edge:
    uint8_t source
    uint8_t target
    int32_t channel  # as seen from the source


cdef struct Arc:
    int32_t target
    int32_t channel


cdef struct Shape:
    int size
    int edge_count
    int root        # the pivot of a query or of a rooted pattern, or NO_VERTEX
    bint directed   # an edge's channel, seen from its target, is channel ^ directed
    int32_t labels[MAX_VERTICES]
    # index_shape derives these three from the edges:
    uint64_t neighbours[MAX_VERTICES]
    int first_arc[MAX_VERTICES + 1]
    Arc arcs[2 * MAX_EDGES]
    Edge edges[MAX_EDGES]


cdef inline void index_shape(Shape* shape) noexcept nogil:
    cdef int[MAX_VERTICES] next_arc
    cdef int v, e
    cdef Edge edge
    for v in range(shape.size):
        shape.neighbours[v] = next_arc[v] = 0
    for e in range(shape.edge_count):
        edge = shape.edges[e]
        next_arc[edge.source] += 1
        next_arc[edge.target] += 1
        shape.neighbours[edge.source] |= bit(edge.target)
        shape.neighbours[edge.target] |= bit(edge.source)
    shape.first_arc[0] = 0
    for v in range(shape.size):
        shape.first_arc[v + 1] = shape.first_arc[v] + next_arc[v]
        next_arc[v] = shape.first_arc[v]
    for e in range(shape.edge_count):
        edge = shape.edges[e]
        shape.arcs[next_arc[edge.source]] = Arc(edge.target, edge.channel)
        shape.arcs[next_arc[edge.target]] = Arc(edge.source, edge.channel ^ shape.directed)
        next_arc[edge.source] += 1
        next_arc[edge.target] += 1


cdef inline int degree(const Shape* shape, int vertex) noexcept nogil:
    return shape.first_arc[vertex + 1] - shape.first_arc[vertex]


cdef inline bint has_arc(const Shape* shape, int source, int target, int channel) noexcept nogil:
    cdef int a
    for a in range(shape.first_arc[source], shape.first_arc[source + 1]):
        if shape.arcs[a].target == target and shape.arcs[a].channel == channel:
            return True
    return False


cdef inline bint are_twins(const Shape* shape, int u, int v) noexcept nogil:
    """Whether swapping u and v, and nothing else, is an automorphism. This is an equivalence relation."""
    cdef int a, target
    if shape.labels[u] != shape.labels[v] or (shape.neighbours[u] ^ shape.neighbours[v]) & ~(bit(u) | bit(v)):
        return False
    for a in range(shape.first_arc[u], shape.first_arc[u + 1]):
        target = shape.arcs[a].target
        if not has_arc(shape, v, u if target == v else target, shape.arcs[a].channel):
            return False
    return degree(shape, u) == degree(shape, v)


cdef inline uint64_t reachable(const uint64_t* neighbours, int start) noexcept nogil:
    cdef uint64_t seen = bit(start), waiting = seen, fresh
    while waiting:
        fresh = neighbours[lowest(waiting)] & ~seen
        waiting = waiting & (waiting - 1) | fresh
        seen |= fresh
    return seen
