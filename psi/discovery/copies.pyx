"""Where a pattern lies, by the search kernel: copies that share no vertex, and the edges that lie in any copy."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport reverse
from libcpp.vector cimport vector

import numpy as np

from psi.engine.domains cimport Domain
from psi.engine.filters cimport Filter
from psi.engine.plans cimport Plan, make_plan
from psi.engine.query cimport ALL_RULES, TWINS, Query, refute
from psi.engine.records cimport Record, load_query
from psi.engine.search cimport FOUND, Frame, Search
from psi.engine.shape cimport Edge, Shape
from psi.graph.bits cimport bit, clear_bit, lowest, popcount
from psi.graph.layout cimport Adjacency, Layout, Row, count_below, row_of

cdef enum:
    STEPS_PER_RECORD = 256
    STEPS_PER_IMAGE = 4      # for starting a search. Like filtering, that is outside the allowance
    STEPS_PER_START = 1024   # a search from one vertex gives up after these,
    STEPS_PER_NEIGHBOUR = 32  # and these for each of its neighbours
    FEWEST_STEPS_PER_EDGE = 64
    MOST_STEPS_PER_EDGE = 1 << 14


@cython.final
cdef class CopyFinder:
    """Its answers depend on the graph and the record alone. `degrees` goes by vertex number."""

    cdef Query query
    cdef Filter filter
    cdef Search search
    cdef Plan plan
    cdef const uint32_t[::1] degrees
    cdef vector[uint64_t] unused  # the alive sets, less the vertices of the copies so far
    cdef vector[uint32_t] images  # that searches start from
    cdef vector[int64_t] found

    def __init__(self, Layout graph not None, const uint32_t[::1] degrees):
        self.query = Query(graph, ALL_RULES & ~TWINS)
        self.filter = Filter(self.query)
        self.search = Search(self.query)
        self.degrees = degrees

    @property
    def steps(self):
        return self.search.steps + self.filter.steps

    def pack(self, const uint64_t[::1] record, const uint32_t[::1] degree_caps, int64_t allowance,
             const uint8_t[::1] stop):
        """Copies without shared vertices, chosen greedily among the vertices under each cap in turn.

        Returns a row for each: its vertex numbers, then an arc for each edge. None if the allowance does not suffice.
        """
        cdef int64_t limit = self.search.steps + allowance, stage
        cdef bint is_finished = True
        self.found.clear()
        with nogil:
            if self.load(<const Record*>&record[0], &stop[0]):
                self.search.refutes = True
                self.unused.assign(self.query.bitsets.data(), self.query.bitsets.data() + self.query.layer_words)
                for stage in range(degree_caps.shape[0]):
                    is_finished = is_finished and self.pack_under(degree_caps[stage], limit)
        if not is_finished or stop[0]:
            return None
        width = self.query.shape.size + self.query.shape.edge_count
        rows = np.empty((self.found.size() // width, width), np.int64)
        cdef int64_t[:, ::1] view = rows
        if self.found.size():
            memcpy(&view[0, 0], self.found.data(), 8 * self.found.size())
        return rows

    def cover(self, const uint64_t[::1] record, edges, uint8_t[::1] covered, int64_t allowance,
              const uint8_t[::1] stop):
        """Mark both arcs of the graph's edges that the pattern's `edges` map to. A hard one may be missed."""
        cdef int edge
        cdef int64_t share = allowance // len(edges)
        if self.load(<const Record*>&record[0], &stop[0]):
            self.search.refutes = False  # a search that fails with two images given refutes neither
            for edge in edges:
                with nogil:
                    self.cover_edge(self.query.shape.edges[edge], &covered[0], share)

    cdef int load(self, const Record* record, const uint8_t* stop) except -1 nogil:
        """Returns 0 if the pattern has no copy."""
        self.search.stop = self.filter.stop = stop
        self.filter.steps += STEPS_PER_RECORD
        if not load_query(record, self.query):
            return 0
        self.search.prepare()
        return self.filter.refine(self.query.representatives, 0, 0)

    cdef int pack_under(self, uint32_t cap, int64_t limit) except -1 nogil:
        """Returns 0 if it reached the limit."""
        cdef int pivot = self.admit(cap)
        cdef int64_t budget
        cdef uint32_t image
        make_plan(self.query, pivot, 0, &self.plan)
        self.list_images(pivot)
        for image in self.images:
            if self.search.steps > limit or self.search.stop[0]:
                return 0
            budget = STEPS_PER_START + STEPS_PER_NEIGHBOUR * <int64_t>self.degrees[self.query.base[pivot] + image]
            if self.search.attempt(&self.plan, 0, image, image + 1, budget) == FOUND:
                self.take_copy()
        return 1

    cdef int list_images(self, int vertex) except -1 nogil:
        """Those that are alive, by rising degree."""
        cdef const Domain* domain = self.query.domains[vertex]
        cdef uint64_t rest
        cdef uint32_t word
        self.images.clear()
        for word in domain.occupied[:domain.occupied_count]:
            rest = domain.alive[word]
            while rest:
                self.images.push_back(64 * word + lowest(rest))
                rest &= rest - 1
        self.filter.steps += STEPS_PER_IMAGE * self.images.size()
        reverse(self.images.begin(), self.images.end())
        return 0

    cdef int admit(self, uint32_t cap) noexcept nogil:
        """Leave alive the unused vertices of at most that degree. Returns the pattern vertex with the fewest.

        Words that this empties stay listed as occupied, since a higher cap fills them again.
        """
        cdef uint64_t orbits = self.query.representatives, rest
        cdef const uint32_t* degrees
        cdef Domain* domain
        cdef uint32_t word
        cdef int vertex, pivot = 0
        while orbits:
            vertex = lowest(orbits)
            orbits &= orbits - 1
            domain, degrees = self.query.domains[vertex], &self.degrees[self.query.base[vertex]]
            domain.alive_count = 0
            for word in domain.occupied[:domain.occupied_count]:
                rest = domain.alive[word] = self.unused_of(vertex)[word]
                while rest:
                    if degrees[64 * word + lowest(rest)] > cap:
                        domain.alive[word] &= ~bit(lowest(rest))
                    rest &= rest - 1
                domain.alive_count += popcount(domain.alive[word])
            self.filter.steps += 8 * domain.occupied_count + domain.alive_count
            if domain.alive_count < self.query.domains[pivot].alive_count:
                pivot = vertex
        return pivot

    cdef inline uint64_t* unused_of(self, int vertex) noexcept nogil:
        return self.unused.data() + (self.query.domains[vertex].alive - self.query.bitsets.data())

    cdef int take_copy(self) except -1 nogil:
        cdef const Shape* shape = &self.query.shape
        cdef Edge edge
        cdef int v, other, e
        for v in range(shape.size):
            self.found.push_back(self.query.base[v] + self.search.images[v])
            for other in range(shape.size):
                if self.query.same_group[v] & bit(other):
                    refute(self.query, other, self.search.images[v])
                    clear_bit(self.unused_of(other), self.search.images[v])
        for e in range(shape.edge_count):
            edge = shape.edges[e]
            self.found.push_back(self.image_of(edge.source, self.arc_of(edge)))
        return 0

    cdef inline int arc_of(self, Edge edge) noexcept nogil:
        cdef const Shape* shape = &self.query.shape
        cdef int a = shape.first_arc[edge.source]
        while shape.arcs[a].target != edge.target or shape.arcs[a].channel != edge.channel:
            a += 1
        return a

    cdef inline int64_t image_of(self, int source, int a) noexcept nogil:
        """The graph's arc, as a place in `targets`, that the embedding maps one of the pattern's to."""
        cdef Row row = row_of(&self.query.links[a].outward, self.search.images[source])
        cdef uint32_t target = self.search.images[self.query.shape.arcs[a].target]
        return row.items - self.query.graph.targets + count_below(row.items, row.length, target)

    cdef int cover_edge(self, Edge edge, uint8_t* covered, int64_t allowance) except -1 nogil:
        cdef const Shape* shape = &self.query.shape
        cdef const Adjacency* outward = &self.query.links[self.arc_of(edge)].outward
        cdef int64_t limit = self.search.steps + allowance, left = 0, budget
        cdef uint32_t image, i
        cdef int v, a
        cdef Row row
        self.plan_from(edge)
        self.list_images(edge.source)
        for image in self.images:
            left += row_of(outward, image).length
        for image in self.images:
            row = row_of(outward, image)
            for i in range(row.length):
                if covered[row.items + i - self.query.graph.targets] or self.search.stop[0]:
                    continue
                budget = (limit - self.search.steps) // (left - i)
                budget = min(max(4 * budget, <int64_t>FEWEST_STEPS_PER_EDGE), <int64_t>MOST_STEPS_PER_EDGE)
                if self.has_embedding(image, row.items[i], budget):
                    for v in range(shape.size):
                        for a in range(shape.first_arc[v], shape.first_arc[v + 1]):
                            covered[self.image_of(v, a)] = True
            left -= row.length
        return 0

    cdef void plan_from(self, Edge edge) noexcept nogil:
        """The source's plan, with the target moved up to second place."""
        cdef int place = 1
        make_plan(self.query, edge.source, 0, &self.plan)
        while self.plan.order[place] != edge.target:
            place += 1
        while place > 1:
            self.plan.order[place] = self.plan.order[place - 1]
            place -= 1
        self.plan.order[1] = edge.target

    cdef bint has_embedding(self, uint32_t first, uint32_t second, int64_t budget) noexcept nogil:
        """Whether one gives these images to the plan's first two vertices."""
        cdef Frame* frame = &self.search.frames[1]
        cdef bint is_found = False
        self.search.start(&self.plan, 0, first, first + 1)
        self.search.goal_depth = 1
        if self.search.run(budget) == FOUND:
            self.search.goal_depth = self.query.shape.size
            self.search.extend(self.plan.order[1])
            frame.next = count_below(frame.items, frame.end, second)
            frame.end = count_below(frame.items, frame.end, second + 1)
            is_found = self.search.run(budget) == FOUND
        self.search.finish()
        return is_found
