"""Isomorphisms between patterns: an invariant hash, vertex maps and automorphism orbits."""

from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX, Edge, are_twins, degree, has_arc
from psi.graph.bits cimport bit, bits_below, lowest, scramble, spread

cdef enum:
    ORBIT_BUDGET = 20000  # an automorphism that we miss only costs time


cdef inline uint32_t stir(uint64_t value) noexcept nogil:
    return spread(value ^ (value >> 15)) >> 32


cdef uint64_t colour_vertices(const Shape* shape, int root, uint32_t* colours) noexcept nogil:
    """Colour the vertices by their labels and surroundings, and return a hash that isomorphic shapes share."""
    cdef int v
    for v in range(shape.size):
        colours[v] = stir(2 * shape.labels[v] + (v == root) + 1)
    return refine_colours(shape, colours, 2 + shape.size // 6)


cdef uint64_t refine_colours(const Shape* shape, uint32_t* colours, int passes) noexcept nogil:
    """Colour refinement. Returns a hash of the colours, which checkpoints store. Needs no index."""
    cdef uint64_t[MAX_VERTICES] around
    cdef uint64_t total = 0
    cdef Edge edge
    cdef int v, e, _
    for _ in range(passes):
        for v in range(shape.size):
            around[v] = <uint64_t>colours[v] << 7
        for e in range(shape.edge_count):
            edge = shape.edges[e]
            around[edge.source] += stir(colours[edge.target] + (<uint64_t>(edge.channel + 1) << 32))
            around[edge.target] += stir(colours[edge.source] + (<uint64_t>((edge.channel ^ shape.directed) + 1) << 32))
        for v in range(shape.size):
            colours[v] = stir(around[v])
    for v in range(shape.size):
        total += scramble(colours[v])
    return total


cdef struct Attempt:
    const Shape* source
    const Shape* target
    const uint32_t* source_colours
    const uint32_t* target_colours
    int8_t* images
    int64_t budget


cdef inline bint fits(const Attempt* attempt, int vertex, int image, uint64_t placed) noexcept nogil:
    cdef const Shape* source = attempt.source
    cdef int a, other
    if (attempt.source_colours[vertex] != attempt.target_colours[image]
            or source.labels[vertex] != attempt.target.labels[image]
            or degree(source, vertex) != degree(attempt.target, image)):
        return False
    for a in range(source.first_arc[vertex], source.first_arc[vertex + 1]):
        other = source.arcs[a].target
        if placed & bit(other) and not has_arc(attempt.target, image, attempt.images[other], source.arcs[a].channel):
            return False
    return True


cdef bint place(Attempt* attempt, uint64_t placed, uint64_t frontier, uint64_t free) noexcept nogil:
    cdef uint64_t unplaced = bits_below(attempt.source.size) & ~placed, options = free, failed = 0, earlier
    cdef int vertex, image
    if not unplaced:
        return True
    vertex = lowest(frontier & unplaced or unplaced)
    earlier = attempt.source.neighbours[vertex] & placed
    if earlier:
        options &= attempt.target.neighbours[attempt.images[lowest(earlier)]]
    while options and attempt.budget:
        image = lowest(options)
        options &= options - 1
        if not fits(attempt, vertex, image, placed):
            continue
        earlier = failed
        while earlier and not are_twins(attempt.target, image, lowest(earlier)):
            earlier &= earlier - 1
        if earlier:
            continue  # its twin has failed here already
        attempt.budget -= 1
        attempt.images[vertex] = image
        if place(attempt, placed | bit(vertex), frontier | attempt.source.neighbours[vertex], free & ~bit(image)):
            return True
        failed |= bit(image)
    return False


cdef bint extend_isomorphism(
    const Shape* source, const uint32_t* source_colours, const Shape* target, const uint32_t* target_colours,
    int8_t* images, int64_t budget,
) noexcept nogil:
    """Complete `images` (NO_VERTEX where open) to an isomorphism. Gives up after `budget` steps, unless that is -1."""
    cdef Attempt attempt = Attempt(source, target, source_colours, target_colours, images, budget)
    cdef uint64_t placed = 0, frontier = 0, free = bits_below(target.size)
    cdef int v
    if source.size != target.size or source.edge_count != target.edge_count:
        return False
    for v in range(source.size):
        if images[v] != NO_VERTEX:
            if not fits(&attempt, v, images[v], placed):
                return False
            placed |= bit(v)
            frontier |= source.neighbours[v]
            free &= ~bit(images[v])
    return place(&attempt, placed, frontier, free)


cdef void unite(uint8_t* orbits, int size, int u, int v) noexcept nogil:
    cdef int kept = min(orbits[u], orbits[v]), dropped = max(orbits[u], orbits[v]), w
    if kept != dropped:
        for w in range(size):
            if orbits[w] == dropped:
                orbits[w] = kept


cdef void find_orbits(const Shape* shape, const uint32_t* colours, uint8_t* orbits) noexcept nogil:
    """Name each vertex's orbit by its lowest vertex."""
    cdef int8_t[MAX_VERTICES] images
    cdef int u, v, w
    for v in range(shape.size):
        orbits[v] = v
    for v in range(shape.size):
        for u in range(v):
            if orbits[v] != v:
                break
            if orbits[u] != u or colours[u] != colours[v]:
                continue
            if are_twins(shape, u, v):
                unite(orbits, shape.size, u, v)
                continue
            for w in range(shape.size):
                images[w] = NO_VERTEX
            images[u] = v
            if extend_isomorphism(shape, colours, shape, colours, images, ORBIT_BUDGET):
                for w in range(shape.size):
                    unite(orbits, shape.size, w, images[w])
