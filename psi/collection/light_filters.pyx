"""Babukova's five Light Filters: cheap reasons why a graph cannot contain a query.

An embedding is injective, and takes each query vertex to one with its label and with all its arcs. Each filter
follows from that. The thesis fills a domain by label and degree, which the fourth filter has already checked; we also
ask for the arcs of each kind, so that the fifth rejects graphs of its own.
"""

cimport cython
from libc.string cimport memset

from psi.collection.part cimport count_between
from psi.engine.domains cimport Domain
from psi.engine.shape cimport Shape, degree
from psi.graph.bits cimport bit, count_bits, fill_bits, intersect_bits, lowest, popcount, set_bit, words_for
from psi.graph.layout cimport Relation, Row, count_below, members_of


ctypedef fused Count:
    uint8_t
    uint32_t


cdef inline void require(LightFilters filters, LightFilter test, const Count* counts, uint8_t needed) noexcept nogil:
    """Reject the graphs whose count is too low: all of the part's at once, in a loop without branches."""
    cdef uint8_t* rejections = filters.rejections.data()
    cdef int64_t place, graph_count = filters.rejections.size()
    cdef uint8_t first_failed
    if not filters.switched_off & bit(test):
        for place in range(graph_count):
            first_failed = <uint8_t>test if counts[place] < needed else <uint8_t>PASSED
            rejections[place] = min(rejections[place], first_failed)


@cython.final
cdef class LightFilters:
    """For each bound query and open part call `prepare`, then `test` for each graph."""

    def __init__(self, Query query not None, Part part not None, int switched_off=0):
        self.query = query
        self.part = part
        self.switched_off = switched_off
        self.alive.resize(MAX_VERTICES)

    cdef int prepare(self) except -1 nogil:
        """Apply the first four filters to the whole part, and give the query its domains there."""
        cdef const Domain* domains = self.query.own_domains
        cdef int v, rank
        for v in range(self.query.shape.size):
            self.windows[v] = self.part.window(self.query.groups[v])
            self.fill_domain(v)
            rank = v
            while rank and domains[self.rarest_first[rank - 1]].alive_count > domains[v].alive_count:
                self.rarest_first[rank] = self.rarest_first[rank - 1]
                rank -= 1
            self.rarest_first[rank] = v
        return self.compare_counts()

    cdef LightFilter test(self, int64_t place) noexcept nogil:
        """The first filter that rejects a graph of the part, or PASSED."""
        cdef const Window* window
        cdef int rank, v
        if self.rejections[place] != PASSED:
            return <LightFilter>self.rejections[place]
        for rank in range(self.query.shape.size):
            v = self.rarest_first[rank]
            window = self.windows[v]
            self.domain_sizes[v] = count_between(
                self.query.domains[v].alive + window.origin // 64, window.starts[place], window.starts[place + 1]
            )
            if not self.domain_sizes[v] and not self.switched_off & bit(DOMAINS):
                return DOMAINS
        return PASSED

    cdef int compare_counts(self) except -1 nogil:
        """One sequence of degrees is nowhere lower than another if, for each degree, it has as many that high."""
        cdef const Shape* shape = &self.query.shape
        cdef int v, other, as_high, group_count = 0
        cdef uint64_t rivals
        self.rejections.assign(self.part.graph_count, <uint8_t>PASSED)
        for v in range(shape.size):
            rivals, as_high = self.query.same_group[v], 0
            if v == lowest(rivals):
                group_count += 1
                require(self, LABEL_COUNTS, self.part.tally(self.query.groups[v], 0), popcount(rivals))
            for other in range(shape.size):
                if rivals & bit(other) and degree(shape, other) >= degree(shape, v):
                    as_high += 1
            require(self, DEGREES, self.part.tally(self.query.groups[v], degree(shape, v)), as_high)
        require(self, VERTICES, <const uint32_t*>self.part.vertex_counts.data(), shape.size)
        require(self, LABELS, <const uint32_t*>self.part.group_counts.data(), group_count)
        return 0

    cdef int fill_domain(self, int vertex) except -1 nogil:
        """Stands in for `Query.reset_domains`, whose cost grows with the whole collection.

        What earlier queries left outside the part's window does no harm: a search never leaves its graph.
        """
        cdef const Shape* shape = &self.query.shape
        cdef const Window* window = self.windows[vertex]
        cdef Domain* domain = &self.query.own_domains[vertex]
        cdef const Relation* relation
        cdef int a, earlier, alike
        self.query.domains[vertex] = domain
        domain.words = words_for(self.query.extent[vertex])
        self.alive[vertex].resize(max(self.alive[vertex].size(), <size_t>domain.words + 1))
        domain.alive = self.alive[vertex].data()
        cdef uint64_t* bits = domain.alive + window.origin // 64
        fill_bits(bits, window.starts[self.part.graph_count])
        self.keep_members(vertex, bits)
        if not self.switched_off & bit(DOMAINS):
            for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
                relation, alike = self.query.links[a].relation, 1
                for earlier in range(shape.first_arc[vertex], a):
                    alike += self.query.links[earlier].relation == relation
                intersect_bits(bits, self.part.with_arcs(relation, alike), window.words)
        # Plans weigh a domain by its share of the label, so scale the part's share up.
        domain.alive_count = count_bits(bits, window.words) * self.query.extent[vertex] // (64 * <int64_t>window.words)
        domain.projected_alive = domain.alive_count
        return 0

    cdef void keep_members(self, int vertex, uint64_t* bits) noexcept nogil:
        """Where a label shares its group, leave only its own vertices in the window's bitset."""
        cdef const Window* window = self.windows[vertex]
        cdef Row members = members_of(self.query.graph, self.query.shape.labels[vertex])
        cdef uint32_t at, end = window.origin + window.starts[self.part.graph_count]
        if members.length:
            memset(bits, 0, 8 * window.words)
            for at in range(count_below(members.items, members.length, window.origin),
                            count_below(members.items, members.length, end)):
                set_bit(bits, members.items[at] - window.origin)
