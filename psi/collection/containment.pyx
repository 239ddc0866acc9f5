"""Classic gSpan support: the graphs of a collection that contain a pattern.

Here a record's layers are single bitsets over the graphs. A candidate inherits those of its subpatterns.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

import numpy as np

from psi.collection.part cimport graph_number, window_start
from psi.engine.goals cimport BOUND, FREQUENT, INFREQUENT, UNDECIDED, Precision, Verdict
from psi.engine.plans cimport Plan, make_plan
from psi.engine.query cimport Query
from psi.engine.records cimport Record, append_copy, bitsets_of, load_shape, to_array
from psi.engine.rules cimport ALL_RULES, LOOKAHEAD
from psi.engine.search cimport FOUND, LOOKING_AHEAD, UNFINISHED, Search, Status
from psi.engine.shape cimport degree, index_shape
from psi.graph.bits cimport clear_bit, count_bits, fill_bits, lowest, scramble, set_bit, words_for
from psi.graph.layout cimport Adjacency, Layout, Relation, adjacency_of


@cython.final
cdef class GraphCounter:
    """One worker thread's engine for `--per-graph`, with the interface of `Evaluator`. It never asks to be split."""

    cdef Query query
    cdef Search search
    cdef Plan plan
    cdef int64_t first_budget, words, counted_steps
    cdef int round
    cdef vector[uint64_t] layers  # alive, valid and (unused) postponed graphs
    cdef int64_t alive_count, valid_count

    def __init__(self, Layout graph not None, settings):
        self.query = Query(graph, ALL_RULES & ~settings.rules_off)
        self.search = Search(self.query)
        self.search.refutes = False  # so that all vertices of a label can share one domain
        self.first_budget, self.words = settings.first_budget, words_for(graph.graph_count)

    def take_statistics(self):
        steps, self.counted_steps = self.search.steps - self.counted_steps, self.search.steps
        return {"steps": steps}

    def evaluate(self, const uint64_t[::1] batch, const uint8_t[::1] stop, int64_t threshold, Precision precision,
                 int64_t allowance):
        cdef vector[uint64_t] frequent, unfinished
        cdef int64_t at = 0, decided = 0, began = self.search.steps, before
        cdef const Record* record
        cdef Record* copy
        cdef Verdict verdict
        self.search.stop = &stop[0]
        with nogil:
            while at < batch.shape[0] and not stop[0] and self.search.steps - began < allowance:
                record, before = <const Record*>&batch[at], self.search.steps
                at += record.words
                verdict = self.settle(record, threshold, precision, before + allowance)
                decided += verdict != UNDECIDED
                if verdict == INFREQUENT:
                    continue
                if verdict == FREQUENT:
                    copy = append_copy(frequent, record, self.layers.data(), 1, self.words)
                else:
                    copy = append_copy(unfinished, record, self.layers.data(), 3, self.words)
                copy.support = threshold if precision == BOUND else self.valid_count
                copy.steps, copy.round = record.steps + self.search.steps - before, self.round
        return to_array(frequent), to_array(unfinished), at, decided

    cdef Verdict settle(self, const Record* record, int64_t threshold, Precision precision,
                        int64_t limit) except? UNDECIDED nogil:
        """Try the undecided graphs in rounds with growing budgets. `limit` applies only once some are settled."""
        cdef uint64_t undecided
        cdef int64_t word, open_count
        self.begin(record)
        open_count = self.alive_count - self.valid_count
        while True:
            make_plan(self.query, self.choose_pivot(), scramble(self.round) if self.round > 1 else 0, &self.plan)
            for word in range(self.words):
                undecided = self.layers[word] & ~self.layers[self.words + word]
                while undecided and self.alive_count >= threshold:
                    if precision == BOUND and self.valid_count >= threshold:
                        return FREQUENT
                    if self.search.stop[0] or (
                        self.search.steps > limit and self.alive_count - self.valid_count < open_count
                    ):
                        return UNDECIDED
                    self.try_graph(64 * word + lowest(undecided))
                    undecided &= undecided - 1
            if self.alive_count < threshold:
                return INFREQUENT
            if self.alive_count == self.valid_count:
                return FREQUENT
            if self.search.stop[0]:
                return UNDECIDED
            self.round += self.round < 40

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
        self.search.prepare()
        self.layers.assign(3 * self.words, 0)
        fill_bits(self.layers.data(), self.query.graph.graph_count)
        memcpy(self.layers.data(), bitsets_of(record), 8 * record.layers * self.words)
        self.alive_count = count_bits(self.layers.data(), self.words)
        self.valid_count = count_bits(self.layers.data() + self.words, self.words)
        self.round = record.round
        self.search.steps += record.edge_count + self.query.layer_words // 16
        return 0

    cdef int choose_pivot(self) noexcept nogil:
        """The vertex with the rarest edge for its degree."""
        cdef double cost, best_cost = 0
        cdef int v, a, best = 0
        for v in range(self.query.shape.size):
            for a in range(self.query.shape.first_arc[v], self.query.shape.first_arc[v + 1]):
                cost = self.query.links[a].relation.row_count + self.query.extent[v]
                cost /= degree(&self.query.shape, v)
                if not best_cost or cost < best_cost:
                    best, best_cost = v, cost
        return best

    cdef void try_graph(self, int64_t number) noexcept nogil:
        cdef int label = self.query.shape.labels[self.plan.order[0]]
        cdef uint32_t first = window_start(self.query.graph, label, number)
        cdef uint32_t end = window_start(self.query.graph, label, number + 1)
        cdef int method = LOOKING_AHEAD if self.round & 1 and self.query.rules & LOOKAHEAD else 0
        self.search.start(&self.plan, method, first, end)
        cdef Status status = self.search.run((4 * self.first_budget) << self.round)
        self.search.finish()
        if status == FOUND:
            set_bit(self.layers.data() + self.words, number)
            self.valid_count += 1
        elif status != UNFINISHED:
            clear_bit(self.layers.data(), number)
            self.alive_count -= 1


def graphs_per_relation(Layout graph):
    """How many of the collection's graphs have an edge of each relation."""
    counts = np.zeros(graph.relation_count, np.int64)
    cdef int64_t[::1] view = counts
    cdef const Relation* relation
    cdef Adjacency adjacency
    cdef int64_t r, number, previous
    cdef uint32_t arc
    for r in range(graph.relation_count):
        relation = &graph.relations[r]
        adjacency, previous = adjacency_of(graph, relation), -1
        for arc in range(adjacency.arc_count):  # the arcs run graph by graph
            number = graph_number(graph, relation.target_label, adjacency.targets[arc])
            view[r] += number != previous
            previous = number
    return counts
