"""Babukova's five Light Filters: cheap reasons why a graph cannot contain a query.

An embedding is injective, and takes each query vertex to one with its label and with all its arcs. Each filter
follows from that. The thesis fills a domain by label and degree, which the fourth filter has already checked; we also
ask for the arcs of each kind, so that the fifth rejects graphs of its own.
"""

cimport cython
from libc.string cimport memcpy

from psi.collection.part cimport count_between
from psi.engine.query cimport Domain
from psi.engine.shape cimport Shape, degree
from psi.graph.bits cimport bit, count_bits, intersect_bits, lowest, popcount, words_for
from psi.graph.layout cimport Relation


cdef inline bint meets(const vector[Demand]& demands, int64_t place) noexcept nogil:
    cdef const Demand* demand
    cdef size_t d
    for d in range(demands.size()):
        demand = &demands[d]
        if count_between(demand.members, demand.starts[place], demand.starts[place + 1]) < demand.needed:
            return False
    return True


@cython.final
cdef class LightFilters:
    """For each bound query and open part call `prepare`, then `test` for each graph."""

    def __init__(self, Query query not None, Part part not None, int switched_off=0):
        self.query = query
        self.part = part
        self.switched_off = switched_off
        self.alive.resize(MAX_VERTICES)

    cdef int prepare(self) except -1 nogil:
        """Work out what the query demands, and give it domains within the part."""
        cdef int v
        self.vertex_count = 0 if self.switched_off & bit(VERTICES) else self.query.shape.size
        self.label_count = 0
        self.label_demands.clear()
        self.degree_demands.clear()
        for v in range(self.query.shape.size):
            self.windows[v] = self.part.window(self.query.shape.labels[v])
            self.demand_labels_and_degrees(v)
            self.fill_domain(v)
        return 0

    cdef LightFilter test(self, int64_t place) noexcept nogil:
        """The first filter that rejects a graph of the part, or PASSED."""
        cdef const Window* window
        cdef int v
        if self.part.vertex_counts[place] < self.vertex_count:
            return VERTICES
        if self.part.label_counts[place] < self.label_count:
            return LABELS
        if not meets(self.label_demands, place):
            return LABEL_COUNTS
        if not meets(self.degree_demands, place):
            return DEGREES
        for v in range(self.query.shape.size):
            window = self.windows[v]
            self.domain_sizes[v] = count_between(
                self.alive[v].data() + window.origin // 64, window.starts[place], window.starts[place + 1]
            )
            if not self.domain_sizes[v] and not self.switched_off & bit(DOMAINS):
                return DOMAINS
        return PASSED

    cdef int demand_labels_and_degrees(self, int vertex) except -1 nogil:
        """One sequence of degrees is nowhere lower than another if, for each degree, it has as many that high."""
        cdef const Shape* shape = &self.query.shape
        cdef const uint32_t* starts = self.windows[vertex].starts.data()
        cdef uint64_t kin = self.query.kin[vertex]
        cdef int other, label = shape.labels[vertex], least = degree(shape, vertex), needed = 0
        if vertex == lowest(kin):
            self.label_count += not self.switched_off & bit(LABELS)
            if not self.switched_off & bit(LABEL_COUNTS):
                self.label_demands.push_back(Demand(self.part.with_degree(label, 0), starts, popcount(kin)))
        while kin:
            other = lowest(kin)
            kin &= kin - 1
            if other < vertex and degree(shape, other) == least:
                return 0  # it has made this demand
            needed += degree(shape, other) >= least
        if not self.switched_off & bit(DEGREES):
            self.degree_demands.push_back(Demand(self.part.with_degree(label, least), starts, needed))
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
        memcpy(bits, self.part.with_degree(shape.labels[vertex], 0), 8 * window.words)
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
