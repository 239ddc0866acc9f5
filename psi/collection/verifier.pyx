"""Decide which graphs of a part contain a query: the Light Filters, then the search kernel."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from psi.collection.containment cimport choose_pivot, search_graph
from psi.collection.light_filters cimport PASSED, LightFilter, LightFilters
from psi.collection.part cimport Part, Window
from psi.engine.plans cimport Plan, make_plan
from psi.engine.query cimport ALL_RULES, Query
from psi.engine.records cimport fill_shape
from psi.engine.rounds cimport Restart, escalating_schedule
from psi.engine.search cimport FOUND, LOOKING_AHEAD, UNFINISHED, Search, Status
from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX, reachable
from psi.graph.bits cimport bit, bits_below
from psi.graph.layout cimport Layout


cpdef enum Decision:  # those before these are the LightFilter that rejected the graph
    NOT_ASKED = 5
    OPEN
    LACKS_EDGE        # the whole collection lacks one of the query's kinds of edge
    REFUTED
    REFUTED_BY_SIP1
    CONTAINED
    CONTAINED_BY_SIP1


cdef enum:
    SIP1_BUDGET_FACTOR = 32
    LAST_LARGER_ROUND = 16


@cython.final
cdef class Verifier:
    """One thread's tools. `rules_off` and `filters_off` are for tests, and change no answer."""

    cdef Part part
    cdef Query query
    cdef Search search
    cdef LightFilters filters
    cdef Plan plans[MAX_VERTICES]  # by pivot
    cdef uint64_t planned
    cdef bint is_connected

    def __init__(self, Layout graph not None, int rules_off=0, int filters_off=0):
        self.part = Part(graph)
        self.query = Query(graph, ALL_RULES & ~rules_off)
        self.search = Search(self.query)
        self.filters = LightFilters(self.query, self.part, filters_off)

    @property
    def steps(self):
        return self.search.steps

    def open_part(self, int64_t first_graph, int64_t end_graph):
        if not 0 <= first_graph < end_graph <= self.part.graph.graph_count:
            raise ValueError("no such part of the collection")
        with nogil:
            self.part.open(first_graph, end_graph)

    def decide(self, query, bint induced, uint8_t[::1] decisions, int64_t first_budget, int round,
               const uint8_t[::1] stop):
        """Replace each OPEN among the part's decisions, unless the graph exceeds its budget or `stop[0]` is set.

        A graph gets the round's budget of plain search and then more of SIP1. Later rounds vary the plans.
        """
        cdef int64_t place, budget = escalating_schedule(min(round, <int>LAST_LARGER_ROUND), first_budget).budget
        cdef bint possible
        cdef int v
        if decisions.shape[0] != self.part.graph_count:
            raise ValueError("expected a decision for each graph of the part")
        fill_shape(&self.query.shape, query.labels, query.edges, NO_VERTEX)
        self.search.stop, self.search.induced, self.planned = &stop[0], induced, 0
        with nogil:
            for v in range(self.query.shape.size):
                self.query.orbits[v] = v
            self.is_connected = reachable(self.query.shape.neighbours, 0) == bits_below(self.query.shape.size)
            possible = self.query.bind()
            if possible:
                self.filters.prepare()
                self.search.prepare()
            for place in range(decisions.shape[0]):
                if self.search.stop[0]:
                    break
                if decisions[place] == OPEN:
                    decisions[place] = self.judge(place, budget, round) if possible else LACKS_EDGE

    cdef inline int judge(self, int64_t place, int64_t budget, uint64_t seed) noexcept nogil:
        cdef LightFilter rejection = self.filters.test(place)
        if rejection != PASSED:
            return rejection
        cdef int v, pivot = choose_pivot(self.query, self.filters.domain_sizes, seed)
        if not self.planned & bit(pivot):
            make_plan(self.query, pivot, seed, &self.plans[pivot])
            self.planned |= bit(pivot)
        if self.is_connected:
            self.confine(pivot, place)
        else:
            for v in range(self.query.shape.size):
                self.confine(v, place)
        cdef Status status = search_graph(self.search, &self.plans[pivot], Restart(budget, 0, seed))
        if status != UNFINISHED:
            return CONTAINED if status == FOUND else REFUTED
        budget *= <int>SIP1_BUDGET_FACTOR
        status = search_graph(self.search, &self.plans[pivot], Restart(budget, LOOKING_AHEAD, seed))
        if status != UNFINISHED:
            return CONTAINED_BY_SIP1 if status == FOUND else REFUTED_BY_SIP1
        return OPEN

    cdef inline void confine(self, int vertex, int64_t place) noexcept nogil:
        cdef const Window* window = self.filters.windows[vertex]
        self.search.first[vertex] = window.origin + window.starts[place]
        self.search.end[vertex] = window.origin + window.starts[place + 1]
