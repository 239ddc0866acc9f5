"""The preemptive evaluator of minimum-image support: it settles a record's images, cheapest first, in rounds.

A record's layers hold a bitset for each orbit, over the vertices of its group.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.vector cimport vector

from psi.engine.domains cimport Domain, StoredDomain, add_stored, clear_domain, find_word, intersect_stored
from psi.engine.filters cimport Filter
from psi.engine.minimum_image cimport counted_orbits, images_wanted, involved_orbits, judge_images, upper_bound
from psi.engine.prefixes cimport begin_pattern
from psi.engine.prover cimport Prover
from psi.engine.query cimport AHEAD, ALL_RULES, FILTER, REUSE, TREES, Query
from psi.engine.records cimport (
    Record, append_domains, append_pattern, load_pattern, load_query, stored_domains, to_array,
)
from psi.engine.rounds cimport BLOCKED, ROUND_OVER, SEARCHED, SWEEP_RAISED, Progress
from psi.engine.search cimport UNFINISHED
from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX, Shape, degree
from psi.engine.signatures cimport Signatures
from psi.engine.strategy cimport Strategy
from psi.engine.support cimport (
    EVERY_IMAGE, FREQUENT, GUESS, INFREQUENT, UNDECIDED, Precision, Subpattern, SupportCounter, Verdict,
)
from psi.engine.training cimport load_trees, take_examples
from psi.engine.trees cimport Tree, is_small_tree, validate_tree
from psi.engine.witnesses cimport WitnessCache
from psi.graph.bits cimport bit, lowest, set_bit
from psi.graph.layout cimport Layout

cdef enum:
    SHARE_DONE = -2
    NO_IMAGE = -1
    STEPS_PER_RECORD = 64  # what loading one costs
    GUESS_SAMPLE = 32      # a guess of "frequent" rests on this many valid images of each orbit, or up to twice as many
    GUESS_ROUNDS = 2
    FIRST_CACHE_BYTES = 1 << 23  # the cache of witnesses grows with the work that it might save
    STEPS_PER_CACHE_BYTE = 4
    PREFIX_DIVISOR = 4           # of that, for the prefixes: they serve the next few patterns
    STEPS_AHEAD = 1024           # for each unit of the threshold
    LARGEST_AHEAD = 6            # in vertices: a larger pattern's searches are dearer, and its descendants fewer
    CACHED_VERTICES = 1 << 19  # a larger graph does not fit the processor's caches


@cython.final
cdef class Evaluator(SupportCounter):
    cdef Query query
    cdef Filter filter
    cdef Prover prover
    cdef Strategy strategy
    cdef Tree tree
    cdef int64_t cursors[MAX_VERTICES]  # by orbit: the occupied words before it hold nothing to try in this round
    cdef int64_t filter_due             # the filter runs again when the prover's wasted steps pass this
    cdef bint is_sampled                # a guess has all that it will get

    def __init__(self, Layout graph not None, settings, bint induced=False, WitnessCache cache=None):
        self.query = Query(graph, ALL_RULES & ~settings.rules_off)
        self.filter = Filter(self.query)
        self.prover = Prover(self.query, settings, cache or WitnessCache())
        self.prover.search.induced = induced
        self.strategy = Strategy(self.prover, settings)
        self.uses_orbits, self.counted_steps = True, self.steps()

    def use_signatures(self, Signatures signatures not None):
        self.strategy.use_signatures(signatures)

    def use_model(self, arrays):
        """The run's, as `learning.fit_model` gives it."""
        load_trees(&self.strategy.realist.shared, arrays)

    def take_examples(self):
        """Those for the run's model since the last call, or None."""
        return None if self.strategy.realist.shared.examples.empty() else take_examples(&self.strategy.realist.shared)

    def take_statistics(self):
        statistics = <dict>self.prover.statistics | SupportCounter.take_statistics(self)
        memset(&self.prover.statistics, 0, sizeof(self.prover.statistics))
        return statistics

    def merge(self, const uint64_t[::1] whole, const uint64_t[::1] part, int64_t steps, int64_t threshold,
              Precision precision):
        """Add what a share of a record found, in `steps`, to the record.

        Returns it in the first of two batches if it is frequent, in the second if it is unfinished, or in neither.
        """
        cdef const Record* record = <const Record*>&whole[0]
        cdef const Record* other = <const Record*>&part[0]
        cdef vector[uint64_t] frequent, unfinished
        cdef StoredDomain[MAX_VERTICES] found
        cdef int v
        load_query(record, self.query)
        stored_domains(other, self.query.graph, found)
        for v in range(record.size):
            if self.query.orbits[v] == v:
                merge_share(self.query.domains[v], &found[v], other.round - record.round)
        self.query.recount()
        self.threshold, self.precision, self.round = threshold, precision, max(record.round, other.round)
        self.strategy.begin_round(self.round)
        self.file(record, self.judge(), steps, frequent, unfinished)
        return to_array(frequent), to_array(unfinished)

    cdef int inherit(self, vector[uint64_t]& batch, int64_t start, const vector[Subpattern]& subpatterns,
                     int64_t threshold) except -1 nogil:
        """An embedding of the candidate holds one of each subpattern, so it uses only images that survived in all."""
        cdef StoredDomain[MAX_VERTICES] known
        cdef uint64_t inherited = 0
        cdef size_t s
        cdef int v, image
        for s in range(subpatterns.size()):
            if not subpatterns[s].record.layers:
                continue
            if not inherited and not load_pattern(<const Record*>&batch[start], self.query):
                return 0
            stored_domains(subpatterns[s].record, self.query.graph, known)
            for v in range(self.query.shape.size):
                image = subpatterns[s].images[v]
                if image == NO_VERTEX:
                    continue
                if inherited & bit(self.query.orbits[v]):
                    intersect_stored(self.query.domains[v], &known[image])
                else:
                    add_stored(self.query.domains[v], &known[image])
                inherited |= bit(self.query.orbits[v])
        if not inherited:
            return 1
        self.query.open_domains(self.query.representatives & ~inherited)
        cdef Record* record = append_domains(batch, start, self.query, 1)
        cdef int64_t bound = upper_bound(self.query, False)
        record.support = min(record.support, bound)
        return bound >= threshold

    cdef int begin(self, const Record* record) except -1 nogil:
        cdef bint possible = load_query(record, self.query)
        self.filter.stop = self.stop
        self.filter.steps += STEPS_PER_RECORD + self.query.occupied_words() // 8
        self.query.share, self.query.share_count = 0, 1
        self.is_sampled = False
        memset(self.cursors, 0, record.size * sizeof(int64_t))
        self.strategy.begin_round(self.round)
        if not possible:
            return 0
        self.strategy.begin(record, self.stop)
        self.price_filter()
        if record.layers < 3 and record.edge_count == 2:  # every larger pattern inherits from these
            self.run_filter()
        self.validate_in_bulk(record.layers < 3)
        # Every share sees the same record here, so they all agree on whether the round is over.
        if record.layers == 3 and not self.is_decided() and self.neediest() == NO_VERTEX:
            self.next_round()
        memset(self.cursors, 0, record.size * sizeof(int64_t))
        self.query.share, self.query.share_count = self.share, self.share_count
        if self.precision == GUESS:
            self.choose_sample()
        return 0

    cdef int validate_in_bulk(self, bint is_fresh) except -1 nogil:
        """Before any search: a tree's images by their spare neighbours, and another pattern's by earlier witnesses."""
        cdef uint64_t orbits = involved_orbits(self.query, self.precision)
        cdef int64_t bound = upper_bound(self.query, False)
        cdef int64_t wanted = images_wanted(self.precision, self.threshold, self.query.graph.vertex_count, bound)
        cdef int64_t capacity = min(self.room, FIRST_CACHE_BYTES + self.steps() // STEPS_PER_CACHE_BYTE)
        cdef bint applies = bound >= self.threshold and not (self.precision == GUESS or self.prover.search.induced)
        cdef bint is_tree = self.query.rules & TREES and is_small_tree(&self.query.shape)
        cdef bint is_cached = applies and self.query.rules & REUSE and not is_tree
        begin_pattern(&self.prover.prefixes, capacity // PREFIX_DIVISOR)
        self.prover.witnesses.begin(capacity, min(wanted, bound) if is_cached else 0)
        if self.share_count > 1:  # the shares of a record must all start alike
            return 0
        if applies and is_tree and is_fresh:
            capacity *= min(wanted, bound) >= self.prover.witnesses.least_wanted
            self.prover.statistics.spared += validate_tree(&self.tree, self.query, orbits, wanted, capacity, self.stop)
        self.prover.statistics.reused += self.prover.witnesses.validate_known(orbits, wanted)
        return 0

    cdef int work_ahead(self) except -1 nogil:
        """Settle more images of a small pattern with a cycle, or each of its descendants would refute them anew."""
        cdef const Shape* shape = &self.query.shape
        cdef Precision asked = self.precision
        cdef int64_t limit = self.steps() + STEPS_AHEAD * self.threshold
        if (self.round or not self.query.rules & AHEAD or asked == GUESS
                or not shape.size <= min(shape.edge_count, self.max_vertices - 2, <int>LARGEST_AHEAD)):
            return 0
        self.precision = EVERY_IMAGE
        while not (self.stop[0] or self.must_return(limit)) and self.sweep(limit) == SEARCHED:
            pass
        self.precision = asked
        return 0

    cdef void choose_sample(self) noexcept nogil:
        """A guess goes by the projection of one share. As images go by degree, that is a stratified sample."""
        while 2 * GUESS_SAMPLE * self.query.share_count <= self.threshold:
            self.query.share_count *= 2
        self.query.share = self.query.share_count // 2
        self.query.project_share()
        self.filter_due = INT64_MAX

    cdef Verdict judge(self) noexcept nogil:
        if self.precision != GUESS:
            return judge_images(self.query, self.precision, self.threshold)
        if upper_bound(self.query, True) < self.threshold:
            return INFREQUENT
        return FREQUENT if self.is_sampled else UNDECIDED  # what is still postponed is taken to be valid

    cdef int begin_round(self) except -1 nogil:
        cdef uint32_t word
        cdef int v
        self.strategy.begin_round(self.round)
        for v in range(self.query.shape.size):
            self.cursors[v] = 0
            for word in self.query.domains[v].occupied[:self.query.domains[v].occupied_count]:
                self.query.domains[v].postponed[word] = 0
        return 0

    cdef Progress sweep(self, int64_t limit) except SWEEP_RAISED nogil:
        if self.prover.wasted_steps > self.filter_due:
            self.run_filter()
            return SEARCHED
        cdef int vertex = self.neediest()
        if vertex >= 0:
            self.try_images(vertex, limit)
            return SEARCHED
        if self.precision == GUESS:
            self.is_sampled = vertex == SHARE_DONE or self.round + 1 == GUESS_ROUNDS
        return BLOCKED if self.is_sampled or self.share_count > 1 else ROUND_OVER

    cdef int64_t steps(self) noexcept nogil:
        return self.strategy.steps() + self.filter.steps + self.prover.witnesses.steps + self.tree.steps

    cdef bint must_return(self, int64_t limit) noexcept nogil:
        cdef bint has_requests = self.prover.statistics.signature_requests or self.prover.statistics.model_requests
        return has_requests or self.steps() >= limit

    cdef Record* save(self, const Record* record, Verdict verdict, int64_t steps,
                      vector[uint64_t]& batch) except NULL nogil:
        cdef int64_t start = append_pattern(batch, record)
        cdef Record* copy = append_domains(batch, start, self.query, 1 if verdict == FREQUENT else 3)
        copy.support = upper_bound(self.query, False)
        copy.estimate = 0 if verdict == FREQUENT else self.estimate(steps)
        return copy

    cdef int64_t estimate(self, int64_t spent) noexcept nogil:
        """The steps still needed, going by the images settled so far: ScaleMine's sample, with no work thrown away."""
        cdef uint64_t rest = involved_orbits(self.query, self.precision)
        cdef int64_t bound = upper_bound(self.query, False), missing = 0, settled = 1, wanted
        cdef const Domain* domain
        while rest:
            domain = self.query.domains[lowest(rest)]
            rest &= rest - 1
            wanted = images_wanted(self.precision, self.threshold, domain.alive_count, bound)
            missing += max(wanted - domain.valid_count, <int64_t>0)
            settled += min(domain.valid_count, wanted)
        cdef double each = max(<double>spent / settled, self.strategy.restart.budget if self.round else 0.0)
        return <int64_t>min(missing * each, 1e18)

    cdef void price_filter(self) noexcept nogil:
        """The filter runs once failed searches have cost as much as it would."""
        cdef uint64_t rest = self.query.representatives
        cdef const Domain* domain
        cdef int64_t cost = 0
        while rest:
            domain = self.query.domains[lowest(rest)]
            cost += (domain.alive_count - domain.valid_count) * degree(&self.query.shape, lowest(rest))
            rest &= rest - 1
        self.filter_due = 2 * (cost + self.prover.wasted_steps)

    cdef void run_filter(self) noexcept nogil:
        cdef int v
        if self.query.rules & FILTER and not self.filter.refine(
            self.query.representatives, counted_orbits(self.query), self.threshold
        ) and upper_bound(self.query, False) >= self.threshold:  # some orbit is empty, so all are
            for v in range(self.query.shape.size):
                clear_domain(self.query.domains[v])
            self.query.recount()
        self.price_filter()

    cdef int neediest(self) noexcept nogil:
        """The orbit to work on; NO_VERTEX if this round has nothing more of use; SHARE_DONE if this share has not."""
        cdef int64_t bound = upper_bound(self.query, True), rank, best_rank = INT64_MAX, wanted
        cdef uint64_t rest = involved_orbits(self.query, self.precision), short_of_threshold = 0, short_of_wanted = 0
        cdef int vertex, best = NO_VERTEX
        cdef const Domain* domain
        while rest:
            vertex = lowest(rest)
            rest &= rest - 1
            domain = self.query.domains[vertex]
            wanted = images_wanted(self.precision, self.threshold, domain.projected_alive, bound)
            self.prover.want(vertex, wanted)
            if domain.projected_valid < wanted:
                short_of_wanted |= bit(vertex)
            if domain.projected_valid < self.threshold:
                short_of_threshold |= bit(vertex) & counted_orbits(self.query)
        if bound < self.threshold or not short_of_wanted:
            return SHARE_DONE
        # First the smallest domain, which is the likeliest to miss the threshold. Past the threshold, all orbits rise
        # together, so that none is counted beyond the least.
        rest = short_of_threshold or short_of_wanted
        while rest:
            vertex = lowest(rest)
            rest &= rest - 1
            domain = self.query.domains[vertex]
            rank = domain.projected_alive if short_of_threshold else domain.projected_valid
            if rank < best_rank and self.next_image(vertex) != NO_IMAGE:
                best, best_rank = vertex, rank
        return best

    cdef inline int64_t next_image(self, int vertex) noexcept nogil:
        """The first image of this share that is undecided and not postponed."""
        cdef const Domain* domain = self.query.domains[vertex]
        cdef uint64_t untried
        cdef int64_t word, image
        while self.cursors[vertex] < domain.occupied_count:
            word = domain.occupied[self.cursors[vertex]]
            untried = domain.alive[word] & ~domain.valid[word] & ~domain.postponed[word]
            while untried:
                image = 64 * word + lowest(untried)
                if image & (self.query.share_count - 1) == self.query.share:
                    return image
                untried &= untried - 1
            self.cursors[vertex] += 1
        return NO_IMAGE

    cdef int try_images(self, int vertex, int64_t limit) except -1 nogil:
        """Try a few of the orbit's images: at least one, unless training settles some."""
        cdef Domain* domain = self.query.domains[vertex]
        cdef int64_t image, enough = domain.projected_valid + 32 * self.query.share_count + domain.projected_valid // 32
        cdef int64_t floor = self.threshold if counted_orbits(self.query) & bit(vertex) else 0
        cdef int64_t warm_word = -1, wanted = self.prover.wanted[vertex]
        self.strategy.turn_to(vertex, floor <= domain.projected_valid and domain.projected_alive <= wanted)
        enough = min(enough, wanted)
        while True:
            image = self.next_image(vertex)
            if image == NO_IMAGE:
                return 0
            if image >> 6 != warm_word and self.query.graph.vertex_count > CACHED_VERTICES:
                warm_word = image >> 6
                self.prover.warm_up(vertex, warm_word)
            if self.strategy.decide(vertex, image) == UNFINISHED:
                if self.stop[0]:
                    return 0
                set_bit(domain.postponed, image)
                self.prover.statistics.postponed += 1
            if (domain.projected_valid >= enough or domain.projected_alive < floor or self.must_return(limit)
                    or self.prover.wasted_steps > self.filter_due or self.stop[0]):
                return 0


cdef void merge_share(Domain* domain, const StoredDomain* found, int rounds_ahead) noexcept nogil:
    """A later round's postponed set replaces ours; the same round's adds to it."""
    cdef uint32_t word
    cdef int64_t at
    intersect_stored(domain, found)
    for word in domain.occupied[:domain.occupied_count]:
        at = find_word(found, word)
        if rounds_ahead > 0:
            domain.postponed[word] = 0
        if at >= 0:
            domain.valid[word] |= found.bits[found.stride + at]
            domain.postponed[word] |= found.bits[2 * found.stride + at] if rounds_ahead >= 0 else 0
