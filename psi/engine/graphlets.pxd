# The graphlets that embeddings have induced, and the graph vertices that were seen at each of their positions.
#
# Graphlets go in blocks, and a block has one bit, or *lane*, for each of its graphlets in every table. So a pattern is
# placed on a whole block at once; see placements.pxd.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp
from libcpp.shared_mutex cimport shared_mutex
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from psi.graph.bits cimport lowest, prefetch, scramble, set_bit


cdef enum:
    MAX_SIZE = 8       # of a graphlet
    MAX_RELATIONS = 8  # between two of its positions
    LANE_WORDS = 4
    LANES = 64 * LANE_WORDS
    GRAPHLET_BYTES = 400  # without its lists' items


cdef struct Graphlet:
    uint8_t arcs[MAX_SIZE][MAX_SIZE]  # a bit for each relation from one position's group to the other's
    int edge_count


cdef extern from "psi/graph/simd.h" namespace "psi" nogil:
    ctypedef struct Lanes:
        uint64_t words[LANE_WORDS]
    Lanes both(Lanes, Lanes)
    Lanes either(Lanes, Lanes)
    bint is_empty(Lanes)


cdef cppclass Bucket:  # the graphlets whose positions have one ascending list of labels
    int size
    int relation_count                  # the most between two positions
    int least_edges                     # of the patterns that now use it; guarded by the cache's lock
    shared_mutex lock                   # guards the rest
    vector[Graphlet] graphlets
    unordered_map[uint64_t, int32_t] numbers  # by hash
    vector[Lanes] have_arc              # by block, position, position and relation
    vector[Lanes] have_degree           # by block, position and least degree; for degree 0, have a vertex there
    vector[vector[uint32_t]] vertices   # by graphlet and position: a list, or once that is as long, a bitset


cdef inline Lanes* arc_lanes(Bucket* bucket, int block) noexcept nogil:
    return &bucket.have_arc[block * bucket.size * bucket.size * bucket.relation_count]


cdef inline Lanes* degree_lanes(Bucket* bucket, int block, int position) noexcept nogil:
    return &bucket.have_degree[(block * bucket.size + position) * bucket.size]


cdef inline int degree_in(const Graphlet* graphlet, int position) noexcept nogil:
    cdef int other, count = 0
    for other in range(<int>MAX_SIZE):
        count += graphlet.arcs[position][other] != 0
    return count


cdef inline uint64_t hash_of(const Graphlet* graphlet) noexcept nogil:
    cdef uint64_t hash = 0
    cdef int p, q
    for p in range(<int>MAX_SIZE):
        for q in range(<int>MAX_SIZE):
            hash += <uint64_t>graphlet.arcs[p][q] << 8 * q
        hash = scramble(hash)
    return hash


cdef inline void sort_positions(const Graphlet* own, const int32_t* labels, int size, Graphlet* graphlet,
                                uint8_t* positions) noexcept nogil:
    """Order the vertices by label and then by the degrees around them, so that most isomorphic graphlets are equal."""
    cdef uint64_t[MAX_SIZE] colours, ranks
    cdef int u, v
    for u in range(size):
        colours[u] = 0
        for v in range(size):
            colours[u] += own.arcs[u][v] * (1 + 7 * <uint64_t>labels[v])
        colours[u] = scramble(colours[u])
    for u in range(size):
        ranks[u] = colours[u] >> 1
        for v in range(size):
            ranks[u] += own.arcs[u][v] * colours[v]
        ranks[u] = <uint64_t>labels[u] << 40 | <uint64_t>degree_in(own, u) << 36 | ranks[u] >> 32 << 3 | u
    for u in range(size):
        positions[u] = 0
        for v in range(size):
            positions[u] += ranks[v] < ranks[u]
    graphlet.edge_count = own.edge_count
    for u in range(size):
        for v in range(size):
            graphlet.arcs[positions[u]][positions[v]] = own.arcs[u][v]


cdef inline int find_graphlet(Bucket* bucket, const Graphlet* graphlet) except -1 nogil:
    """Its number; a new one if it is new."""
    cdef int32_t* number = &bucket.numbers[hash_of(graphlet)]
    if <size_t>number[0] >= bucket.graphlets.size() or memcmp(&bucket.graphlets[number[0]], graphlet, sizeof(Graphlet)):
        number[0] = add_graphlet(bucket, graphlet)
    return number[0]


cdef inline int add_graphlet(Bucket* bucket, const Graphlet* graphlet) except -1 nogil:
    cdef int number = bucket.graphlets.size(), block = number // <int>LANES, size = bucket.size, p, q, r, degree
    cdef int word = number % <int>LANES // 64, shift = number % 64
    bucket.vertices.resize((number + 1) * size)
    bucket.have_degree.resize((block + 1) * size * size)
    bucket.have_arc.resize((block + 1) * size * size * bucket.relation_count)
    bucket.graphlets.push_back(graphlet[0])
    cdef Lanes* lanes = arc_lanes(bucket, block)
    for p in range(size):
        degree = degree_in(graphlet, p)
        for q in range(size):
            degree_lanes(bucket, block, p)[q].words[word] |= <uint64_t>((0 < q) & (q <= degree)) << shift
            for r in range(bucket.relation_count):
                lanes.words[word] |= <uint64_t>(graphlet.arcs[p][q] >> r & 1) << shift
                lanes += 1
    return number


cdef inline vector[uint32_t]* use_list(Bucket* bucket, int number, int position) noexcept nogil:
    set_bit(degree_lanes(bucket, number // <int>LANES, position).words, number % <int>LANES)
    return &bucket.vertices[number * bucket.size + position]


cdef inline int64_t add_vertices(vector[uint32_t]* known, const uint32_t* images, size_t count,
                                 size_t words) except -1 nogil:
    """To a list, whose bitset would have so many words. Returns the bytes by which it grew: a multiple of 4."""
    cdef int64_t before = known.capacity()
    cdef vector[uint32_t] listed
    cdef uint32_t image
    if known.size() + count < 2 * words:
        known.insert(known.end(), images, images + count)
        return 4 * (known.capacity() - before)
    if known.size() < 2 * words:
        listed.resize(2 * words)
        listed.swap(known[0])
        for image in listed:
            set_bit(<uint64_t*>known.data(), image)
    cdef uint64_t* bits = <uint64_t*>known.data()
    for image in images[:count]:
        set_bit(bits, image)
    return 4 * (<int64_t>known.capacity() - before)


cdef inline int64_t collect_vertices(Bucket* bucket, int block, int position, const Lanes* chosen, uint64_t* bits,
                                     int64_t words) noexcept nogil:
    """Add to a bitset the vertices at one position of the chosen graphlets. Returns the work done."""
    cdef vector[uint32_t]* lists = &bucket.vertices[block * <int>LANES * bucket.size + position]
    cdef const uint32_t* starts[LANES]
    cdef int64_t[LANES] lengths
    cdef int64_t i, work = 0
    cdef int w, lane, count = 0
    cdef uint64_t rest
    for w in range(<int>LANE_WORDS):  # the lists lie far apart, so they are all fetched first
        rest = chosen.words[w] & degree_lanes(bucket, block, position).words[w]
        while rest:
            lane = (64 * w + lowest(rest)) * bucket.size
            starts[count], lengths[count] = lists[lane].data(), lists[lane].size()
            prefetch(starts[count])
            count += 1
            rest &= rest - 1
    for lane in range(count):
        if lengths[lane] == 2 * words:
            for i in range(words):
                bits[i] |= (<const uint64_t*>starts[lane])[i]
            work += 4 + words // 4
        else:
            for i in range(lengths[lane]):
                set_bit(bits, starts[lane][i])
            work += 4 + lengths[lane]
    return work


cdef inline int64_t drop_sparser(Bucket* bucket, int edge_count) except -1 nogil:
    """Forget the graphlets with fewer edges, if they are many. Returns the bytes that they held."""
    cdef vector[Graphlet] graphlets
    cdef vector[vector[uint32_t]] vertices
    cdef size_t old, sparser = 0
    cdef int64_t freed = 0
    cdef int p, number, size = bucket.size
    for old in range(bucket.graphlets.size()):
        sparser += bucket.graphlets[old].edge_count < edge_count
    if 3 * sparser <= bucket.graphlets.size():
        return 0
    graphlets.swap(bucket.graphlets)
    vertices.swap(bucket.vertices)
    bucket.numbers.clear()
    bucket.have_arc, bucket.have_degree = vector[Lanes](), vector[Lanes]()
    for old in range(graphlets.size()):
        if graphlets[old].edge_count >= edge_count:
            number = find_graphlet(bucket, &graphlets[old])
            for p in range(size):
                if vertices[old * size + p].size():
                    use_list(bucket, number, p).swap(vertices[old * size + p])
        else:
            freed += GRAPHLET_BYTES
            for p in range(size):
                freed += 4 * vertices[old * size + p].capacity()
    return freed
