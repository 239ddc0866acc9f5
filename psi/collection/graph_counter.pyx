"""Classic gSpan support: the graphs of a collection that contain a pattern.

A record's layers are bitsets over the graphs: those that may contain the pattern (*alive*), those that do (*valid*),
and those whose search was postponed. An embedding in each valid graph may follow; see embeddings.pxd.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from psi.collection.containment cimport choose_pivot, search_graph
from psi.collection.embeddings cimport Embeddings
from psi.collection.tables cimport Tables, Windows, find_adjacency, find_sources, find_windows, start_of
from psi.engine.domains cimport Domain, add_images, add_members
from psi.engine.plans cimport Plan, make_plan
from psi.engine.query cimport ALL_RULES, EMBEDDINGS, ENOUGH_ARCS, NOGOODS, OFFSETS, Link, Query
from psi.engine.records cimport Record, append_layers, append_pattern, layers_of, load_shape, to_array
from psi.engine.rounds cimport ROUND_OVER, SEARCHED, SWEEP_RAISED, Progress, Restart, alternating_schedule
from psi.engine.search cimport EXHAUSTED, FOUND, Search, Status
from psi.engine.shape cimport MAX_VERTICES, degree, index_shape
from psi.engine.support cimport (
    BOUND, EVERY_IMAGE, FREQUENT, INFREQUENT, UNDECIDED, Subpattern, SupportCounter, Verdict,
)
from psi.graph.bits cimport bits_below, clear_bit, count_bits, fill_bits, intersect_bits, lowest, set_bit, words_for
from psi.graph.layout cimport Layout, Row, members_of

cdef enum:
    MOST_TABLE_BYTES = 1 << 26
    STEPS_PER_RECORD = 32  # what passing one on costs

cdef enum:  # the values of a record's `layers`
    ALIVE = 1
    VALID_AND_EMBEDDINGS = 2
    ALL_BITSETS = 3
    ALL_AND_EMBEDDINGS = 4


cdef inline int bitset_count(int layers) noexcept nogil:
    return min(layers, <int>ALL_BITSETS)


cdef inline bint has_embeddings(const Record* record) noexcept nogil:
    return record.layers == VALID_AND_EMBEDDINGS or record.layers == ALL_AND_EMBEDDINGS


@cython.final
cdef class GraphCounter(SupportCounter):
    """It never asks for a record to be split."""

    cdef int rules
    cdef Query query
    cdef Search search
    cdef Tables tables
    cdef Windows windows[MAX_VERTICES]  # by pattern vertex
    cdef Embeddings embeddings
    cdef const Record* record  # the loaded one
    cdef bint keeps_embeddings
    cdef bint is_embedded      # every valid graph of the loaded record has its embedding
    cdef bint is_bound, is_planned  # most records need no search, so these wait for the first
    cdef Plan plan
    cdef Restart restart
    cdef int64_t first_budget, words, cursor, alive_count, valid_count
    cdef vector[uint64_t] layers
    cdef uint64_t* alive
    cdef uint64_t* valid
    cdef uint64_t* postponed

    def __init__(self, Layout graph not None, settings, bint induced=False):
        self.rules = ALL_RULES & ~settings.rules_off
        self.query = Query(graph, self.rules)
        self.search = Search(self.query)
        self.search.induced = induced
        self.search.refutes = False
        self.tables.used, self.tables.room, self.tables.makes_offsets = 0, 0, self.rules & OFFSETS
        self.embeddings = Embeddings(graph)
        self.embeddings.tables = &self.tables
        self.keeps_embeddings = self.rules & EMBEDDINGS and not induced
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
        self.alive_count = count_bits(self.alive, self.words)
        if self.alive_count < threshold:
            return 0
        self.extend_embeddings(<const Record*>&batch[start], subpatterns)
        self.append_known(batch, start, VALID_AND_EMBEDDINGS if self.valid_count else ALIVE)
        return 1

    cdef int extend_embeddings(self, const Record* record, const vector[Subpattern]& subpatterns) except -1 nogil:
        """The last subpattern's first: if that is the parent, they are the cheapest to copy."""
        cdef const Subpattern* subpattern = subpatterns.data() + subpatterns.size()
        cdef const uint64_t* offered
        memset(self.valid, 0, 8 * self.words)
        self.valid_count = 0
        self.embeddings.clear(record.size, self.alive_count * self.keeps_embeddings)
        while self.keeps_embeddings and subpattern > subpatterns.data() and self.valid_count < self.alive_count:
            subpattern -= 1
            if subpattern.record.layers == VALID_AND_EMBEDDINGS:
                offered = layers_of(subpattern.record) + self.words
                self.valid_count += self.embeddings.extend(
                    record, subpattern, offered, offered + self.words, self.alive, self.valid
                )
        return 0

    cdef Record* append_known(self, vector[uint64_t]& batch, int64_t start, int layers) except NULL nogil:
        cdef Record* record = append_layers(batch, start, self.alive, bitset_count(layers), self.words)
        record.layers = layers
        if has_embeddings(record):
            self.embeddings.append_to(batch, self.valid, self.valid_count)
        record = <Record*>&batch[start]
        record.words = batch.size() - start
        return record

    cdef int begin(self, const Record* record) except -1 nogil:
        # A plain embedding proves nothing to an induced count.
        cdef int bitsets = 1 if has_embeddings(record) and self.search.induced else bitset_count(record.layers)
        memset(self.alive, 0, 8 * self.layers.size())
        fill_bits(self.alive, self.query.graph.graph_count)
        memcpy(self.alive, layers_of(record), 8 * bitsets * self.words)
        self.alive_count, self.valid_count = count_bits(self.alive, self.words), count_bits(self.valid, self.words)
        self.tables.room = min(self.room, <int64_t>MOST_TABLE_BYTES)
        self.record, self.is_bound, self.is_planned, self.cursor = record, False, False, 0
        self.search.steps += <int>STEPS_PER_RECORD + record.words // 16
        self.is_embedded = self.keeps_embeddings and self.precision != EVERY_IMAGE
        self.is_embedded &= has_embeddings(record) or not self.valid_count
        return 0

    cdef int load_embeddings(self) except -1 nogil:
        self.embeddings.clear(self.record.size, self.alive_count)
        self.embeddings.load(self.valid, layers_of(self.record) + bitset_count(self.record.layers) * self.words)
        return 0

    cdef int bind(self) except -1 nogil:
        cdef Link* link
        cdef size_t a
        cdef int v
        if self.is_embedded:
            self.load_embeddings()
        load_shape(self.record, &self.query.shape)
        index_shape(&self.query.shape)
        for v in range(self.record.size):
            self.query.orbits[v] = v
        self.query.bind()  # candidates have only edges that the collection has
        self.query.empty_domains()
        for v in range(self.record.size):
            find_windows(&self.tables, self.query.graph, self.query.groups[v], &self.windows[v])
            self.open_domain(v)
            if self.rules & ENOUGH_ARCS:
                self.filter_by_degree(v)
        for a in range(self.query.links.size()):
            link = &self.query.links[a]
            find_adjacency(&self.tables, self.query.graph, self.query.graph.relations + link.relation.reverse,
                           &link.inward)
        self.query.recount()
        self.search.stop = self.stop
        self.search.prepare()
        self.search.steps += 8 * self.record.edge_count + self.query.occupied_words()
        self.is_bound = True
        return 0

    cdef void open_domain(self, int vertex) noexcept nogil:
        """To the vertices with its label, at least in the graphs that are not settled."""
        cdef Row members = members_of(self.query.graph, self.query.shape.labels[vertex])
        cdef Domain* domain = self.query.domains[vertex]
        cdef int64_t w, first, end, at
        cdef uint64_t rest
        if members.length:
            add_members(domain, members, self.query.extent[vertex])
            return
        for w in range(self.words):
            rest = self.alive[w] & ~self.valid[w]
            while rest:
                first = start_of(self.query.graph, self.windows[vertex], 64 * w + lowest(rest))
                end = start_of(self.query.graph, self.windows[vertex], 64 * w + lowest(rest) + 1)
                rest &= rest - 1
                while first < end:
                    at = first - (first & 63)
                    add_images(domain, at >> 6, bits_below(min(end - at, 64)) & ~bits_below(first & 63))
                    first = at + 64

    cdef int filter_by_degree(self, int vertex) except -1 nogil:
        """Keep those with enough arcs in each relation. This pays, as most of the searches that are left will fail."""
        cdef const Link* links = self.query.links.data() + self.query.shape.first_arc[vertex]
        cdef Domain* domain = self.query.domains[vertex]
        cdef const uint64_t* sources
        cdef int a, earlier, arcs
        cdef uint32_t word
        for a in range(degree(&self.query.shape, vertex)):
            arcs = 1
            for earlier in range(a):
                arcs += links[earlier].relation == links[a].relation
            if find_sources(&self.tables, self.query.graph, links[a].relation, arcs, &sources):
                for word in domain.occupied[:domain.occupied_count]:
                    domain.alive[word] &= sources[word]
        return 0

    cdef int begin_round(self) except -1 nogil:
        memset(self.postponed, 0, 8 * self.words)
        self.is_planned, self.cursor = False, 0
        return 0

    cdef void plan_round(self) noexcept nogil:
        cdef uint32_t[MAX_VERTICES] sizes
        cdef int v
        for v in range(self.query.shape.size):
            sizes[v] = self.query.domains[v].alive_count
        self.query.rules = self.rules if self.round else self.rules & ~NOGOODS  # they cost a short search time
        self.restart, self.is_planned = alternating_schedule(self.round, self.first_budget, 0, self.query.rules), True
        make_plan(self.query, choose_pivot(self.query, sizes, 0), self.restart.plan_seed, &self.plan)

    cdef Verdict judge(self) noexcept nogil:
        cdef int64_t wanted = self.threshold if self.precision == BOUND else self.alive_count
        if self.alive_count < self.threshold:
            return INFREQUENT
        return FREQUENT if self.valid_count >= wanted else UNDECIDED

    cdef Progress sweep(self, int64_t limit) except SWEEP_RAISED nogil:
        cdef uint64_t untried
        while self.cursor < self.words:
            untried = self.alive[self.cursor] & ~self.valid[self.cursor] & ~self.postponed[self.cursor]
            if untried:
                self.try_graph(64 * self.cursor + lowest(untried))
                return SEARCHED
            self.cursor += 1
        return ROUND_OVER

    cdef int try_graph(self, int64_t number) except -1 nogil:
        if not self.is_bound:
            self.bind()
        if not self.is_planned:
            self.plan_round()
        cdef int pivot = self.plan.order[0]
        self.search.first[pivot] = start_of(self.query.graph, self.windows[pivot], number)
        self.search.end[pivot] = start_of(self.query.graph, self.windows[pivot], number + 1)
        cdef Status status = search_graph(self.search, &self.plan, self.restart)
        if status == FOUND:
            set_bit(self.valid, number)
            self.valid_count += 1
            if self.is_embedded:
                self.embeddings.add(number, self.windows, self.search.images)
        elif status == EXHAUSTED:
            clear_bit(self.alive, number)
            self.alive_count -= 1
        elif not self.stop[0]:
            set_bit(self.postponed, number)
        return 0

    cdef int64_t steps(self) noexcept nogil:
        return self.search.steps

    cdef Record* save(self, const Record* record, Verdict verdict, int64_t steps,
                      vector[uint64_t]& batch) except NULL nogil:
        cdef int layers = (ALIVE if verdict == FREQUENT else ALL_BITSETS) + self.is_embedded
        cdef int64_t start = batch.size()
        cdef Record* copy
        if self.is_embedded and not self.is_bound and layers == record.layers:
            batch.insert(batch.end(), <uint64_t*>record, <uint64_t*>record + record.words)
            copy = <Record*>&batch[start]
        else:
            if self.is_embedded and not self.is_bound:
                self.load_embeddings()
            copy = self.append_known(batch, append_pattern(batch, record), layers)
        copy.support = self.alive_count  # an upper bound until it is decided
        return copy


def without_embeddings(const uint64_t[::1] batch, int64_t graph_count):
    """The records with their bitsets alone."""
    cdef vector[uint64_t] copies
    cdef const Record* record
    cdef int64_t at = 0
    cdef int layers
    while at < batch.shape[0]:
        record = <const Record*>&batch[at]
        layers = record.layers - has_embeddings(record)
        append_layers(copies, append_pattern(copies, record), layers_of(record), layers, words_for(graph_count))
        at += record.words
    return to_array(copies)
