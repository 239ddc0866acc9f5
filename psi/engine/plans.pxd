# Plans: the order in which a search assigns the pattern's vertices.

from libc.stdint cimport uint8_t, uint64_t

from psi.engine.query cimport Link, Query
from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX, Shape
from psi.graph.bits cimport bit, bits_below, lowest, popcount, scramble


cdef struct Plan:
    uint8_t order[MAX_VERTICES]  # starts with the pivot


cdef inline uint64_t core_of(const Shape* shape, int pivot) noexcept nogil:
    """The vertices on cycles, and on the way to them from the pivot."""
    cdef uint64_t core = bits_below(shape.size), waiting = core & ~bit(pivot), around
    cdef int vertex
    while waiting:
        vertex = lowest(waiting)
        waiting &= waiting - 1
        around = shape.neighbours[vertex] & core
        if not around & (around - 1):
            core &= ~bit(vertex)
            waiting |= around & ~bit(pivot)
    return core


cdef inline double expected_candidates(Query query, int vertex, int pivot, uint64_t placed) noexcept nogil:
    """The selectivity estimate: the shortest mean row that leads here, thinned by every further edge."""
    cdef const Shape* shape = &query.shape
    cdef const Link* link
    cdef double fewest = query.extent[vertex], thinning = 1, mean_row
    cdef int a
    for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
        if placed & bit(shape.arcs[a].target):
            link = &query.links[a]
            mean_row = <double>link.relation.arc_count / query.graph.relations[link.relation.reverse].row_count
            # A vertex reached along an edge is likelier to be a hub than the pivot is.
            fewest = min(fewest, mean_row if shape.arcs[a].target == pivot else 2 * mean_row)
            thinning *= 0.05
    return fewest * thinning * query.domains[vertex].alive_count / max(<double>query.extent[vertex], 1.0)


cdef inline void make_plan(Query query, int pivot, uint64_t seed, Plan* plan) noexcept nogil:
    """Cycles before trees before leaves, and the most selective first. A seed other than 0 samples a variation."""
    cdef const Shape* shape = &query.shape
    cdef uint64_t core = core_of(shape, pivot), placed = 0, frontier = 0, options, noise = seed
    cdef double cost, best_cost = 0
    cdef int depth, option, vertex = pivot
    for depth in range(shape.size):
        if depth:
            options = query.twins[vertex] & ~placed if depth > 1 else 0
            options = options or frontier & ~placed or bits_below(shape.size) & ~placed
            vertex = NO_VERTEX
            while options:
                option = lowest(options)
                options &= options - 1
                cost = expected_candidates(query, option, pivot, placed)
                if seed:
                    noise = scramble(noise + 1)
                    cost *= 1 << (noise & 7)
                if not core & bit(option):
                    cost *= 1e4 if shape.neighbours[option] & ~placed else 1e8
                cost /= 1 + popcount(shape.neighbours[option] & ~placed)
                if vertex == NO_VERTEX or cost < best_cost:
                    vertex, best_cost = option, cost
        plan.order[depth] = vertex
        placed |= bit(vertex)
        frontier |= shape.neighbours[vertex]
