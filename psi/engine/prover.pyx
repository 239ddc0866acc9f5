"""Runs one search for one candidate image, and turns its outcome into as many verdicts as it can."""

cimport cython
from libc.string cimport memcpy

from psi.engine.dive cimport dive_from, resolve_plan
from psi.engine.domains cimport Domain
from psi.engine.harvest cimport harvest_bitsets, harvest_lists
from psi.engine.names cimport NO_NAME
from psi.engine.prefixes cimport keep_images, kept_images, name_prefix
from psi.engine.query cimport DIVE, HARVEST, PREFIXES, WITNESS, Link, refute, share_weight, validate
from psi.engine.search cimport EXHAUSTED, FOUND, RAISED
from psi.engine.shape cimport Shape
from psi.graph.bits cimport bit, clear_bit, has_bit, lowest, prefetch, scramble, set_bit, spread
from psi.graph.layout cimport Adjacency, row_of

cdef enum:  # in steps: harvesting goes on only while it is cheaper than searching
    STARTING_CREDIT = 64
    CREDIT_PER_IMAGE = 16
    COST_PER_ROW = 4

cdef enum:
    DEEPEST_DIVE = 24  # beyond that, the kernel's bookkeeping pays


@cython.final
cdef class Prover:
    def __init__(self, Query query not None, settings, cache):
        self.query = query
        self.search = Search(query)
        self.witnesses = Witnesses(query, cache, settings.least_cached_images)

    cdef int prepare(self) except -1 nogil:
        cdef bint harvests = self.query.rules & HARVEST and not self.search.induced
        cdef Link link
        cdef int v
        for v in range(self.query.shape.size):
            self.credit[v], self.wanted[v], self.harvested_with[v] = STARTING_CREDIT, 0, 0
            self.prefix[v].name = NO_NAME
            self.harvested_with[self.query.orbits[v]] |= <uint64_t>harvests << v
        self.wasted_steps, self.embeddings, self.salt = 0, 0, scramble(self.salt + 1)
        self.harvestable = 0
        for link in self.query.links:
            self.fresh.resize(max(self.fresh.size(), <size_t>link.relation.longest_row))
        self.rows.resize(self.query.links.size())
        self.dive_steps.resize(self.query.shape.size * self.query.shape.size)
        self.dive_edges.resize(self.query.shape.size * self.query.shape.edge_count)
        return self.search.prepare()

    cdef void warm_up(self, int pivot, int64_t word) noexcept nogil:
        """Fetch what the searches from one word of images will read first, so that their cache misses overlap."""
        cdef const Shape* shape = &self.query.shape
        cdef const Domain* domain = self.query.domains[pivot]
        cdef const Adjacency* onward
        cdef uint64_t untried
        cdef uint32_t image, neighbour
        cdef int stage, a, b, target
        cdef Row row
        for stage in range(2):  # the offsets of the neighbours' rows, and then the rows
            for a in range(shape.first_arc[pivot], shape.first_arc[pivot + 1]):
                target, untried = shape.arcs[a].target, domain.alive[word] & ~domain.valid[word]
                while untried:
                    image = 64 * word + lowest(untried)
                    untried &= untried - 1
                    row = row_of(&self.query.links[a].outward, image)
                    if not row.length or not share_weight(self.query, image):
                        continue
                    neighbour = row.items[0]
                    if not stage:
                        prefetch(self.query.domains[target].alive + (neighbour >> 6))
                        prefetch(self.query.domains[target].valid + (neighbour >> 6))
                    for b in range(shape.first_arc[target], shape.first_arc[target + 1]):
                        onward = &self.query.links[b].outward
                        if onward.tabled and shape.arcs[b].target != pivot:
                            prefetch(onward.targets + onward.index[neighbour] if stage else onward.index + neighbour)

    cdef bint plan_dives(self, const Plan* plan) except -1 nogil:
        """Returns whether its pivot can dive."""
        cdef DiveStep* steps = self.dive_steps.data() + plan.order[0] * self.query.shape.size
        cdef DiveEdge* edges = self.dive_edges.data() + plan.order[0] * self.query.shape.edge_count
        if not (self.query.rules & DIVE and 1 < self.query.shape.size <= DEEPEST_DIVE) or self.search.induced:
            return False
        if self.query.rules & PREFIXES:
            name_prefix(&self.prefixes, &self.query.shape, plan, &self.prefix[plan.order[0]])
        return resolve_plan(self.query, plan, steps, edges)

    cdef Status dive(self, int pivot, uint32_t image, int64_t budget) except RAISED nogil:
        cdef DiveStep* steps = self.dive_steps.data() + pivot * self.query.shape.size
        cdef int64_t left = budget
        cdef Status status = EXHAUSTED
        cdef const uint32_t* kept = kept_images(&self.prefixes, &self.prefix[pivot], image)
        if kept:
            status = dive_from(self.query, steps, kept, self.prefix[pivot].length, self.images, &left)
            self.statistics.resumed += status == FOUND
        if status == EXHAUSTED:
            status = dive_from(self.query, steps, &image, 1, self.images, &left)
            if status == FOUND:
                keep_images(&self.prefixes, &self.prefix[pivot], self.images)
        self.search.steps += budget - left
        self.statistics.dives += status == FOUND
        self.conclude(pivot, status, image, budget - left)
        return status

    cdef Status attempt(self, const Plan* plan, int method, uint32_t image, int64_t budget) except RAISED nogil:
        """Look for an embedding that maps the plan's pivot to `image`."""
        cdef int64_t before = self.search.steps
        self.search.start(plan, method, image, image + 1)
        cdef Status status = self.search.run(budget)
        self.record(self.search, status, image, self.search.steps - before)
        self.search.finish()
        return status

    cdef int record(self, Search search, Status status, uint32_t image, int64_t steps) except -1 nogil:
        memcpy(self.images, search.images, self.query.shape.size * sizeof(uint32_t))
        if status == FOUND:
            keep_images(&self.prefixes, &self.prefix[search.plan.order[0]], self.images)
        return self.conclude(search.plan.order[0], status, image, steps)

    cdef inline int conclude(self, int pivot, Status status, uint32_t image, int64_t steps) except -1 nogil:
        self.statistics.searches += 1
        if status == FOUND:
            self.statistics.finding_steps += steps
            return self.use_embedding(pivot)
        self.wasted_steps += steps
        if status == EXHAUSTED:
            self.statistics.refuting_steps += steps
            refute(self.query, pivot, image)
        else:
            self.statistics.cut_off_steps += steps
        return 0

    cdef void want(self, int orbit, int64_t images) noexcept nogil:
        """More valid images than that are of no use."""
        self.wanted[orbit] = images
        self.harvestable |= self.harvested_with[orbit]

    cdef void count_settled(self, int stage) noexcept nogil:
        self.statistics.settled_at_stage_1 += stage == 1
        self.statistics.settled_at_stage_2 += stage == 2
        self.statistics.settled_at_stage_3 += stage == 3

    cdef inline int use_embedding(self, int pivot) except -1 nogil:
        cdef uint64_t fresh = 0, rest
        cdef int v
        for v in range(self.query.shape.size):
            fresh |= <uint64_t>(not has_bit(self.query.domains[v].valid, self.images[v])) << v
        rest = fresh = fresh if self.query.rules & WITNESS else fresh & bit(pivot)
        while rest:
            validate(self.query, lowest(rest), self.images[lowest(rest)])
            rest &= rest - 1
        if self.witnesses.is_logging:
            self.witnesses.log(self.images, fresh)
        self.embeddings += 1
        rest = self.harvestable
        while rest:
            v = lowest(rest)
            rest &= rest - 1
            if self.query.domains[v].valid_count >= self.wanted[self.query.orbits[v]]:
                self.harvestable &= ~bit(v)
            elif self.credit[v] + self.embeddings > 0 and self.is_unharvested(v):
                self.harvest(v)
        return 0

    cdef inline bint is_unharvested(self, int vertex) noexcept nogil:
        """Embeddings keep meeting the same hubs, whose rows have nothing more to give. Notes that these are met."""
        cdef const Shape* shape = &self.query.shape
        cdef uint64_t key = self.salt + vertex, last
        cdef int a
        for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
            key = spread(key + (<uint64_t>self.images[shape.arcs[a].target] << 6))
        self.credit[vertex] -= 1
        last, self.harvested[key >> (64 - HARVEST_BITS)] = self.harvested[key >> (64 - HARVEST_BITS)], key
        return key != last and shape.neighbours[vertex]

    cdef int harvest(self, int vertex) except -1 nogil:
        """Validate every unused graph vertex that could take the place of `vertex` in the embedding."""
        cdef const Shape* shape = &self.query.shape
        cdef int first = shape.first_arc[vertex], count = shape.first_arc[vertex + 1] - first, r
        cdef Row* rows = self.rows.data()
        cdef Domain* domain = self.query.domains[vertex]
        cdef uint64_t rest = self.query.same_group[vertex], hidden = 0
        cdef uint32_t* fresh = self.fresh.data()
        cdef bint by_bitsets = True
        cdef int64_t gained, work
        cdef uint32_t image
        for r in range(count):
            rows[r] = row_of(&self.query.links[first + r].inward, self.images[shape.arcs[first + r].target])
            by_bitsets &= rows[r].bits != NULL and domain.occupied_count < rows[r].length
            if rows[r].length < rows[0].length:
                rows[0], rows[r] = rows[r], rows[0]
        while rest:  # the images in use are hidden for the moment
            hidden |= <uint64_t>has_bit(domain.alive, self.images[lowest(rest)]) << lowest(rest)
            clear_bit(domain.alive, self.images[lowest(rest)])
            rest &= rest - 1
        if by_bitsets:
            gained, work = harvest_bitsets(domain, rows, count, fresh) - fresh, domain.occupied_count * count // 2
        else:
            gained, work = harvest_lists(domain, rows, count, fresh) - fresh, rows.length * count // 2
        while hidden:
            set_bit(domain.alive, self.images[lowest(hidden)])
            hidden &= hidden - 1
        domain.valid_count += gained
        if self.query.share_count == 1:
            domain.projected_valid += gained
        else:
            for image in fresh[:gained]:
                domain.projected_valid += share_weight(self.query, image)
        self.credit[vertex] += CREDIT_PER_IMAGE * gained - work - COST_PER_ROW * count
        self.search.steps += work
        return self.witnesses.log_substitutes(vertex, fresh, gained) if gained and self.witnesses.is_logging else 0
