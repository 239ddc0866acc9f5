"""Validate a pattern's images from the embeddings of earlier patterns; see witnesses.pxd."""

cimport cython
from cython.operator cimport dereference, preincrement
from libc.stdint cimport int8_t
from libc.string cimport memcmp, memset
from libcpp.algorithm cimport sort

from psi.engine.domains cimport Domain
from psi.engine.shape cimport Shape
from psi.graph.bits cimport bit, has_bit, lowest, popcount, prefetch, scramble, set_bit
from psi.graph.layout cimport Relation, Row, adjacency_of, first_relation_from, relation_key, row_has, row_of

cdef enum:
    LEAST_SIZE = 4          # smaller patterns have few others to share with
    GRAPHLET_BYTES = 400    # without its lists' items
    ORDERS_PER_IMAGE = 32   # the ways to place a pattern on a graphlet that cost as much as a search
    STEPS_PER_IMAGE = 64


cdef struct Placement:  # of the pattern to a block of graphlets
    int size, relation_count
    const Lanes* have_arc
    int64_t nodes
    uint8_t positions[MAX_SIZE]                # by pattern vertex
    uint8_t options[MAX_SIZE]                  # the positions with its label
    int8_t twin_before[MAX_SIZE]
    uint8_t orbits[MAX_SIZE]
    uint8_t edge_counts[MAX_SIZE]              # to the vertices before it
    uint8_t sources[MAX_SIZE][MAX_SIZE * MAX_RELATIONS]
    uint8_t relations[MAX_SIZE][MAX_SIZE * MAX_RELATIONS]
    Lanes roles[MAX_SIZE][MAX_SIZE]            # by orbit and position: the graphlets in which it can go there


cdef inline bint is_empty(const Lanes* lanes) noexcept nogil:
    cdef uint64_t any_lane = 0
    cdef int w
    for w in range(<int>LANE_WORDS):
        any_lane |= lanes.words[w]
    return not any_lane


cdef Lanes match_from(Placement* placement, int vertex, uint64_t free, Lanes fitting) noexcept nogil:
    """Try every position for the vertices from this one on. Returns the graphlets in which they all find one."""
    cdef uint64_t options = placement.options[vertex] & free
    cdef const Lanes* have
    cdef Lanes found, narrowed
    cdef int position, e, w
    memset(&found, 0, sizeof(Lanes))
    if placement.twin_before[vertex] >= 0:  # twins share an orbit, so one order of them is enough
        options &= ~<uint64_t>0 << placement.positions[placement.twin_before[vertex]]
    while options:
        position, narrowed = lowest(options), fitting
        options &= options - 1
        placement.nodes += 1
        for e in range(placement.edge_counts[vertex]):
            have = placement.have_arc + placement.relations[vertex][e] + placement.relation_count * (
                placement.positions[placement.sources[vertex][e]] * placement.size + position
            )
            for w in range(<int>LANE_WORDS):
                narrowed.words[w] &= have.words[w]
        if vertex + 1 < placement.size and not is_empty(&narrowed):
            placement.positions[vertex] = position
            narrowed = match_from(placement, vertex + 1, free & ~bit(position), narrowed)
        for w in range(<int>LANE_WORDS):
            found.words[w] |= narrowed.words[w]
            placement.roles[placement.orbits[vertex]][position].words[w] |= narrowed.words[w]
    return found


cdef inline Lanes* lanes_of(Bucket* bucket, int block, int position, int other, int relation) noexcept nogil:
    return &bucket.have_arc[((block * bucket.size + position) * bucket.size + other) * bucket.relation_count + relation]


cdef inline void mark_used(Bucket* bucket, int list_number) noexcept nogil:
    cdef int number = list_number // bucket.size, position = list_number % bucket.size
    set_bit(lanes_of(bucket, number // <int>LANES, position, position, 0).words, number % <int>LANES)


cdef int64_t add_block(Domain* domain, Bucket* bucket, int block, int position, const Lanes* fitting) noexcept nogil:
    """Validate the vertices at one position of the fitting graphlets. Returns the work done."""
    cdef vector[uint32_t]* lists = &bucket.vertices[block * <int>LANES * bucket.size + position]
    cdef const uint32_t* starts[LANES]
    cdef int64_t[LANES] lengths
    cdef uint64_t* valid = domain.valid
    cdef int64_t i, words = domain.words, work = 0
    cdef int w, lane, count = 0
    cdef uint64_t rest
    for w in range(<int>LANE_WORDS):  # the lists lie far apart, so they are all fetched first
        rest = fitting.words[w] & lanes_of(bucket, block, position, position, 0).words[w]
        while rest:
            lane = (64 * w + lowest(rest)) * bucket.size
            starts[count], lengths[count] = lists[lane].data(), lists[lane].size()
            prefetch(starts[count])
            count += 1
            rest &= rest - 1
    for lane in range(count):
        if lengths[lane] == 2 * words:
            for i in range(words):
                valid[i] |= (<const uint64_t*>starts[lane])[i]
            work += 4 + words // 4
        else:
            for i in range(lengths[lane]):
                set_bit(valid, starts[lane][i])
            work += 4 + lengths[lane]
    return work


cdef int add_graphlet(Bucket* bucket, const Graphlet* graphlet) except -1 nogil:
    cdef int number = bucket.graphlets.size(), block = number // <int>LANES, size = bucket.size, p, q, r
    bucket.graphlets.push_back(graphlet[0])
    bucket.vertices.resize(bucket.vertices.size() + size)
    bucket.have_arc.resize((block + 1) * size * size * bucket.relation_count)
    for p in range(size):
        for q in range(size):
            for r in range(bucket.relation_count):
                if graphlet.arcs[p][q] >> r & 1:
                    set_bit(lanes_of(bucket, block, p, q, r).words, number % <int>LANES)
    bucket.numbers[hash_of(graphlet)] = number
    return number


cdef uint64_t hash_of(const Graphlet* graphlet) noexcept nogil:
    cdef uint64_t hash = 0
    cdef int p, q
    for p in range(<int>MAX_SIZE):
        for q in range(<int>MAX_SIZE):
            hash += <uint64_t>graphlet.arcs[p][q] << 8 * q
        hash = scramble(hash)
    return hash


@cython.final
cdef class WitnessCache:
    def __init__(self, Query query not None, int64_t least_wanted):
        self.query, self.least_wanted = query, max(least_wanted, 1)

    cdef int begin(self, int64_t capacity, int64_t wanted) except -1 nogil:
        """Turn to the bound query, which wants about so many images of each orbit; with 0, to leave the cache out."""
        cdef const Shape* shape = &self.query.shape
        cdef vector[int32_t] labels
        cdef int64_t orders = 1
        cdef int v, alike = 1
        self.bucket = NULL
        self.serial, self.is_recording = self.serial + 1, False
        if wanted < self.least_wanted or not LEAST_SIZE <= shape.size <= MAX_SIZE:
            return 0
        labels.assign(&shape.labels[0], &shape.labels[0] + shape.size)
        sort(labels.begin(), labels.end())
        for v in range(shape.size):
            self.labels[v] = labels[v]
            alike = alike + 1 if v and labels[v] == labels[v - 1] else 1
            orders *= alike
        if self.bytes > capacity and self.swept_at != shape.edge_count:
            self.sweep()
        if orders > ORDERS_PER_IMAGE * wanted or (self.bytes > capacity and not self.buckets.count(labels)):
            return 0
        cdef int relation_count = self.describe_pattern()
        if relation_count:
            self.bytes += 0 if self.buckets.count(labels) else GRAPHLET_BYTES
            self.bucket = &self.buckets[labels]
            self.bucket.size, self.bucket.relation_count = shape.size, relation_count
            self.drop_sparser(self.bucket)
            self.is_recording = self.bytes <= capacity
        return 0

    cdef int sweep(self) except -1 nogil:
        cdef map[vector[int32_t], Bucket].iterator at = self.buckets.begin()
        self.swept_at = self.query.shape.edge_count
        while at != self.buckets.end():
            self.drop_sparser(&dereference(at).second)
            preincrement(at)
        return 0

    cdef int describe_pattern(self) except -1 nogil:
        """Sort the possible edges into the pattern's and the extra. Returns the most between two vertices, or 0."""
        cdef const Shape* shape = &self.query.shape
        cdef int64_t[MAX_SIZE][MAX_SIZE] first
        cdef const Relation* relation
        cdef ExtraEdge extra
        cdef int u, v, a, r, count, possible = 0, most = 0
        memset(&self.pattern, 0, sizeof(Graphlet))
        memset(self.extra_edges_at, 0, sizeof(self.extra_edges_at))
        self.pattern.edge_count = shape.edge_count
        self.extra_edges.clear()
        for u in range(shape.size):
            for v in range(shape.size):
                first[u][v] = first_relation_from(
                    self.query.graph, relation_key(self.query.groups[u], self.query.groups[v], 0)
                )
        for u in range(shape.size):
            for a in range(shape.first_arc[u], shape.first_arc[u + 1]):
                v = shape.arcs[a].target
                r = self.query.links[a].relation - self.query.graph.relations - first[u][v]
                self.pattern.arcs[u][v] |= bit(min(r, <int>MAX_RELATIONS))
            for v in range(u):
                count = first_relation_from(
                    self.query.graph, relation_key(self.query.groups[u], self.query.groups[v] + 1, 0)
                ) - first[u][v]
                most, possible = max(most, count), possible + count
                if count > MAX_RELATIONS or possible > 64:
                    return 0
                for r in range(count):
                    relation = &self.query.graph.relations[first[u][v] + r]
                    if not self.pattern.arcs[u][v] & bit(r):
                        extra.forward = adjacency_of(self.query.graph, relation)
                        extra.backward = adjacency_of(self.query.graph, &self.query.graph.relations[relation.reverse])
                        extra.source, extra.target = u, v
                        extra.forward_bit, extra.backward_bit = bit(r), bit(relation.reverse - first[v][u])
                        self.extra_edges_at[u] |= bit(self.extra_edges.size())
                        self.extra_edges_at[v] |= bit(self.extra_edges.size())
                        self.extra_edges.push_back(extra)
        return most

    cdef int64_t validate_known(self, uint64_t orbits, int64_t wanted) noexcept nogil:
        """Returns how many images that gave toward `wanted` for each of the orbits.

        The common graphlets were met first, so it stops at a block that gave less than searching would have.
        """
        if not self.bucket:
            return 0
        cdef Bucket* bucket = self.bucket
        cdef int64_t before = self.count_valid(orbits, wanted), valid = before, last
        cdef const Shape* shape = &self.query.shape
        cdef int columns = shape.size * shape.size * bucket.relation_count, u, v, r, p
        cdef int64_t block, work
        cdef Placement placement
        cdef Lanes every
        memset(&every, 0xff, sizeof(Lanes))
        placement.size, placement.relation_count = shape.size, bucket.relation_count
        for v in range(shape.size):
            placement.options[v], placement.edge_counts[v], placement.twin_before[v] = 0, 0, -1
            placement.orbits[v] = self.query.orbits[v]
            for p in range(shape.size):
                placement.options[v] |= (self.labels[p] == shape.labels[v]) << p
            for u in range(v):
                if self.query.twins[v] & bit(u) and self.query.orbits[u] == self.query.orbits[v]:
                    placement.twin_before[v] = u
                for r in range(bucket.relation_count):
                    placement.sources[v][placement.edge_counts[v]] = u
                    placement.relations[v][placement.edge_counts[v]] = r
                    placement.edge_counts[v] += self.pattern.arcs[u][v] >> r & 1
        for block in range(<int64_t>bucket.have_arc.size() // columns):
            placement.have_arc = &bucket.have_arc[block * columns]
            memset(placement.roles, 0, sizeof(placement.roles))
            placement.nodes = work = 0
            match_from(&placement, 0, 0xff, every)
            for p in range(shape.size):
                for v in range(shape.size):
                    if orbits & bit(v) and self.query.domains[v].valid_count < wanted:
                        work += add_block(self.query.domains[v], bucket, block, p, &placement.roles[v][p])
            self.query.recount()
            work = placement.nodes + (work + self.query.occupied_words()) // 4
            self.steps += work
            last, valid = valid, self.count_valid(orbits, wanted)
            if valid == popcount(orbits) * wanted or work > STEPS_PER_IMAGE * (valid - last):
                break
        return valid - before

    cdef int64_t count_valid(self, uint64_t orbits, int64_t wanted) noexcept nogil:
        cdef int64_t total = 0
        while orbits:
            total += min(self.query.domains[lowest(orbits)].valid_count, wanted)
            orbits &= orbits - 1
        return total

    cdef void classify(self, const uint32_t* images) noexcept nogil:
        """Find the extra edges of an embedding, for `record`."""
        if not self.is_recording:
            return
        cdef const ExtraEdge* edge = self.extra_edges.data()
        cdef uint64_t found = 0
        cdef uint32_t source, target
        cdef size_t e
        cdef Row row
        for e in range(self.extra_edges.size()):
            source, target = images[edge.source], images[edge.target]
            if source < edge.forward.hub_count:
                found |= <uint64_t>has_bit(edge.forward.hub_bits + <int64_t>source * edge.forward.words, target) << e
            elif target < edge.backward.hub_count:
                found |= <uint64_t>has_bit(edge.backward.hub_bits + <int64_t>target * edge.backward.words, source) << e
            else:
                row = row_of(&edge.forward, source)
                found |= <uint64_t>row_has(&row, target) << e
            edge += 1
        self.steps += self.extra_edges.size()
        self.present = found

    cdef int record(self, int vertex, const uint32_t* images, size_t count, bint are_substitutes) except -1 nogil:
        """File the vertex's image in the classified embedding, or substitutes, which may lack its extra edges."""
        if not (self.is_recording and count):
            return 0
        cdef uint64_t extra_edges = self.present & ~(self.extra_edges_at[vertex] if are_substitutes else 0)
        cdef Memo* memo = &self.memos[(extra_edges * 0x9e3779b97f4a7c15ULL) >> (64 - MEMO_BITS)]
        cdef size_t i, full = 2 * self.query.domains[vertex].words
        cdef vector[uint32_t] listed
        cdef uint32_t image
        if memo.extra_edges != extra_edges or memo.query != self.serial:
            memo.extra_edges, memo.query = extra_edges, self.serial
            self.find_graphlet(memo)
        cdef vector[uint32_t]* known = &self.bucket.vertices[memo.lists[vertex]]
        if known.empty():
            mark_used(self.bucket, memo.lists[vertex])
        self.bytes -= 4 * known.capacity()
        if known.size() < full <= known.size() + count:
            listed.swap(known[0])
            known.resize(full)
            for image in listed:
                set_bit(<uint64_t*>known.data(), image)
        for i in range(count):
            if known.size() == full:
                set_bit(<uint64_t*>known.data(), images[i])
            else:
                known.push_back(images[i])
        self.bytes += 4 * known.capacity()
        return 0

    cdef int find_graphlet(self, Memo* memo) except -1 nogil:
        """Positions go by label and then by degree, so most isomorphic graphlets are equal."""
        cdef Graphlet own = self.pattern, graphlet
        cdef uint64_t[MAX_SIZE] degrees, ranks, positions
        cdef uint64_t rest = memo.extra_edges
        cdef int size = self.query.shape.size, u, v, number
        cdef const ExtraEdge* edge
        while rest:
            edge = &self.extra_edges[lowest(rest)]
            own.arcs[edge.source][edge.target] |= edge.forward_bit
            own.arcs[edge.target][edge.source] |= edge.backward_bit
            rest &= rest - 1
        for u in range(size):
            degrees[u] = 0
            for v in range(size):
                degrees[u] += own.arcs[u][v] * (1 + 7 * <uint64_t>self.query.shape.labels[v])
        for u in range(size):
            ranks[u] = degrees[u]
            for v in range(size):
                ranks[u] += own.arcs[u][v] * scramble(degrees[v])
            ranks[u] = <uint64_t>self.query.shape.labels[u] << 40 | scramble(ranks[u]) >> 32 << 3 | u
        for u in range(size):
            positions[u] = 0
            for v in range(size):
                positions[u] += ranks[v] < ranks[u]
        memset(&graphlet, 0, sizeof(Graphlet))
        graphlet.edge_count = own.edge_count + popcount(memo.extra_edges)
        for u in range(size):
            for v in range(size):
                graphlet.arcs[positions[u]][positions[v]] = own.arcs[u][v]
        number = self.bucket.numbers[hash_of(&graphlet)]
        if <size_t>number >= self.bucket.graphlets.size() or memcmp(
            &self.bucket.graphlets[number], &graphlet, sizeof(Graphlet)
        ):
            number = add_graphlet(self.bucket, &graphlet)
            self.bytes += GRAPHLET_BYTES
        for u in range(size):
            memo.lists[u] = number * size + positions[u]
        self.steps += size * size
        return 0

    cdef int drop_sparser(self, Bucket* bucket) except -1 nogil:
        """Mining goes by number of edges, so no pattern to come fits in a graphlet with fewer than the current one."""
        cdef vector[Graphlet] graphlets
        cdef vector[vector[uint32_t]] vertices
        cdef size_t old
        cdef int p, number, size = bucket.size
        cdef bint is_due = bucket.least_edges < self.query.shape.edge_count
        bucket.least_edges = self.query.shape.edge_count
        if not is_due:
            return 0
        graphlets.swap(bucket.graphlets)
        vertices.swap(bucket.vertices)
        bucket.numbers.clear()
        bucket.have_arc = vector[Lanes]()
        for old in range(graphlets.size()):
            if graphlets[old].edge_count >= self.query.shape.edge_count:
                number = add_graphlet(bucket, &graphlets[old])
                for p in range(size):
                    if vertices[old * size + p].size():
                        mark_used(bucket, number * size + p)
                    bucket.vertices[number * size + p].swap(vertices[old * size + p])
            else:
                self.bytes -= GRAPHLET_BYTES
                for p in range(size):
                    self.bytes -= 4 * vertices[old * size + p].capacity()
        return 0
