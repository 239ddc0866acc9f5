# Placing a pattern on a block of graphlets: in which of them can each of its orbits take each position?

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from psi.engine.graphlets cimport (
    LANE_WORDS, MAX_RELATIONS, MAX_SIZE, Bucket, Graphlet, Lanes, arc_lanes, degree_in, degree_lanes,
)
from psi.engine.query cimport Query
from psi.graph.bits cimport bit, lowest, popcount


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
    int anchor                          # an orbit of the highest degree
    Step steps[MAX_SIZE][MAX_SIZE]      # by the orbit that goes first
    const Lanes* have_arc
    const Lanes* have_degree
    int64_t nodes
    uint8_t positions[MAX_SIZE]         # by step
    Lanes roles[MAX_SIZE][MAX_SIZE]     # the answer, by orbit and position


cdef inline void plan_placement(Placement* placement, Query query, const Graphlet* pattern, const int32_t* labels,
                                int relation_count) noexcept nogil:
    """`labels` are those of the positions."""
    cdef int v
    placement.size, placement.relation_count, placement.anchor = query.shape.size, relation_count, 0
    for v in range(query.shape.size):
        if query.orbits[v] == v:
            plan_steps(placement.steps[v], v, query, pattern, labels, relation_count)
            if degree_in(pattern, v) > degree_in(pattern, placement.anchor):
                placement.anchor = v


cdef inline void plan_steps(Step* steps, int vertex, Query query, const Graphlet* pattern, const int32_t* labels,
                            int relation_count) noexcept nogil:
    """From one vertex on, always that with the most edges to those before it."""
    cdef const uint64_t* neighbours = query.shape.neighbours
    cdef int[MAX_SIZE] order
    cdef uint64_t placed = 0
    cdef int size = query.shape.size, depth, earlier, other, r, score, best
    cdef Step* step
    for depth in range(size):
        order[depth], step, placed = vertex, steps + depth, placed | bit(vertex)
        step.orbit, step.degree = query.orbits[vertex], popcount(neighbours[vertex])
        step.options, step.twin_before, step.arc_count = 0, -1, 0
        for earlier in range(depth):
            if earlier and query.twins[vertex] & bit(order[earlier]) and steps[earlier].orbit == step.orbit:
                step.twin_before = earlier
            for r in range(relation_count):
                step.sources[step.arc_count], step.relations[step.arc_count] = earlier, r
                step.arc_count += pattern.arcs[order[earlier]][vertex] >> r & 1
        best = -1
        for other in range(size):
            step.options |= (labels[other] == query.shape.labels[order[depth]]) << other
            score = 8 * popcount(neighbours[other] & placed) + popcount(neighbours[other])
            if score > best and not placed & bit(other):
                vertex, best = other, score


cdef inline bint is_empty(const Lanes* lanes) noexcept nogil:
    cdef uint64_t any_lane = 0
    cdef int w
    for w in range(<int>LANE_WORDS):
        any_lane |= lanes.words[w]
    return not any_lane


cdef inline void place_from(Placement* placement, const Step* step, int depth, uint64_t options, uint64_t free,
                            Lanes* open) noexcept nogil:
    """Place the steps from this one on. A graphlet leaves `open` at its first whole placement."""
    cdef const Lanes* have
    cdef Lanes narrowed, failed
    cdef uint64_t following
    cdef int position, a, w
    while options:
        position = lowest(options)
        options &= options - 1
        placement.nodes += 1
        have = placement.have_degree + position * placement.size + step.degree
        for w in range(<int>LANE_WORDS):
            narrowed.words[w], failed.words[w] = open.words[w] & have.words[w], 0
        for a in range(step.arc_count):
            have = placement.have_arc + step.relations[a] + placement.relation_count * (
                placement.positions[step.sources[a]] * placement.size + position
            )
            for w in range(<int>LANE_WORDS):
                narrowed.words[w] &= have.words[w]
        if is_empty(&narrowed):
            continue
        if depth + 1 < placement.size:
            placement.positions[depth], failed, following = position, narrowed, step[1].options & free & ~bit(position)
            if step[1].twin_before >= 0:  # twins share an orbit, so one order of them is enough
                following &= ~<uint64_t>0 << placement.positions[step[1].twin_before]
            place_from(placement, step + 1, depth + 1, following, free & ~bit(position), &failed)
        for w in range(<int>LANE_WORDS):
            placement.roles[step.orbit][position].words[w] |= narrowed.words[w] & ~failed.words[w]
            open.words[w] &= ~narrowed.words[w] | failed.words[w]


cdef inline void find_role(Placement* placement, int orbit, int position, Lanes open) noexcept nogil:
    """Among the open graphlets. A placement found for one role gives the others' too, so many are known already."""
    cdef int w
    for w in range(<int>LANE_WORDS):
        open.words[w] &= ~placement.roles[orbit][position].words[w]
    place_from(placement, placement.steps[orbit], 0, placement.steps[orbit][0].options & bit(position), 0xff, &open)


cdef inline void find_roles(Placement* placement, Bucket* bucket, int block, uint64_t orbits) noexcept nogil:
    """Fill `roles` for those orbits, wherever the position has vertices."""
    cdef Lanes every, fitting, open
    cdef int p, w
    placement.have_arc, placement.have_degree = arc_lanes(bucket, block), degree_lanes(bucket, block, 0)
    placement.nodes = 0
    memset(placement.roles, 0, sizeof(placement.roles))
    memset(&every, 0xff, sizeof(Lanes))
    memset(&fitting, 0, sizeof(Lanes))
    for p in range(placement.size):
        find_role(placement, placement.anchor, p, every)
        for w in range(<int>LANE_WORDS):
            fitting.words[w] |= placement.roles[placement.anchor][p].words[w]
    orbits &= ~bit(placement.anchor)
    while orbits and not is_empty(&fitting):
        for p in range(placement.size):
            for w in range(<int>LANE_WORDS):
                open.words[w] = fitting.words[w] & degree_lanes(bucket, block, p).words[w]
            find_role(placement, lowest(orbits), p, open)
        orbits &= orbits - 1
