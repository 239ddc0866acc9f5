"""Validate a pattern's images from the embeddings of earlier patterns; see witnesses.pxd."""

cimport cython
from cython.operator cimport dereference, preincrement
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport sort

from psi.engine.domains cimport Domain, recount_domain
from psi.engine.graphlets cimport (
    GRAPHLET_BYTES, LANES, MAX_RELATIONS, add_vertices, collect_vertices, drop_sparser, find_graphlet, sort_positions,
    use_list,
)
from psi.engine.placements cimport Placement, find_roles, plan_placement
from psi.engine.shape cimport Shape
from psi.graph.bits cimport bit, lowest, popcount, prefetch, spread
from psi.graph.layout cimport Relation, Row, adjacency_of, first_relation_from, relation_key, row_has, row_of

cdef enum:
    LEAST_SIZE = 4          # smaller patterns have few others to share with
    ORDERS_PER_IMAGE = 32   # the ways to place a pattern on a graphlet that cost as much as a search
    STEPS_PER_IMAGE = 64
    MOST_SIGHTED = 1 << 16  # in one log, give or take a run of substitutes


@cython.final
cdef class WitnessCache:
    """For the threads of one process to share."""

    cdef int open_bucket(self, const vector[int32_t]& labels, int relation_count, int edge_count, int64_t capacity,
                         Bucket** found) except -1 nogil:
        """Find or make the bucket of a pattern with so many edges. A full cache makes none, and returns 0."""
        cdef map[vector[int32_t], Bucket].iterator at
        self.lock.lock()
        try:
            if self.bytes.load() > capacity and self.swept_at != edge_count:
                self.swept_at, at = edge_count, self.buckets.begin()
                while at != self.buckets.end():
                    self.prune(&dereference(at).second, edge_count)
                    preincrement(at)
            if self.buckets.count(labels):
                found[0] = &self.buckets[labels]
                self.prune(found[0], edge_count)
            elif self.bytes.load() <= capacity:
                found[0] = &self.buckets[labels]
                found[0].size, found[0].relation_count, found[0].least_edges = labels.size(), relation_count, edge_count
                self.bytes.fetch_add(GRAPHLET_BYTES)
        finally:
            self.lock.unlock()
        return self.bytes.load() <= capacity and found[0] != NULL

    cdef int prune(self, Bucket* bucket, int edge_count) except -1 nogil:
        """Mining goes by number of edges, so no pattern to come fits in a graphlet with fewer than the current one."""
        cdef bint is_due = bucket.least_edges < edge_count
        bucket.least_edges = edge_count
        if is_due:
            bucket.lock.lock()
            try:
                self.bytes.fetch_sub(drop_sparser(bucket, edge_count))
            finally:
                bucket.lock.unlock()
        return 0


@cython.final
cdef class Witnesses:
    """One thread's use of a cache."""

    def __init__(self, Query query not None, WitnessCache cache not None, int64_t least_wanted):
        self.query, self.cache, self.least_wanted = query, cache, max(least_wanted, 1)
        cache.users += 1

    cdef int begin(self, int64_t capacity, int64_t wanted) except -1 nogil:
        """Turn to the bound query, which wants about so many images of each orbit; with 0, to leave the cache out.

        `capacity` is this thread's part of the cache's bytes.
        """
        cdef const Shape* shape = &self.query.shape
        cdef int64_t orders = 1
        cdef int v, alike = 1
        self.file_log()
        self.bucket = NULL
        self.is_logging = False
        if wanted < self.least_wanted or not LEAST_SIZE <= shape.size <= MAX_SIZE:
            return 0
        self.labels.assign(&shape.labels[0], &shape.labels[0] + shape.size)
        sort(self.labels.begin(), self.labels.end())
        for v in range(shape.size):
            alike = alike + 1 if v and self.labels[v] == self.labels[v - 1] else 1
            orders *= alike
        cdef int relation_count = self.describe_pattern() if orders <= ORDERS_PER_IMAGE * wanted else 0
        if relation_count:
            self.sightings.resize(2 * MAX_SIZE * LOG_LENGTH)
            self.sighted.resize(max(self.sighted.size(), <size_t>(MOST_SIGHTED + MAX_SIZE)))
            self.is_logging = self.cache.open_bucket(
                self.labels, relation_count, shape.edge_count, capacity * self.cache.users, &self.bucket
            )
        return 0

    cdef int describe_pattern(self) except -1 nogil:
        """Sort the possible edges into the pattern's and the extra. Returns the most between two vertices, or 0."""
        cdef const Shape* shape = &self.query.shape
        cdef int64_t[MAX_SIZE][MAX_SIZE] first
        cdef const Relation* relation
        cdef ExtraEdge extra
        cdef int u, v, a, r, count, possible = 0, most = 0
        memset(&self.pattern, 0, sizeof(Graphlet))
        memset(self.kept_edges, 0xff, sizeof(self.kept_edges))
        self.pattern.edge_count = shape.edge_count
        self.extra_edges.clear()
        for u in range(shape.size):
            self.vertex_labels[u], self.words[u] = shape.labels[u], self.query.domains[u].words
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
                        self.kept_edges[MAX_SIZE + u] &= ~bit(self.extra_edges.size())
                        self.kept_edges[MAX_SIZE + v] &= ~bit(self.extra_edges.size())
                        self.extra_edges.push_back(extra)
        return most

    cdef int64_t validate_known(self, uint64_t orbits, int64_t wanted) except -1 nogil:
        """Returns how many images that gave toward `wanted` for each of the orbits.

        The common graphlets were met first, so it stops at a block that gave less than searching would have.
        """
        if not self.bucket:
            return 0
        cdef Bucket* bucket = self.bucket
        cdef int64_t before = self.count_valid(orbits, wanted), valid = before, last, work
        cdef uint64_t wanting = self.short_orbits(orbits, wanted)
        cdef int block = 0, v, p
        cdef Domain* domain
        cdef Placement placement
        plan_placement(&placement, self.query, &self.pattern, self.labels.data(), bucket.relation_count)
        bucket.lock.lock_shared()
        while wanting and <size_t>block * <int>LANES < bucket.graphlets.size():
            find_roles(&placement, bucket, block)
            work = 0
            while wanting:
                v = lowest(wanting)
                wanting &= wanting - 1
                domain = self.query.domains[v]
                for p in range(bucket.size):
                    work += collect_vertices(bucket, block, p, &placement.roles[v][p], domain.valid, domain.words)
                recount_domain(domain)
                work += domain.occupied_count
            work = placement.nodes + work // 4
            self.steps += work
            last, valid, block = valid, self.count_valid(orbits, wanted), block + 1
            if work <= STEPS_PER_IMAGE * (valid - last):
                wanting = self.short_orbits(orbits, wanted)
        bucket.lock.unlock_shared()
        return valid - before

    cdef uint64_t short_orbits(self, uint64_t orbits, int64_t wanted) noexcept nogil:
        cdef int v
        for v in range(self.query.shape.size):
            if self.query.domains[v].valid_count >= wanted:
                orbits &= ~bit(v)
        return orbits

    cdef int64_t count_valid(self, uint64_t orbits, int64_t wanted) noexcept nogil:
        cdef int64_t total = 0
        while orbits:
            total += min(self.query.domains[lowest(orbits)].valid_count, wanted)
            orbits &= orbits - 1
        return total

    cdef int log(self, const uint32_t* images, uint64_t fresh) except -1 nogil:
        """Note an embedding, and the vertices whose images it is the first to validate. Only if `is_logging`."""
        if self.logged == LOG_LENGTH or self.sighted_count >= MOST_SIGHTED:
            self.file_log()
        cdef uint32_t embedding = self.logged
        cdef int v
        for v in range(<int>MAX_SIZE):  # a fixed length is cheaper than the pattern's
            self.images[v][embedding] = images[v]
        while fresh:
            self.sighted[self.sighted_count] = images[lowest(fresh)]
            self.sighted_count += 1
            self.sightings[self.sighting_count] = Sighting(embedding, lowest(fresh), self.sighted_count)
            self.sighting_count += 1
            fresh &= fresh - 1
        self.logged += 1
        self.steps += self.extra_edges.size()
        return 0

    cdef int log_substitutes(self, int vertex, const uint32_t* images, uint32_t count) except -1 nogil:
        """For a vertex of the last embedding, once at most."""
        self.sighted.resize(max(self.sighted.size(), <size_t>self.sighted_count + count))
        memcpy(&self.sighted[self.sighted_count], images, count * sizeof(uint32_t))
        self.sighted_count += count
        self.sightings[self.sighting_count] = Sighting(self.logged - 1, MAX_SIZE + vertex, self.sighted_count)
        self.sighting_count += 1
        return 0

    cdef int file_log(self) except -1 nogil:
        """And the earlier logs that had to wait."""
        cdef Filing* free = NULL
        cdef size_t e
        cdef int f
        for f in reversed(range(<int>FILINGS)):
            if not self.filings[f].bucket or self.file(&self.filings[f], self.logged and not f and not free):
                free = &self.filings[f]
        if not self.logged:
            return 0
        memset(self.present, 0, self.logged * sizeof(uint64_t))
        for e in range(self.extra_edges.size()):
            self.find_extra_edge(e)
        self.sort_sightings(free)
        self.logged = self.sighting_count = self.sighted_count = 0
        memcpy(free.words, self.words, sizeof(self.words))
        free.bucket = self.bucket
        return self.file(free, False)

    cdef int file(self, Filing* filing, bint waits) except -1 nogil:
        """Returns 0 if the bucket is in use, unless it `waits`."""
        cdef Bucket* bucket = filing.bucket
        cdef const Induced* induced
        cdef uint32_t first = 0, end
        cdef int64_t grown = 0, known
        cdef size_t i
        cdef int v, number
        if waits:
            bucket.lock.lock()
        elif not bucket.lock.try_lock():
            return 0
        try:
            known = bucket.graphlets.size()
            filing.bucket = NULL
            for i in range(filing.induced.size()):
                induced = &filing.induced[i]
                number = find_graphlet(bucket, &induced.graphlet)
                for v in range(bucket.size):
                    end = filing.list_ends[i * bucket.size + v]
                    if end > first:
                        grown += add_vertices(
                            use_list(bucket, number, induced.positions[v]), &filing.images[first], end - first,
                            filing.words[v],
                        )
                    first = end
            self.cache.bytes.fetch_add(grown + GRAPHLET_BYTES * (bucket.graphlets.size() - known))
        finally:
            bucket.lock.unlock()
        return 1

    cdef void find_extra_edge(self, int number) noexcept nogil:
        """In every logged embedding: first where an end has a bitset, without a branch, and then in the others."""
        cdef const ExtraEdge* edge = &self.extra_edges[number]
        cdef const Adjacency* sides[2]
        cdef const uint32_t* ends[2]
        cdef const uint64_t* bitsets[2]
        cdef uint32_t[LOG_LENGTH] listed
        cdef uint32_t i, source, target, count = 0
        cdef uint64_t is_hub, nothing = 0
        cdef const uint64_t* words[LOG_LENGTH]
        cdef uint64_t[LOG_LENGTH] masks
        cdef int side
        cdef Row row
        sides[0], sides[1] = &edge.forward, &edge.backward
        ends[0], ends[1] = self.images[edge.source], self.images[edge.target]
        for side in range(2):
            bitsets[side] = sides[side].hub_bits if sides[side].hub_count else &nothing
        for i in range(self.logged):
            side = ends[1][i] < ends[0][i]  # the larger hub's bitset is the likelier to be cached
            source, target = ends[side][i], ends[1 - side][i]
            is_hub = source < sides[side].hub_count
            words[i] = bitsets[side] + (<uint64_t>source * sides[side].words + (target >> 6)) * is_hub
            masks[i] = is_hub << (target & 63)
            prefetch(words[i])
            listed[count] = i
            count += not is_hub
        for i in range(self.logged):
            self.present[i] |= <uint64_t>(words[i][0] & masks[i] != 0) << number
        for i in listed[:count]:
            side = ends[1][i] > ends[0][i]  # the shorter row
            row = row_of(sides[side], ends[side][i])
            self.present[i] |= <uint64_t>row_has(&row, ends[1 - side][i]) << number

    cdef int sort_sightings(self, Filing* filing) except -1 nogil:
        """Gather the log's images by graphlet and vertex."""
        cdef Sighting* sightings = self.sightings.data()
        cdef uint32_t s, first = 0, total = 0, size = self.bucket.size
        cdef uint32_t* memo
        cdef uint64_t edges
        filing.induced.clear()
        filing.list_ends.clear()
        for s in range(self.sighting_count):
            edges = self.present[sightings[s].embedding] & self.kept_edges[sightings[s].vertex]
            memo = &self.memos[spread(edges) >> (64 - MEMO_BITS)]
            if memo[0] >= filing.induced.size() or filing.induced[memo[0]].extra_edges != edges:
                memo[0] = self.induce(filing, edges)
            sightings[s].embedding = memo[0] * size + sightings[s].vertex % MAX_SIZE
            filing.list_ends[sightings[s].embedding] += sightings[s].end - first
            first = sightings[s].end
        for s in range(filing.list_ends.size()):
            filing.list_ends[s], total = total, total + filing.list_ends[s]
        filing.images.resize(max(filing.images.size(), <size_t>total))
        cdef uint32_t* next
        first = 0
        for s in range(self.sighting_count):
            next = &filing.images[filing.list_ends[sightings[s].embedding]]
            filing.list_ends[sightings[s].embedding] += sightings[s].end - first
            next[0] = self.sighted[first]
            if sightings[s].end - first > 1:
                memcpy(next, &self.sighted[first], (sightings[s].end - first) * sizeof(uint32_t))
            first = sightings[s].end
        return 0

    cdef int induce(self, Filing* filing, uint64_t extra_edges) except -1 nogil:
        """Add to the filing the pattern with those extra edges, and return its place."""
        cdef Graphlet own = self.pattern
        cdef const ExtraEdge* edge
        cdef int size = self.bucket.size
        filing.induced.resize(filing.induced.size() + 1)
        filing.list_ends.resize(filing.induced.size() * size)
        cdef Induced* induced = &filing.induced.back()
        induced.extra_edges = extra_edges
        own.edge_count += popcount(extra_edges)
        while extra_edges:
            edge = &self.extra_edges[lowest(extra_edges)]
            own.arcs[edge.source][edge.target] |= edge.forward_bit
            own.arcs[edge.target][edge.source] |= edge.backward_bit
            extra_edges &= extra_edges - 1
        sort_positions(&own, self.vertex_labels, size, &induced.graphlet, induced.positions)
        self.steps += size * size
        return filing.induced.size() - 1
