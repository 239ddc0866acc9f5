"""gSpan's canonical test, for directed graphs and parallel edges too.

A shape's edges are its DFS code. Each vertex after the first is discovered by a forward edge, which is followed by the
backward edges from it to its ancestors. Codes compare by the first vertex's label and then edge by edge: backward
before forward; backward edges by (target, channel); forward edges by (deepest source, channel, target's label). A
rooted pattern's codes all start at its root.
"""

from libc.stdint cimport int8_t, int64_t, uint32_t, uint64_t

from fsm.mining.minimum_code cimport backward_key, list_backward_edges
from psi.engine.shape cimport MAX_EDGES, MAX_VERTICES, NO_VERTEX, Arc, Edge, are_twins
from psi.engine.symmetry cimport colour_vertices, extend_isomorphism
from psi.graph.bits cimport bit, lowest

cdef enum:
    STEPS_BEFORE_SYMMETRY = 64  # per vertex: until then, looking for automorphisms costs more than it saves
    AUTOMORPHISM_BUDGET = 4096


cdef struct Walk:  # a depth-first traversal that has matched the code so far
    const Shape* shape
    int forward_at[MAX_VERTICES + 1]  # by position: where the code discovers it
    int8_t vertex_at[MAX_VERTICES]
    int8_t position_of[MAX_VERTICES]
    int64_t steps_left
    bint coloured
    uint32_t colours[MAX_VERTICES]
    uint64_t backward[MAX_EDGES]


cdef inline uint64_t pair(uint64_t major, uint64_t minor) noexcept nogil:
    return major << 32 | minor


cdef int compare_backward_edges(Walk* walk, int position, int vertex, uint64_t visited) noexcept nogil:
    """Negative, 0 or positive as the vertex's backward edges are less than, equal to or more than the code's."""
    cdef const Shape* shape = walk.shape
    cdef const Edge* code = shape.edges + walk.forward_at[position]
    cdef uint64_t key, forward = backward_key(code.source, code.channel ^ shape.directed)
    cdef int expected = walk.forward_at[position + 1] - walk.forward_at[position] - 1, i
    cdef int count = list_backward_edges(shape, vertex, visited, walk.position_of, forward, walk.backward)
    for i in range(min(count, expected)):
        key = backward_key(code[i + 1].target, code[i + 1].channel)
        if walk.backward[i] != key:
            return -1 if walk.backward[i] < key else 1
    return expected - count


cdef bint mirrors_a_tried_vertex(Walk* walk, int position, int vertex, uint64_t tried) noexcept nogil:
    """Whether an automorphism that fixes the walk so far maps a tried vertex to this one: the codes would be equal."""
    cdef const Shape* shape = walk.shape
    cdef int8_t[MAX_VERTICES] images
    cdef int other, v
    while tried:
        other = lowest(tried)
        tried &= tried - 1
        if are_twins(shape, other, vertex):
            return True
        if walk.steps_left > 0:
            continue
        if not walk.coloured:
            colour_vertices(shape, NO_VERTEX, walk.colours)
            walk.coloured = True
        if walk.colours[other] != walk.colours[vertex]:
            continue
        for v in range(shape.size):
            images[v] = NO_VERTEX
        for v in range(position):
            images[walk.vertex_at[v]] = walk.vertex_at[v]
        images[other] = vertex
        if extend_isomorphism(shape, walk.colours, shape, walk.colours, images, AUTOMORPHISM_BUDGET):
            return True
    return False


cdef bint leads_to_smaller(Walk* walk, int position, uint64_t ties, uint64_t visited) noexcept nogil:
    """Whether discovering one of the tied vertices at `position` can end in a smaller code."""
    cdef uint64_t tried = 0
    cdef int vertex
    while ties:
        vertex = lowest(ties)
        ties &= ties - 1
        if tried and mirrors_a_tried_vertex(walk, position, vertex, tried):
            continue
        tried |= bit(vertex)
        walk.vertex_at[position], walk.position_of[vertex] = vertex, position
        if continues_smaller(walk, position + 1, visited | bit(vertex)):
            return True
    return False


cdef bint continues_smaller(Walk* walk, int position, uint64_t visited) noexcept nogil:
    cdef const Shape* shape = walk.shape
    if position == shape.size:
        return False
    cdef const Edge* code = shape.edges + walk.forward_at[position]
    cdef uint64_t wanted = pair(code.channel, shape.labels[position]), key, ties = 0
    cdef int source = position - 1, a, comparison
    cdef Arc arc
    walk.steps_left -= 1
    while source != code.source:
        if shape.neighbours[walk.vertex_at[source]] & ~visited:
            return True  # a forward edge from a deeper vertex
        source = shape.edges[walk.forward_at[source]].source
    source = walk.vertex_at[source]
    for a in range(shape.first_arc[source], shape.first_arc[source + 1]):
        arc = shape.arcs[a]
        if visited & bit(arc.target):
            continue
        key = pair(arc.channel, shape.labels[arc.target])
        comparison = compare_backward_edges(walk, position, arc.target, visited) if key == wanted else 1
        if key < wanted or comparison < 0:
            return True
        if comparison == 0:
            ties |= bit(arc.target)
    return leads_to_smaller(walk, position, ties, visited)


cdef bint is_minimal(const Shape* shape) noexcept nogil:
    """Whether the indexed shape's edges are its minimum DFS code."""
    cdef Walk walk
    cdef uint64_t starts = 1
    cdef int e, v
    walk.shape, walk.steps_left, walk.coloured = shape, STEPS_BEFORE_SYMMETRY * shape.size, False
    walk.forward_at[shape.size] = shape.edge_count
    for e in range(shape.edge_count):
        if shape.edges[e].target > shape.edges[e].source:
            walk.forward_at[shape.edges[e].target] = e
    if shape.root == NO_VERTEX:
        for v in range(1, shape.size):
            if shape.labels[v] < shape.labels[0]:
                return False
            if shape.labels[v] == shape.labels[0]:
                starts |= bit(v)
    return not leads_to_smaller(&walk, 0, starts, 0)
