# A dive is the first search for an image: backjumping along a plan that is resolved in advance. Most of mining's
# searches end within a few dozen steps, and for those the kernel's bookkeeping is most of the cost. So a dive has no
# methods, remembers nothing, and cannot be resumed. Its conflicts are sets of depths.

from libc.stdint cimport int64_t, uint32_t, uint64_t

from psi.engine.plans cimport Plan
from psi.engine.query cimport BACKJUMP, Query, refute
from psi.engine.search cimport EXHAUSTED, FOUND, UNFINISHED, Status
from psi.engine.shape cimport MAX_VERTICES
from psi.graph.bits cimport bit, bits_below, has_bit, sorted_contains
from psi.graph.layout cimport Adjacency, Row, count_below, row_has, row_of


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
    uint32_t twins_after  # which follow at once, and take ever higher images
    bint follows_twin
    uint64_t sources      # the depths that decide its candidates


cdef struct Dive:
    DiveStep* steps
    int size
    Status status
    int64_t budget
    uint32_t* images
    uint32_t numbers[MAX_VERTICES]  # of the images in the whole graph, by depth


cdef inline bint resolve_plan(Query query, const Plan* plan, DiveStep* steps, DiveEdge* edges) noexcept nogil:
    """Returns False if the pattern is not connected."""
    cdef int[MAX_VERTICES] depths
    cdef uint64_t placed = 0
    cdef int depth, a, other
    cdef DiveStep* step
    for depth in range(query.shape.size):
        step = steps + depth
        step.vertex, step.edges, step.edge_count, step.twins_after = plan.order[depth], edges, 0, 0
        step.alive, step.base = query.domains[step.vertex].alive, query.base[step.vertex]
        step.follows_twin = depth > 1 and query.twins[step.vertex] & bit(plan.order[depth - 1]) != 0
        step.sources = <uint64_t>step.follows_twin << depth >> 1 if query.rules & BACKJUMP else bits_below(depth)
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
        while step.follows_twin:
            step -= 1
            step.twins_after += 1
    return True


cdef inline Row list_candidates(const DiveStep* step, const uint32_t* images, Row* checked) noexcept nogil:
    """The shortest of the step's rows. Another goes to `checked`, and the rest to its edges from the third on."""
    cdef DiveEdge* edges = step.edges
    cdef Row listed = row_of(&edges.adjacency, images[edges.source]), other
    cdef int e
    checked.bits = step.alive
    if step.edge_count > 1:
        checked[0] = row_of(&edges[1].adjacency, images[edges[1].source])
        if checked.length < listed.length:
            listed, checked[0] = checked[0], listed
        for e in range(2, step.edge_count):
            other = row_of(&edges[e].adjacency, images[edges[e].source])
            if other.length < listed.length:
                listed, checked[0], other = other, listed, checked[0]
            edges[e].row = other
    return listed


cdef inline const uint32_t* next_linked(const uint32_t* item, const uint32_t* end, const uint64_t* alive,
                                        const Row* checked) noexcept nogil:
    if checked.bits:
        while item != end and not checked.bits[item[0] >> 6] & alive[item[0] >> 6] & bit(item[0] & 63):
            item += 1
    else:
        while item != end and not (sorted_contains(checked.items, checked.length, item[0]) and has_bit(alive, item[0])):
            item += 1
    return item


cdef inline bint has_other_edges(const DiveStep* step, uint32_t image) noexcept nogil:
    cdef int e
    for e in range(2, step.edge_count):
        if not row_has(&step.edges[e].row, image):
            return False
    return True


cdef inline uint64_t descend(Dive* dive, Query query, int depth) noexcept nogil:
    """Returns the conflict that leaves this depth no image. Once the dive is over that is empty, so all return."""
    cdef const DiveStep* step = dive.steps + depth
    cdef Row checked, listed = list_candidates(step, dive.images, &checked)
    cdef const uint32_t* item = listed.items
    cdef const uint32_t* end = item + listed.length
    cdef uint64_t conflict = step.sources, cause
    cdef uint32_t image
    cdef int earlier
    if step.twins_after | step.follows_twin:
        end -= min(listed.length, step.twins_after)
        item += count_below(item, end - item, dive.images[step[-1].vertex] + 1) if step.follows_twin else 0
    cdef const uint32_t* paid = item
    while True:
        item = next_linked(item, end, step.alive, &checked)
        if item == end:
            dive.budget -= item - paid
            return conflict
        image = item[0]
        item += 1
        if not has_other_edges(step, image):
            continue
        for earlier in range(depth):
            if dive.numbers[earlier] == step.base + image:
                conflict |= bit(earlier)
                break
        else:
            dive.images[step.vertex], dive.numbers[depth] = image, step.base + image
            dive.budget, paid = dive.budget - (item - paid + 1), item
            if depth + 1 == dive.size or dive.budget < 0:
                dive.status = FOUND if depth + 1 == dive.size else UNFINISHED
                return 0
            cause = descend(dive, query, depth + 1)
            if not cause & bit(depth):
                return cause
            if cause == bit(depth):  # it rests on no order of this vertex's twins, as they share its sources
                refute(query, step.vertex, image)
            conflict |= cause & ~bit(depth)


cdef inline Status dive_from(Query query, DiveStep* steps, const uint32_t* first_images, int count, uint32_t* images,
                             int64_t* budget) noexcept nogil:
    """From an embedding of the first `count` steps, by depth. Takes what it spends off the budget."""
    cdef Dive dive
    cdef int depth
    dive.steps, dive.size, dive.status, dive.budget, dive.images = steps, query.shape.size, EXHAUSTED, budget[0], images
    for depth in range(count):
        images[steps[depth].vertex], dive.numbers[depth] = first_images[depth], steps[depth].base + first_images[depth]
    descend(&dive, query, count)
    budget[0] = dive.budget
    return dive.status
