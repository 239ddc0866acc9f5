# A dive looks for an embedding greedily, along a plan that is resolved in advance. Nearly all of mining's searches
# succeed at once, and for those the kernel's bookkeeping is most of the cost. A dive keeps none, so it proves nothing
# when it fails.

from libc.stdint cimport int64_t, uint32_t, uint64_t

from psi.engine.plans cimport Plan
from psi.engine.query cimport Query
from psi.engine.shape cimport MAX_VERTICES
from psi.graph.bits cimport bit, has_bit, highest
from psi.graph.layout cimport Adjacency, Row, row_has, row_of


cdef struct DiveEdge:  # from a vertex earlier in the plan
    Adjacency adjacency
    Row row
    int source


cdef struct DiveStep:
    const uint64_t* alive
    DiveEdge* edges
    int edge_count
    int vertex
    uint32_t base
    uint64_t sources   # the depths of its edges' other ends
    uint64_t conflict  # those, and the sources of the later steps that have failed
    const uint32_t* next
    const uint32_t* end
    int listing        # the edge whose row that is


cdef inline bint resolve_plan(Query query, const Plan* plan, DiveStep* steps, DiveEdge* edges) noexcept nogil:
    """Returns False if the pattern is not connected."""
    cdef int[MAX_VERTICES] depths
    cdef uint64_t placed = 0
    cdef int depth, a, other
    cdef DiveStep* step
    for depth in range(query.shape.size):
        step = steps + depth
        step.vertex, step.edges, step.edge_count, step.sources = plan.order[depth], edges, 0, 0
        step.alive, step.base = query.domains[step.vertex].alive, query.base[step.vertex]
        for a in range(query.shape.first_arc[step.vertex], query.shape.first_arc[step.vertex + 1]):
            other = query.shape.arcs[a].target
            if placed & bit(other):
                edges.adjacency, edges.source = query.links[a].inward, other
                step.sources |= bit(depths[other])
                step.edge_count += 1
                edges += 1
        if depth and not step.edge_count:
            return False
        depths[step.vertex] = depth
        placed |= bit(step.vertex)
    return True


cdef inline void open_step(DiveStep* step, const uint32_t* images) noexcept nogil:
    cdef DiveEdge* edges = step.edges
    cdef Row shortest = row_of(&edges.adjacency, images[edges.source]), row
    cdef int e
    if step.edge_count > 1:
        edges.row, step.listing = shortest, 0
        for e in range(1, step.edge_count):
            row = edges[e].row = row_of(&edges[e].adjacency, images[edges[e].source])
            step.listing = e if row.length < edges[step.listing].row.length else step.listing
        shortest = edges[step.listing].row
        edges[step.listing].row = edges[0].row
    step.next, step.end, step.conflict = shortest.items, shortest.items + shortest.length, step.sources


cdef inline const uint32_t* next_fit(const DiveStep* step, const uint32_t* numbers, int depth) noexcept nogil:
    cdef const uint32_t* item = step.next
    cdef bint is_used
    cdef int e, earlier
    while item != step.end:
        if has_bit(step.alive, item[0]):
            for e in range(1, step.edge_count):
                if not row_has(&step.edges[e].row, item[0]):
                    break
            else:
                is_used = False
                for earlier in range(depth):
                    is_used |= numbers[earlier] == step.base + item[0]
                if not is_used:
                    break
        item += 1
    return item


cdef inline bint dive_from(DiveStep* steps, int size, uint32_t pivot_image, uint32_t* images,
                           int64_t* budget) noexcept nogil:
    """Fill `images`, or give up. Takes what it spends off the budget."""
    cdef uint32_t[MAX_VERTICES] numbers  # by depth
    cdef int64_t left = budget[0]
    cdef const uint32_t* item
    cdef uint64_t conflict
    cdef DiveStep* step = steps + 1
    cdef int depth = 1
    images[steps.vertex], numbers[0] = pivot_image, steps.base + pivot_image
    open_step(step, images)
    while True:
        item = next_fit(step, numbers, depth)
        left -= item - step.next + 2
        if item != step.end:
            images[step.vertex], numbers[depth], step.next = item[0], step.base + item[0], item + 1
            depth += 1
            if depth == size:
                break
            step += 1
            open_step(step, images)
        else:
            conflict = step.conflict
            depth = highest(conflict)
            if not depth or left < 0:
                break
            step = steps + depth
            step.conflict |= conflict & ~bit(depth)
    budget[0] = left
    return depth == size
