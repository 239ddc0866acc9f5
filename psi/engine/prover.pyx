"""Runs one search for one candidate image, and turns its outcome into as many verdicts as it can."""

cimport cython
from libc.stdint cimport uint64_t

from psi.engine.domains cimport Domain
from psi.engine.query cimport HARVEST, WITNESS, refute, share_weight, validate
from psi.engine.search cimport EXHAUSTED, FOUND, Check
from psi.engine.shape cimport Shape
from psi.graph.bits cimport has_bit, lowest, prefetch
from psi.graph.layout cimport Adjacency, Row, row_has, row_of

cdef enum:  # in steps: harvesting goes on only while it is cheaper than searching
    STARTING_CREDIT = 64
    CREDIT_PER_WITNESS = 1
    CREDIT_PER_IMAGE = 32
    COST_PER_ROW = 4


@cython.final
cdef class Prover:
    def __init__(self, Query query not None):
        self.query = query
        self.search = Search(query)

    cdef int prepare(self) except -1 nogil:
        cdef int v
        for v in range(self.query.shape.size):
            self.credit[v], self.wanted[v] = STARTING_CREDIT, 0
        self.wasted_steps = 0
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
                        prefetch(self.search.holders.data() + self.query.base[target] + neighbour)
                    for b in range(shape.first_arc[target], shape.first_arc[target + 1]):
                        onward = &self.query.links[b].outward
                        if onward.tabled and shape.arcs[b].target != pivot:
                            prefetch(onward.targets + onward.index[neighbour] if stage else onward.index + neighbour)

    cdef Status attempt(self, const Plan* plan, int method, uint32_t image, int64_t budget) noexcept nogil:
        """Look for an embedding that maps the plan's pivot to `image`."""
        cdef int64_t before = self.search.steps
        self.search.start(plan, method, image, image + 1)
        cdef Status status = self.search.run(budget)
        self.record(self.search, status, image, self.search.steps - before)
        self.search.finish()
        return status

    cdef void record(self, Search search, Status status, uint32_t image, int64_t steps) noexcept nogil:
        cdef int pivot = search.plan.order[0], v
        self.statistics.searches += 1
        if status != FOUND:
            self.wasted_steps += steps
            if status == EXHAUSTED:
                refute(self.query, pivot, image)
            return
        validate(self.query, pivot, image)
        for v in range(self.query.shape.size):
            if self.query.rules & WITNESS:
                validate(self.query, v, search.images[v])
            if (self.query.rules & HARVEST and not search.induced
                    and self.query.domains[v].valid_count < self.wanted[self.query.orbits[v]]):
                self.credit[v] += CREDIT_PER_WITNESS
                if self.credit[v] > 0:
                    self.harvest(search, v)

    cdef void count_settled(self, int stage) noexcept nogil:
        self.statistics.settled_at_stage_1 += stage == 1
        self.statistics.settled_at_stage_2 += stage == 2
        self.statistics.settled_at_stage_3 += stage == 3

    cdef inline void harvest(self, Search search, int vertex) noexcept nogil:
        """Validate every unused graph vertex that could take the place of `vertex` in the embedding."""
        cdef const Shape* shape = &self.query.shape
        cdef int first = shape.first_arc[vertex], count = shape.first_arc[vertex + 1] - first, c, shortest = 0
        cdef Check* checks = search.checks.data() + first  # free, since the search is over
        cdef const Domain* domain = self.query.domains[vertex]
        cdef uint32_t i, image
        cdef Row row
        if not count:
            return
        for c in range(count):
            checks[c].row = row_of(&self.query.links[first + c].inward, search.images[shape.arcs[first + c].target])
            if checks[c].row.length < checks[shortest].row.length:
                shortest = c
        row = checks[shortest].row
        self.credit[vertex] -= row.length + COST_PER_ROW * count
        search.steps += row.length // 2
        for i in range(row.length):
            image = row.items[i]
            if has_bit(domain.valid, image) or not has_bit(domain.alive, image):
                continue
            if search.holders[self.query.base[vertex] + image]:
                continue
            for c in range(count):
                if c != shortest and not row_has(&checks[c].row, image):
                    break
            else:
                validate(self.query, vertex, image)
                self.credit[vertex] += CREDIT_PER_IMAGE
