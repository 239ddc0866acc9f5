"""Classic gSpan support: the graphs of a collection that contain a pattern.

A record's layers are single bitsets over the graphs.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from psi.collection.containment cimport choose_pivot, search_graph
from psi.collection.part cimport window_start
from psi.engine.plans cimport Plan, make_plan
from psi.engine.query cimport ALL_RULES, Query
from psi.engine.records cimport Record, append_layers, append_pattern, layers_of, load_shape
from psi.engine.rounds cimport BLOCKED, ROUND_OVER, SEARCHED, Progress, Restart, alternating_schedule
from psi.engine.search cimport EXHAUSTED, FOUND, Search, Status
from psi.engine.shape cimport MAX_VERTICES, index_shape
from psi.engine.support cimport BOUND, FREQUENT, INFREQUENT, UNDECIDED, Subpattern, SupportCounter, Verdict
from psi.graph.bits cimport clear_bit, count_bits, fill_bits, intersect_bits, lowest, set_bit, words_for
from psi.graph.layout cimport Layout


@cython.final
cdef class GraphCounter(SupportCounter):
    """It never asks for a record to be split."""

    cdef Query query
    cdef Search search
    cdef Plan plan
    cdef Restart restart
    cdef int64_t first_budget, words, cursor, alive_count, valid_count
    cdef vector[uint64_t] layers
    cdef uint64_t* alive
    cdef uint64_t* valid
    cdef uint64_t* postponed

    def __init__(self, Layout graph not None, settings, bint induced=False):
        self.query = Query(graph, ALL_RULES & ~settings.rules_off)
        self.search = Search(self.query)
        self.search.induced = induced
        self.search.refutes = False  # so that all vertices of a label can share one domain
        self.first_budget, self.words = 4 * settings.first_budget, words_for(graph.graph_count)
        self.layers.resize(3 * self.words)
        self.alive = self.layers.data()
        self.valid, self.postponed = self.alive + self.words, self.alive + 2 * self.words

    cdef int inherit(self, vector[uint64_t]& batch, int64_t start, const vector[Subpattern]& subpatterns,
                     int64_t threshold) except -1 nogil:
        cdef size_t s
        fill_bits(self.alive, self.query.graph.graph_count)
        for s in range(subpatterns.size()):
            if subpatterns[s].record.layers:
                intersect_bits(self.alive, layers_of(subpatterns[s].record), self.words)
        append_layers(batch, start, self.alive, 1, self.words)
        return count_bits(self.alive, self.words) >= threshold

    cdef int begin(self, const Record* record) except -1 nogil:
        cdef int v, first
        load_shape(record, &self.query.shape)
        index_shape(&self.query.shape)
        for v in range(record.size):
            first = 0
            while self.query.shape.labels[first] != self.query.shape.labels[v]:
                first += 1
            self.query.orbits[v] = first
        self.query.bind()  # candidates have only edges that the collection has
        self.query.reset_domains()
        self.search.stop = self.stop
        self.search.prepare()
        self.search.steps += record.edge_count + self.query.layer_words // 16
        memset(self.alive, 0, 8 * self.layers.size())
        fill_bits(self.alive, self.query.graph.graph_count)
        memcpy(self.alive, layers_of(record), 8 * record.layers * self.words)
        self.alive_count, self.valid_count = count_bits(self.alive, self.words), count_bits(self.valid, self.words)
        self.plan_round()
        return 0

    cdef int begin_round(self) except -1 nogil:
        memset(self.postponed, 0, 8 * self.words)
        self.plan_round()
        return 0

    cdef void plan_round(self) noexcept nogil:
        cdef uint32_t[MAX_VERTICES] sizes
        cdef int v
        for v in range(self.query.shape.size):
            sizes[v] = self.query.extent[v] + self.query.rarest_link(v).relation.row_count
        self.restart, self.cursor = alternating_schedule(self.round, self.first_budget, 0, self.query.rules), 0
        make_plan(self.query, choose_pivot(self.query, sizes, 0), self.restart.plan_seed, &self.plan)

    cdef Verdict judge(self) noexcept nogil:
        cdef int64_t wanted = self.threshold if self.precision == BOUND else self.alive_count
        if self.alive_count < self.threshold:
            return INFREQUENT
        return FREQUENT if self.valid_count >= wanted else UNDECIDED

    cdef Progress sweep(self, int64_t limit) except? BLOCKED nogil:
        cdef uint64_t untried
        while self.cursor < self.words:
            untried = self.alive[self.cursor] & ~self.valid[self.cursor] & ~self.postponed[self.cursor]
            if untried:
                self.try_graph(64 * self.cursor + lowest(untried))
                return SEARCHED
            self.cursor += 1
        return ROUND_OVER

    cdef void try_graph(self, int64_t number) noexcept nogil:
        cdef int pivot = self.plan.order[0]
        self.search.first[pivot] = window_start(self.query.graph, self.query.groups[pivot], number)
        self.search.end[pivot] = window_start(self.query.graph, self.query.groups[pivot], number + 1)
        cdef Status status = search_graph(self.search, &self.plan, self.restart)
        if status == FOUND:
            set_bit(self.valid, number)
            self.valid_count += 1
        elif status == EXHAUSTED:
            clear_bit(self.alive, number)
            self.alive_count -= 1
        elif not self.stop[0]:
            set_bit(self.postponed, number)

    cdef int64_t steps(self) noexcept nogil:
        return self.search.steps

    cdef Record* save(self, const Record* record, Verdict verdict, int64_t steps,
                      vector[uint64_t]& batch) except NULL nogil:
        cdef int64_t start = append_pattern(batch, record)
        cdef Record* copy = append_layers(batch, start, self.alive, 1 if verdict == FREQUENT else 3, self.words)
        copy.support = self.valid_count
        return copy
