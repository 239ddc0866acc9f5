# Placing a pattern on a block of graphlets: in which of them can each of its orbits take each position?

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from psi.engine.graphlets cimport (
    MAX_RELATIONS, MAX_SIZE, Bucket, Graphlet, Lanes, arc_lanes, both, degree_lanes, either, is_empty,
)
from psi.engine.query cimport Query
from psi.graph.bits cimport bit, bits_below, lowest, popcount


cdef struct Step:  # the placing of one pattern vertex
    uint8_t orbit
    uint8_t degree
    uint8_t options     # the positions with its label
    int8_t twin_before  # a step, or -1
    uint8_t arc_count   # from the steps before it
    uint8_t sources[MAX_SIZE * MAX_RELATIONS]
    uint8_t relations[MAX_SIZE * MAX_RELATIONS]


cdef struct Placement:
    int size, relation_count
    Step steps[MAX_SIZE]
    const Lanes* have_arc
    const Lanes* have_degree
    int64_t nodes
    uint8_t positions[MAX_SIZE]         # by step
    int rows[MAX_SIZE]                  # where the arcs from those positions start
    Lanes roles[MAX_SIZE][MAX_SIZE]     # the answer, by orbit and position


cdef inline void plan_placement(Placement* placement, Query query, const Graphlet* pattern, const int32_t* labels,
                                int relation_count) noexcept nogil:
    """First the vertices with no rival, then that with the most edges to those before. `labels` are the positions'."""
    cdef const uint64_t* neighbours = query.shape.neighbours
    cdef int[MAX_SIZE] order
    cdef uint64_t placed = 0
    cdef int size = query.shape.size, vertex = 0, depth, earlier, other, r, score, best
    cdef Step* step
    placement.size, placement.relation_count = size, relation_count
    for depth in range(size):
        best = -1
        for other in range(size):
            score = 8 * popcount(neighbours[other] & placed) + popcount(neighbours[other])
            score += 64 * (popcount(query.same_group[other]) == 1)
            if score > best and not placed & bit(other):
                vertex, best = other, score
        order[depth], step, placed = vertex, &placement.steps[depth], placed | bit(vertex)
        step.orbit, step.degree = query.orbits[vertex], popcount(neighbours[vertex])
        step.options, step.twin_before, step.arc_count = 0, -1, 0
        for other in range(size):
            step.options |= (labels[other] == query.shape.labels[vertex]) << other
        for earlier in range(depth):
            if query.twins[vertex] & bit(order[earlier]) and placement.steps[earlier].orbit == step.orbit:
                step.twin_before = earlier
            for r in range(relation_count):
                step.sources[step.arc_count], step.relations[step.arc_count] = earlier, r
                step.arc_count += pattern.arcs[order[earlier]][vertex] >> r & 1


cdef inline Lanes narrow(Placement* placement, int depth, int position, Lanes fitting) noexcept nogil:
    """Give a step a position. Returns those of the graphlets that have its arcs from the earlier steps."""
    cdef const Step* step = &placement.steps[depth]
    cdef const Lanes* arcs = placement.have_arc + position * placement.relation_count
    cdef int a
    for a in range(step.arc_count):
        fitting = both(fitting, arcs[placement.rows[step.sources[a]] + step.relations[a]])
    placement.rows[depth] = position * placement.size * placement.relation_count
    placement.positions[depth] = position
    return fitting


cdef inline void add_role(Placement* placement, int depth, int position, Lanes fitting) noexcept nogil:
    cdef Lanes* role = &placement.roles[placement.steps[depth].orbit][position]
    role[0] = either(role[0], fitting)


cdef inline Lanes place_from(Placement* placement, int depth, uint64_t free, Lanes fitting) noexcept nogil:
    """Try every position for the steps from this one on. Returns the graphlets in which they all find one."""
    cdef const Step* step = &placement.steps[depth]
    cdef uint64_t options = step.options & free
    cdef Lanes found, narrowed
    cdef int position, last
    memset(&found, 0, sizeof(Lanes))
    if step.twin_before >= 0:  # twins share an orbit, so one order of them is enough
        options &= ~<uint64_t>0 << placement.positions[step.twin_before]
    while options:
        position = lowest(options)
        options &= options - 1
        placement.nodes += 1
        narrowed = narrow(placement, depth, position, fitting)
        if depth + 2 == placement.size:
            last = lowest(free & ~bit(position))
            narrowed = narrow(placement, depth + 1, last, narrowed)
            add_role(placement, depth + 1, last, narrowed)
        else:
            narrowed = both(narrowed, placement.have_degree[position * placement.size + step.degree])
            if is_empty(narrowed):
                continue
            narrowed = place_from(placement, depth + 1, free & ~bit(position), narrowed)
        found = either(found, narrowed)
        add_role(placement, depth, position, narrowed)
    return found


cdef inline void find_roles(Placement* placement, Bucket* bucket, int block) noexcept nogil:
    cdef Lanes every
    placement.have_arc, placement.have_degree = arc_lanes(bucket, block), degree_lanes(bucket, block, 0)
    placement.nodes = 0
    memset(placement.roles, 0, sizeof(placement.roles))
    memset(&every, 0xff, sizeof(Lanes))
    place_from(placement, 0, bits_below(placement.size), every)
